#define _DEFAULT_SOURCE /* NOLINT(clang-diagnostic-reserved-*): the C library reads it. */

#include "support/scratch.h"

#include "base/platform.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/stat.h>
#include <unistd.h>
#endif

static char folder[1024], inside[sizeof folder + 16];

#ifdef _WIN32
enum { WIDE_MAX = 2048 };

/* The prefix lifts the limit on the path's length. */
static const wchar_t *widen(const char *path, wchar_t wide[WIDE_MAX]) {
    wchar_t given[WIDE_MAX] = L"";
    MultiByteToWideChar(CP_UTF8, 0, path, -1, given, WIDE_MAX);
    wcscpy(wide, L"\\\\?\\");
    GetFullPathNameW(given, WIDE_MAX - 4, wide + 4, NULL);
    return wide;
}

bool folder_make(const char *path) {
    return CreateDirectoryW(widen(path, (wchar_t[WIDE_MAX]){0}), NULL);
}

bool folder_remove(const char *path) {
    return RemoveDirectoryW(widen(path, (wchar_t[WIDE_MAX]){0}));
}

static bool make_temporary_folder(void) {
    wchar_t wide[MAX_PATH + 1];
    char parent[3 * MAX_PATH + 1];
    if (!GetTempPathW(ARRAYSIZE(wide), wide) ||
        !WideCharToMultiByte(CP_UTF8, 0, wide, -1, parent, sizeof parent, NULL, NULL))
        return false;
    (void)snprintf(folder, sizeof folder, "%spstx-%lu-%lu", parent, GetCurrentProcessId(), GetTickCount());
    return folder_make(folder);
}
#else
bool folder_make(const char *path) {
    return !mkdir(path, 0700);
}

bool folder_remove(const char *path) {
    return !rmdir(path);
}

static bool make_temporary_folder(void) {
    const char *parent = getenv("TMPDIR");
    (void)snprintf(folder, sizeof folder, "%s/pstx-XXXXXX", parent ? parent : "/tmp");
    return mkdtemp(folder);
}
#endif

int scratch_start(void **state) {
    if (!make_temporary_folder())
        return 1;
    (void)snprintf(inside, sizeof inside, "%s/bl\xc3\xa5 a.pstx", folder);
    *state = inside;
    return 0;
}

int scratch_end(void **state) {
    (void)os_remove(*state);
    return !folder_remove(folder);
}

pstx_status path_open(const char *path, pstx_mode mode, pstx_file **file, pstx_error *error) {
    pstx_io io;
    *file = NULL;
    pstx_status status = pstx_io_open(path, mode, &io, error);
    return status ? status : pstx_open(&io, mode, NULL, file, error);
}
