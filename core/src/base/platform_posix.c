/* NOLINTBEGIN(clang-diagnostic-reserved-*): the C library reads these. */
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#define _FILE_OFFSET_BITS 64
/* NOLINTEND(clang-diagnostic-reserved-*) */

#include "base/platform.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef _WIN32

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/vfs.h>
#include <sys/xattr.h>
#elif defined(__APPLE__)
#include <copyfile.h>
#endif

/* Turns the result of a system call into 0 or an errno value. */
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

/* Reads or writes all the bytes, in as many calls as that takes. A file that ends too soon gives EIO. */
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

#ifdef __linux__
/* On an SMB share, flock becomes a lock on all bytes, which the server enforces against readers. */
static bool is_on_smb(os_file file) {
    const uint32_t cifs = 0xFF534D42, smb2 = 0xFE534D42, smb = 0x517B; /* types of file systems */
    struct statfs status;
    if (fstatfs((int)file, &status))
        return false;
    uint32_t type = (uint32_t)status.f_type;
    return type == cifs || type == smb2 || type == smb;
}
#endif

int os_lock(os_file file, bool take) {
#ifdef __linux__
    if (is_on_smb(file)) {
        /* The same byte as on Windows, past all data. */
        struct flock byte = {.l_type = take ? F_WRLCK : F_UNLCK, .l_start = (off_t)1 << 62, .l_len = 1};
        int error = outcome(fcntl((int)file, F_OFD_SETLK, &byte));
        return error == EAGAIN || error == EACCES ? EBUSY : error;
    }
#endif
    int error = outcome(flock((int)file, take ? LOCK_EX | LOCK_NB : LOCK_UN));
    return error == EWOULDBLOCK ? EBUSY : error;
}

long os_process(void) {
    return (long)getpid();
}

bool os_is_at(os_file file, const char *path) {
    struct stat opened, named;
    if (fstat((int)file, &opened) || stat(path, &named))
        return false;
    return opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

char *os_resolve(const char *path) {
    return realpath(path, NULL);
}

/* The folder of an absolute path, for the caller to free. */
static char *folder_of(const char *path) {
    return strndup(path, (size_t)(strrchr(path, '/') - path) + 1);
}

int os_open_draft(const char *path, os_file *file) {
#ifdef O_TMPFILE
    /* Such a file can be named only through /proc. */
    char *folder = access("/proc/self/fd", X_OK) ? NULL : folder_of(path);
    *file = folder ? open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600) : -1;
    free(folder);
    if (*file >= 0)
        return 0;
#endif
    *file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return outcome((int)*file);
}

int os_name_draft(os_file file, const char *path) {
    if (os_is_at(file, path)) /* it was made with its name */
        return 0;
    char own[48];
    (void)snprintf(own, sizeof own, "/proc/self/fd/%d", (int)file);
    return outcome(linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW));
}

#ifdef __linux__
enum { ATTRIBUTE_MAX = 64 << 10 }; /* bytes of a value, and of all names together */

/* Whether only the system may set this attribute, as with a security label. It gives a new file its own. */
static bool is_set_by_system(const char *name) {
    return !strncmp(name, "security.", 9) || !strncmp(name, "trusted.", 8);
}

/* Copies the extended attributes, of which the access list is one. */
static int copy_attributes(int model, int file) {
    char *names = malloc(2 * (size_t)ATTRIBUTE_MAX);
    if (!names)
        return ENOMEM;
    char *value = names + ATTRIBUTE_MAX;
    fremovexattr(file, "system.posix_acl_access"); /* which it may have from its folder */
    ssize_t size = flistxattr(model, names, ATTRIBUTE_MAX);
    int error = size < 0 && errno != ENOTSUP ? errno : 0;
    for (const char *name = names; !error && name - names < size; name += strlen(name) + 1) {
        ssize_t length = fgetxattr(model, name, value, ATTRIBUTE_MAX);
        bool is_copied = length >= 0 && !fsetxattr(file, name, value, (size_t)length, 0);
        if (!is_copied && !is_set_by_system(name))
            error = errno;
    }
    free(names);
    return error;
}
#elif defined(__APPLE__)
static int copy_attributes(int model, int file) {
    return outcome(fcopyfile(model, file, NULL, COPYFILE_ACL | COPYFILE_XATTR));
}
#else
static int copy_attributes(int model, int file) {
    (void)model;
    (void)file;
    return 0;
}
#endif

int os_copy_permissions(os_file model, os_file file) {
    struct stat status;
    if (fstat((int)model, &status))
        return errno;
    /* A user who may not change the file's owner may still be allowed to change its group. */
    bool has_group = !fchown((int)file, status.st_uid, status.st_gid) || !fchown((int)file, (uid_t)-1, status.st_gid);
    if (!has_group && errno != EPERM && errno != EINVAL && errno != ENOTSUP)
        return errno;
    int error = copy_attributes((int)model, (int)file);
    if (error)
        return error;
    /* If the group could not be kept, the new one gets no right that "others" lacked. */
    mode_t mode = status.st_mode & (has_group ? 0777 : 0707 | (status.st_mode & 07) << 3);
    error = outcome(fchmod((int)file, mode));
    return error == EPERM || error == ENOTSUP ? 0 : error; /* a file system without permissions */
}

int os_replace(const char *from, const char *to) {
    return outcome(rename(from, to));
}

int os_remove(const char *path) {
    return outcome(unlink(path));
}

int os_sync_folder_of(const char *path) {
    char *name = folder_of(path);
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

int os_read(os_file file, uint64_t offset, void *bytes, size_t size) {
    return transfer(file, offset, bytes, size, false);
}

int os_write(os_file file, uint64_t offset, const void *bytes, size_t size) {
    return transfer(file, offset, (char *)bytes, size, true);
}

#endif
