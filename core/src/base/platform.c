/* NOLINTBEGIN(bugprone-reserved-identifier): the C library reads these. */
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#define _FILE_OFFSET_BITS 64
/* NOLINTEND(bugprone-reserved-identifier) */

#include "base/platform.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRANSFER_MAX = 1 << 30 };

#ifndef _WIN32

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static int outcome(int result) {
    return result < 0 ? errno : 0;
}

int os_open(const char *path, os_access access, os_file *file) {
    int flags = access == OS_READ ? O_RDONLY : access == OS_WRITE ? O_RDWR : O_RDWR | O_CREAT | O_EXCL;
    struct stat status;
    if (!stat(path, &status) && !S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode) ? EISDIR : ENOTSUP;
    *file = open(path, flags | O_CLOEXEC, 0666);
    return outcome((int)*file);
}

int os_open_scratch(const char *folder, os_file *file) {
    if (!folder)
        folder = getenv("TMPDIR"); /* NOLINT(concurrency-mt-unsafe): the library never changes the environment. */
    if (!folder || !*folder)
        folder = "/tmp";
#ifdef O_TMPFILE
    *file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (*file >= 0)
        return 0;
#endif
    /* Without that flag, the file has a name for a moment. */
    size_t size = strlen(folder) + sizeof "/pstx-XXXXXX";
    char *path = malloc(size);
    if (!path)
        return ENOMEM;
    (void)snprintf(path, size, "%s/pstx-XXXXXX", folder);
    *file = mkstemp(path);
    int error = outcome((int)*file);
    if (!error) {
        unlink(path);
        fcntl((int)*file, F_SETFD, FD_CLOEXEC);
    }
    free(path);
    return error;
}

void os_close(os_file file) {
    close((int)file);
}

static int transfer(os_file file, uint64_t offset, char *bytes, size_t size, bool writing) {
    while (size) {
        size_t step = size < TRANSFER_MAX ? size : TRANSFER_MAX;
        ssize_t done =
            writing ? pwrite((int)file, bytes, step, (off_t)offset) : pread((int)file, bytes, step, (off_t)offset);
        if (done < 0 && errno == EINTR)
            continue;
        if (done <= 0)
            return done ? errno : EIO;
        bytes += done;
        offset += (size_t)done;
        size -= (size_t)done;
    }
    return 0;
}

int os_size(os_file file, uint64_t *size) {
    struct stat status;
    if (fstat((int)file, &status))
        return errno;
    *size = (uint64_t)status.st_size;
    return 0;
}

int os_truncate(os_file file, uint64_t size) {
    return outcome(ftruncate((int)file, (off_t)size));
}

int os_sync(os_file file) {
#ifdef F_FULLFSYNC /* on macOS, fsync leaves the data in the drive's cache */
    if (fcntl((int)file, F_FULLFSYNC) == 0)
        return 0;
#endif
    return outcome(fsync((int)file));
}

int os_lock(os_file file, bool take) {
    int error = outcome(flock((int)file, take ? LOCK_EX | LOCK_NB : LOCK_UN));
    return error == EWOULDBLOCK ? EBUSY : error;
}

bool os_is_at(os_file file, const char *path) {
    struct stat opened, named;
    return !fstat((int)file, &opened) && !stat(path, &named) && opened.st_dev == named.st_dev &&
           opened.st_ino == named.st_ino;
}

char *os_resolve(const char *path) {
    return realpath(path, NULL);
}

int os_copy_permissions(os_file model, os_file file) {
    struct stat status;
    if (fstat((int)model, &status))
        return errno;
    /* One who may not give a file away may still give it its group. */
    if (fchown((int)file, status.st_uid, status.st_gid) && fchown((int)file, (uid_t)-1, status.st_gid) &&
        errno != EPERM && errno != EINVAL && errno != ENOTSUP)
        return errno;
    int error = outcome(fchmod((int)file, status.st_mode & 0777));
    return error == EPERM || error == ENOTSUP ? 0 : error; /* a file system without permissions */
}

int os_replace(const char *from, const char *to) {
    return outcome(rename(from, to));
}

int os_remove(const char *path) {
    return outcome(unlink(path));
}

int os_sync_folder_of(const char *path) {
    char *name = strndup(path, (size_t)(strrchr(path, '/') - path) + 1);
    if (!name)
        return ENOMEM;
    os_file folder = open(name, O_RDONLY | O_CLOEXEC);
    int error = outcome((int)folder);
    free(name);
    if (error)
        return error == EACCES ? 0 : error;
    error = os_sync(folder);
    os_close(folder);
    return error == EINVAL ? 0 : error; /* some file systems cannot sync a folder */
}

void os_advise_large(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    /* Whole pages at both ends keep the block one mapping, which realloc can then move without copying. */
    size_t before = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)block - before, size + before + sizeof(size_t), MADV_HUGEPAGE);
#else
    (void)block;
    (void)size;
#endif
}

void os_describe(int error, char *text, size_t size) {
#ifdef __GLIBC__ /* its variant may give a text of its own */
    char room[128];
    (void)snprintf(text, size, "%s", strerror_r(error, room, sizeof room));
#else
    if (strerror_r(error, text, size))
        (void)snprintf(text, size, "error %d", error);
#endif
}

#else

#include <windows.h>

static int outcome(BOOL succeeded) {
    switch (succeeded ? ERROR_SUCCESS : GetLastError()) {
    case ERROR_SUCCESS:
        return 0;
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
        return ENOENT;
    case ERROR_FILE_EXISTS:
        return EEXIST;
    case ERROR_ACCESS_DENIED:
        return EACCES;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_LOCK_VIOLATION:
    case ERROR_SHARING_VIOLATION:
        return EBUSY;
    default:
        return EIO;
    }
}

