#include "base/platform.h"

#ifdef _WIN32

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include <aclapi.h>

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

static int open_with(const char *path, DWORD rights, DWORD disposition, os_file *file) {
    wide_path wide;
    if (!widen(path, &wide))
        return ENAMETOOLONG;
    HANDLE handle = CreateFileW(wide.text, rights, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                                disposition, FILE_ATTRIBUTE_NORMAL, NULL);
    *file = (os_file)handle;
    return outcome(handle != INVALID_HANDLE_VALUE);
}

int os_open(const char *path, os_access access, os_file *file) {
    return open_with(path, GENERIC_READ | (access == OS_READ ? 0 : GENERIC_WRITE),
                     access == OS_NEW ? CREATE_NEW : OPEN_EXISTING, file);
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

long os_process(void) {
    return (long)GetCurrentProcessId();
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

int os_open_draft(const char *path, os_file *file) {
    return open_with(path, GENERIC_READ | GENERIC_WRITE | WRITE_DAC, CREATE_NEW, file);
}

int os_name_draft(os_file file, const char *path) {
    /* It has had that name all along. */
    (void)file;
    (void)path;
    return 0;
}

int os_copy_permissions(os_file model, os_file file) {
    PACL list;
    PSECURITY_DESCRIPTOR descriptor;
    SECURITY_DESCRIPTOR_CONTROL control = 0;
    DWORD revision, result = GetSecurityInfo((HANDLE)model, SE_FILE_OBJECT, DACL_SECURITY_INFORMATION, NULL, NULL,
                                             &list, NULL, &descriptor);
    if (result == ERROR_SUCCESS) {
        GetSecurityDescriptorControl(descriptor, &control, &revision);
        SECURITY_INFORMATION what = control & SE_DACL_PROTECTED ? PROTECTED_DACL_SECURITY_INFORMATION : 0;
        result =
            SetSecurityInfo((HANDLE)file, SE_FILE_OBJECT, what | DACL_SECURITY_INFORMATION, NULL, NULL, list, NULL);
        LocalFree(descriptor);
    }
    SetLastError(result);
    return outcome(result == ERROR_SUCCESS || result == ERROR_NOT_SUPPORTED);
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

int os_read(os_file file, uint64_t offset, void *bytes, size_t size) {
    return transfer(file, offset, bytes, size, false);
}

int os_write(os_file file, uint64_t offset, const void *bytes, size_t size) {
    return transfer(file, offset, (char *)bytes, size, true);
}

#endif
