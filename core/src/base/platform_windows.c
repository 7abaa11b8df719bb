#include "base/platform.h"

#ifdef _WIN32

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

#include <aclapi.h>

/* Turns the result of a Windows call into 0 or an errno value. */
static int outcome(BOOL succeeded) {
    if (succeeded)
        return 0;
    switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
        return ENOENT;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return EEXIST;
    case ERROR_ACCESS_DENIED:
        return EACCES;
    case ERROR_WRITE_PROTECT:
        return EROFS;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_LOCK_VIOLATION:
    case ERROR_SHARING_VIOLATION:
        return EBUSY;
    case ERROR_INVALID_NAME:
        return EINVAL;
    case ERROR_NO_UNICODE_TRANSLATION:
        return EILSEQ;
    case ERROR_INSUFFICIENT_BUFFER:
    case ERROR_FILENAME_EXCED_RANGE:
        return ENAMETOOLONG;
    default:
        return EIO;
    }
}

enum {
    PATH_UNITS = 4096,
    NAME_UNITS = 40,               /* of a temporary name */
    SPARE_UNITS = 16 + NAME_UNITS, /* for a prefix, and such a name or a suffix */
    SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE
};

typedef struct wide_path {
    wchar_t text[PATH_UNITS + SPARE_UNITS];
} wide_path;

static bool starts_with(const wchar_t *text, const wchar_t *start) {
    return !wcsncmp(text, start, wcslen(start));
}

static void append(wide_path *path, const wchar_t *tail) {
    memcpy(path->text + wcslen(path->text), tail, (wcslen(tail) + 1) * sizeof *tail);
}

/* Gives a path the absolute form that starts with \\?\, which alone may be longer than 260 characters. Refuses devices
 * and pipes. */
static int make_absolute(wide_path *path) {
    if (starts_with(path->text, L"\\\\?\\"))
        return 0;
    wide_path full;
    DWORD length = GetFullPathNameW(path->text, PATH_UNITS, full.text, NULL);
    if (!length || length >= PATH_UNITS)
        return length ? ENAMETOOLONG : ENOENT;
    const wchar_t *rest = full.text;
    if (starts_with(rest, L"\\\\.\\") || starts_with(rest, L"\\\\?\\")) {
        rest += 4;
        if (!*rest || !starts_with(rest + 1, L":\\"))
            return ENOTSUP;
    }
    bool is_on_share = starts_with(rest, L"\\\\");
    path->text[0] = 0;
    append(path, is_on_share ? L"\\\\?\\UNC" : L"\\\\?\\");
    append(path, is_on_share ? rest + 1 : rest);
    return 0;
}

/* Turns a UTF-8 path into an absolute one in UTF-16. */
static int widen(const char *path, wide_path *wide) {
    int error = outcome(MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, wide->text, PATH_UNITS));
    return error ? error : make_absolute(wide);
}

/* Turns a path back into UTF-8, for the caller to free. NULL on failure, with errno set. */
static char *narrow(const wide_path *wide) {
    int size = WideCharToMultiByte(CP_UTF8, WC_ERR_INVALID_CHARS, wide->text, -1, NULL, 0, NULL, NULL);
    char *path = size ? malloc((size_t)size) : NULL;
    if (path)
        WideCharToMultiByte(CP_UTF8, 0, wide->text, -1, path, size, NULL, NULL);
    else
        errno = size ? ENOMEM : EILSEQ;
    return path;
}

/* Replaces what follows a path's last backslash with a name that is most likely free, and differs at a later call. */
static void name_temporary(wide_path *path) {
    LARGE_INTEGER now;
    QueryPerformanceCounter(&now);
    wchar_t *name = wcsrchr(path->text, L'\\') + 1;
    (void)swprintf(name, NAME_UNITS, L"pstx-%lx-%llx.tmp", GetCurrentThreadId(), (unsigned long long)now.QuadPart);
}

/* The form in which Windows takes an offset in a file. */
static OVERLAPPED position(uint64_t offset) {
    OVERLAPPED at = {0};
    at.Offset = (DWORD)offset;
    at.OffsetHigh = (DWORD)(offset >> 32);
    return at;
}

