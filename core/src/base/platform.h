/* The operating system's files and memory. platform_posix.c and platform_windows.c hold every call that differs.
 * Functions return 0 or an errno value; paths are UTF-8. */
#ifndef PSTX_PLATFORM_H
#define PSTX_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef intptr_t os_file;

enum { TRANSFER_MAX = 1 << 30 }; /* bytes in one call of the system */

#define DRAFT_SUFFIX ".vacuum" /* after the name of the file that a draft is to replace */

typedef enum os_access { OS_READ, OS_WRITE, OS_NEW /* EEXIST if the path is taken */ } os_access;

/* Refuses all but regular files, so that no device or pipe is waited for, written to or replaced. */
int os_open(const char *path, os_access access, os_file *file);

/* Makes a file that no one else can open in a folder, or with NULL in the system's temporary one. It ends with its
 * handle. */
int os_open_scratch(const char *folder, os_file *file);

void os_close(os_file file);

/* Both transfer all `size` bytes, or fail. */
int os_read(os_file file, uint64_t offset, void *bytes, size_t size);
int os_write(os_file file, uint64_t offset, const void *bytes, size_t size);

int os_size(os_file file, uint64_t *size);
int os_truncate(os_file file, uint64_t size);
int os_sync(os_file file);

/* Excludes other opens of the file, in this process too, and ends with the process. EBUSY if it is held. A forked child
 * shares the lock of an open that it inherits. */
int os_lock(os_file file, bool take);

/* The id of this process. It differs in a forked child. */
long os_process(void);

/* Whether `path` still names the open file. */
bool os_is_at(os_file file, const char *path);

/* The absolute path with links resolved, for the caller to free; NULL on failure, with errno set. */
char *os_resolve(const char *path);

/* Makes a file that is to be called `path`, which must be free. It is for its owner alone, or on Windows has its
 * folder's access list. Where the system allows, it has no name until os_name_draft gives it that one, so that a kill
 * leaves nothing behind. */
int os_open_draft(const char *path, os_file *file);
int os_name_draft(os_file file, const char *path);

/* Gives a draft the permissions, access list, extended attributes and, where allowed, the owner of `model`. It never
 * gives anyone more access than they have to that. */
int os_copy_permissions(os_file model, os_file file);

/* Both free the old file's name at once, also while it is open. A draft replaces its file atomically, except on those
 * of Windows's file systems that cannot do so: see docs/safety.md. */
int os_replace(const char *from, const char *to);
int os_remove(const char *path);

/* Makes the name of a new or replaced file durable. `path` is absolute. */
int os_sync_folder_of(const char *path);

/* Asks for large pages under a large block of memory, where the system has them. They are much quicker to touch for
 * the first time, and to jump about in. */
void os_advise_large(void *block, size_t size);

/* Puts the system's words for an errno value in `text`. */
void os_describe(int error, char *text, size_t size);

#endif