typedef struct wide_path {
    wchar_t text[4096];
} wide_path;

static BOOL widen(const char *path, wide_path *wide) {
    return MultiByteToWideChar(CP_UTF8, 0, path, -1, wide->text, ARRAYSIZE(wide->text)) != 0;
}

static OVERLAPPED position(uint64_t offset) {
    OVERLAPPED at = {0};
    at.Offset = (DWORD)offset;
    at.OffsetHigh = (DWORD)(offset >> 32);
    return at;
}

int os_open(const char *path, os_access access, os_file *file) {
    wide_path wide;
    if (!widen(path, &wide))
        return ENAMETOOLONG;
    HANDLE handle = CreateFileW(wide.text, GENERIC_READ | (access == OS_READ ? 0 : GENERIC_WRITE),
                                FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                                access == OS_NEW ? CREATE_NEW : OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, NULL);
    *file = (os_file)handle;
    return outcome(handle != INVALID_HANDLE_VALUE);
}

int os_open_scratch(const char *folder, os_file *file) {
    wide_path wide, path;
    if (folder ? !widen(folder, &wide) : !GetTempPathW(ARRAYSIZE(wide.text), wide.text))
        return ENAMETOOLONG;
    if (!GetTempFileNameW(wide.text, L"psx", 0, path.text))
        return outcome(FALSE);
    HANDLE handle = CreateFileW(path.text, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_ALWAYS,
                                FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
    *file = (os_file)handle;
    int error = outcome(handle != INVALID_HANDLE_VALUE);
    if (error)
        DeleteFileW(path.text);
    return error;
}

void os_close(os_file file) {
    CloseHandle((HANDLE)file);
}

static int transfer(os_file file, uint64_t offset, char *bytes, size_t size, bool writing) {
    while (size) {
        DWORD step = size < TRANSFER_MAX ? (DWORD)size : TRANSFER_MAX, done = 0;
        OVERLAPPED at = position(offset);
        int error = outcome(writing ? WriteFile((HANDLE)file, bytes, step, &done, &at)
                                    : ReadFile((HANDLE)file, bytes, step, &done, &at));
        if (error || !done)
            return error ? error : EIO;
        bytes += done;
        offset += done;
        size -= done;
    }
    return 0;
}

int os_size(os_file file, uint64_t *size) {
    LARGE_INTEGER found = {0};
    int error = outcome(GetFileSizeEx((HANDLE)file, &found));
    *size = (uint64_t)found.QuadPart;
    return error;
}

int os_truncate(os_file file, uint64_t size) {
    FILE_END_OF_FILE_INFO end;
    end.EndOfFile.QuadPart = (LONGLONG)size;
    return outcome(SetFileInformationByHandle((HANDLE)file, FileEndOfFileInfo, &end, sizeof end));
}

int os_sync(os_file file) {
    return outcome(FlushFileBuffers((HANDLE)file));
}

int os_lock(os_file file, bool take) {
    /* Locks here keep readers out too, so this one lies past all data. */
    OVERLAPPED at = position(UINT64_C(1) << 62);
    return outcome(take ? LockFileEx((HANDLE)file, LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &at)
                        : UnlockFileEx((HANDLE)file, 0, 1, 0, &at));
}

bool os_is_at(os_file file, const char *path) {
    os_file other;
    if (os_open(path, OS_READ, &other))
        return false;
    BY_HANDLE_FILE_INFORMATION opened, named;
    bool same = GetFileInformationByHandle((HANDLE)file, &opened) &&
                GetFileInformationByHandle((HANDLE)other, &named) &&
                opened.dwVolumeSerialNumber == named.dwVolumeSerialNumber &&
                opened.nFileIndexHigh == named.nFileIndexHigh && opened.nFileIndexLow == named.nFileIndexLow;
    os_close(other);
    return same;
}

char *os_resolve(const char *path) {
    wide_path wide, full;
    errno = ENAMETOOLONG;
    if (!widen(path, &wide) || !_wfullpath(full.text, wide.text, ARRAYSIZE(full.text)))
        return NULL;
    int size = WideCharToMultiByte(CP_UTF8, 0, full.text, -1, NULL, 0, NULL, NULL);
    char *resolved = malloc((size_t)size);
    if (resolved)
        WideCharToMultiByte(CP_UTF8, 0, full.text, -1, resolved, size, NULL, NULL);
    return resolved;
}

int os_copy_permissions(os_file model, os_file file) {
    /* A new file inherits its folder's access list. */
    (void)model;
    (void)file;
    return 0;
}

int os_replace(const char *from, const char *to) {
    wide_path wide_from, wide_to;
    return outcome(widen(from, &wide_from) && widen(to, &wide_to) &&
                   MoveFileExW(wide_from.text, wide_to.text, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH));
}

int os_remove(const char *path) {
    wide_path wide;
    return outcome(widen(path, &wide) && DeleteFileW(wide.text));
}

int os_sync_folder_of(const char *path) {
    /* NTFS journals names. */
    (void)path;
    return 0;
}

void os_advise_large(void *block, size_t size) {
    /* Large pages need a privilege here. */
    (void)block;
    (void)size;
}

void os_describe(int error, char *text, size_t size) {
    strerror_s(text, size, error);
}

#endif

int os_read(os_file file, uint64_t offset, void *bytes, size_t size) {
    return transfer(file, offset, bytes, size, false);
}

int os_write(os_file file, uint64_t offset, const void *bytes, size_t size) {
    return transfer(file, offset, (char *)bytes, size, true);
}