/* Opens a regular file, and lets others read, write, rename and delete it meanwhile, as POSIX does. */
static int open_wide(const wide_path *path, DWORD rights, DWORD disposition, DWORD flags, os_file *file) {
    HANDLE handle = CreateFileW(path->text, rights, SHARE_ALL, NULL, disposition, flags, NULL);
    *file = (os_file)handle;
    int error = outcome(handle != INVALID_HANDLE_VALUE);
    if (error == EACCES) {
        DWORD attributes = GetFileAttributesW(path->text);
        return attributes != INVALID_FILE_ATTRIBUTES && attributes & FILE_ATTRIBUTE_DIRECTORY ? EISDIR : error;
    }
    if (!error && GetFileType(handle) != FILE_TYPE_DISK) {
        CloseHandle(handle);
        return ENOTSUP;
    }
    return error;
}

static bool has_draft(const wide_path *path) {
    wide_path draft = *path;
    append(&draft, L"" DRAFT_SUFFIX);
    return GetFileAttributesW(draft.text) != INVALID_FILE_ATTRIBUTES;
}

/* Opens a file, and waits for one that is missing while its draft exists: replace_in_two_steps is then between its
 * steps. A writer that was killed there leaves the draft for good, so the wait has a deadline. */
static int open_existing(const wide_path *path, DWORD rights, os_file *file) {
    enum { WAIT_MAX = 2000 }; /* milliseconds */
    ULONGLONG deadline = GetTickCount64() + WAIT_MAX;
    int error = open_wide(path, rights, OPEN_EXISTING, 0, file);
    for (bool waits = true; error == ENOENT && waits;) {
        waits = has_draft(path) && GetTickCount64() < deadline;
        if (waits)
            Sleep(1);
        error = open_wide(path, rights, OPEN_EXISTING, 0, file);
    }
    return error;
}

int os_open(const char *path, os_access access, os_file *file) {
    wide_path wide;
    int error = widen(path, &wide);
    if (error)
        return error;
    DWORD rights = GENERIC_READ | (access == OS_READ ? 0 : GENERIC_WRITE);
    return access == OS_NEW ? open_wide(&wide, rights, CREATE_NEW, 0, file) : open_existing(&wide, rights, file);
}

static int temporary_folder(wide_path *path) {
    DWORD length = GetTempPathW(PATH_UNITS, path->text);
    if (!length || length >= PATH_UNITS)
        return length ? ENAMETOOLONG : outcome(FALSE);
    return make_absolute(path);
}

/* Here it has a name while it is open, but no one else can open it. */
int os_open_scratch(const char *folder, os_file *file) {
    wide_path path;
    int error = folder && *folder ? widen(folder, &path) : temporary_folder(&path);
    if (error)
        return error;
    if (path.text[wcslen(path.text) - 1] != L'\\')
        append(&path, L"\\");
    do {
        name_temporary(&path);
        HANDLE handle = CreateFileW(path.text, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_NEW,
                                    FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
        *file = (os_file)handle;
        error = outcome(handle != INVALID_HANDLE_VALUE);
    } while (error == EEXIST);
    return error;
}

void os_close(os_file file) {
    CloseHandle((HANDLE)file);
}

/* Reads or writes all the bytes, in as many calls as that takes. A file that ends too soon gives EIO. */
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

static bool is_same_file(const BY_HANDLE_FILE_INFORMATION *a, const BY_HANDLE_FILE_INFORMATION *b) {
    /* Wine gives 0 for the volume of a file that was renamed while it was open. */
    bool volumes_are_known = a->dwVolumeSerialNumber && b->dwVolumeSerialNumber;
    if (volumes_are_known && a->dwVolumeSerialNumber != b->dwVolumeSerialNumber)
        return false;
    return a->nFileIndexHigh == b->nFileIndexHigh && a->nFileIndexLow == b->nFileIndexLow;
}

bool os_is_at(os_file file, const char *path) {
    os_file other;
    if (os_open(path, OS_READ, &other))
        return false;
    BY_HANDLE_FILE_INFORMATION opened, named;
    bool are_known =
        GetFileInformationByHandle((HANDLE)file, &opened) && GetFileInformationByHandle((HANDLE)other, &named);
    os_close(other);
    return are_known && is_same_file(&opened, &named);
}

/* Replaces `wide` by the path that its links lead to, unless the volume cannot tell, as some RAM disks cannot. */
static void follow_links(const char *path, wide_path *wide) {
    os_file file;
    if (open_wide(wide, 0, OPEN_EXISTING, 0, &file))
        return;
    wide_path target;
    DWORD length = GetFinalPathNameByHandleW((HANDLE)file, target.text, PATH_UNITS, 0);
    /* A file that is being replaced may just have been moved aside, and must not be followed there. */
    if (length && length < PATH_UNITS && os_is_at(file, path))
        *wide = target;
    os_close(file);
}

char *os_resolve(const char *path) {
    wide_path wide;
    int error = widen(path, &wide);
    if (error) {
        errno = error;
        return NULL;
    }
    follow_links(path, &wide);
    return narrow(&wide);
}

int os_open_draft(const char *path, os_file *file) {
    wide_path wide;
    int error = widen(path, &wide);
    return error ? error : open_wide(&wide, GENERIC_READ | GENERIC_WRITE | WRITE_DAC, CREATE_NEW, 0, file);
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

/* Windows keeps the name of an open file taken, unless it is asked for POSIX semantics. NTFS has those from Windows 10,
 * 1607; FAT, most shares and Wine 8 do not. Not every SDK declares them, and MinGW-w64's only for some targets. */
#define DISPOSITION_INFO_EX ((FILE_INFO_BY_HANDLE_CLASS)21)
#define RENAME_INFO_EX ((FILE_INFO_BY_HANDLE_CLASS)22)
enum { DELETES = 1, REPLACES = 1, POSIX_SEMANTICS = 2 };

/* FILE_RENAME_INFO, with room for the name. */
typedef struct rename_info {
    DWORD flags;
    HANDLE root;
    DWORD name_size;
    wide_path name;
} rename_info;
_Static_assert(offsetof(rename_info, name) == offsetof(FILE_RENAME_INFO, FileName), "the layouts agree");

/* Renames or deletes a file with POSIX semantics. ENOTSUP where there are none: systems say that in many ways, so any
 * failure without a plain cause counts. */
static int change_as_posix(const wide_path *path, FILE_INFO_BY_HANDLE_CLASS what, void *info, DWORD size) {
    os_file file;
    int error = open_wide(path, DELETE, OPEN_EXISTING, FILE_FLAG_OPEN_REPARSE_POINT, &file);
    if (error)
        return error;
    error = outcome(SetFileInformationByHandle((HANDLE)file, what, info, size));
    os_close(file);
    return error == EIO ? ENOTSUP : error;
}

/* Renames a file, and never replaces another. */
static int move(const wide_path *from, const wide_path *to) {
    return outcome(MoveFileExW(from->text, to->text, MOVEFILE_WRITE_THROUGH));
}

/* Frees a name at once, by giving its file a temporary one. Every file system can rename an open file. */
static int move_aside(const wide_path *path, wide_path *aside) {
    int error;
    *aside = *path;
    do {
        name_temporary(aside);
        error = move(path, aside);
    } while (error == EEXIST);
    return error;
}

/* Replaces a file without POSIX semantics. Closing the old file would allow one step, if it has no readers. But that
 * gives up the lock, and so could lose another writer's commit. */
static int replace_in_two_steps(const wide_path *from, const wide_path *to) {
    wide_path aside;
    int error = move_aside(to, &aside);
    if (error)
        return error;
    error = move(from, to);
    if (error)
        move(&aside, to);
    else
        DeleteFileW(aside.text); /* it goes with its last handle */
    return error;
}

int os_replace(const char *from, const char *to) {
    wide_path source;
    rename_info info = {.flags = REPLACES | POSIX_SEMANTICS};
    int error = widen(from, &source);
    if (!error)
        error = widen(to, &info.name);
    if (error)
        return error;
    info.name_size = (DWORD)(wcslen(info.name.text) * sizeof(wchar_t));
    error = change_as_posix(&source, RENAME_INFO_EX, &info, sizeof info);
    return error == ENOTSUP ? replace_in_two_steps(&source, &info.name) : error;
}

/* Removes a file without POSIX semantics. It lives on under a temporary name until its last handle is closed. */
static int remove_in_two_steps(const wide_path *path) {
    wide_path aside;
    int error = move_aside(path, &aside);
    if (error)
        return error;
    error = outcome(DeleteFileW(aside.text));
    if (error)
        move(&aside, path);
    return error;
}

int os_remove(const char *path) {
    wide_path wide;
    int error = widen(path, &wide);
    if (error)
        return error;
    DWORD flags = DELETES | POSIX_SEMANTICS;
    error = change_as_posix(&wide, DISPOSITION_INFO_EX, &flags, sizeof flags);
    return error == ENOTSUP ? remove_in_two_steps(&wide) : error;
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
    if (error == ENOTSUP) /* which msvcrt.dll does not know */
        (void)snprintf(text, size, "Operation not supported");
    else
        strerror_s(text, size, error);
}

int os_read(os_file file, uint64_t offset, void *bytes, size_t size) {
    return transfer(file, offset, bytes, size, false);
}

int os_write(os_file file, uint64_t offset, const void *bytes, size_t size) {
    return transfer(file, offset, (char *)bytes, size, true);
}

#endif
