#include "base/local_io.h"

#include "base/platform.h"
#include "base/scope.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DRAFT_SUFFIX ".vacuum"

typedef struct local_file {
    os_file file;
    char *path;       /* absolute, so that it outlasts a change of folder */
    bool name_is_new; /* its folder needs a sync */
} local_file;

static int local_open(const char *path, os_access access, pstx_io *io);

static int local_read(void *user, const pstx_range *ranges, size_t count) {
    int error = 0;
    for (size_t i = 0; i < count && !error; i++)
        error = os_read(((local_file *)user)->file, ranges[i].offset, ranges[i].bytes, ranges[i].size);
    return error;
}

static int local_size(void *user, uint64_t *size) {
    return os_size(((local_file *)user)->file, size);
}

static int local_write(void *user, uint64_t offset, const void *bytes, size_t size) {
    return os_write(((local_file *)user)->file, offset, bytes, size);
}

static int local_truncate(void *user, uint64_t size) {
    return os_truncate(((local_file *)user)->file, size);
}

static int local_sync(void *user) {
    local_file *local = user;
    int error = os_sync(local->file);
    if (!error && local->name_is_new)
        error = os_sync_folder_of(local->path);
    local->name_is_new &= error != 0;
    return error;
}

static int local_lock(void *user, bool take) {
    local_file *local = user;
    int error = os_lock(local->file, take);
    if (error || !take || os_is_at(local->file, local->path))
        return error;
    os_lock(local->file, false);
    return ENOENT;
}

static void local_close(void *user) {
    local_file *local = user;
    os_close(local->file);
    free(local->path);
    free(local);
}

static int local_draft(void *user, pstx_io *draft) {
    local_file *local = user;
    size_t size = strlen(local->path) + sizeof DRAFT_SUFFIX;
    char *path = malloc(size);
    if (!path)
        return ENOMEM;
    (void)snprintf(path, size, "%s" DRAFT_SUFFIX, local->path);
    os_remove(path); /* the caller holds the lock, so only a dead writer can have left one */
    int error = local_open(path, OS_NEW, draft);
    if (!error) {
        error = os_copy_permissions(local->file, ((local_file *)draft->user)->file);
        if (error) {
            local_close(draft->user);
            os_remove(path);
        }
    }
    free(path);
    return error;
}

static int local_adopt(void *user, pstx_io *draft, bool keep) {
    local_file *local = user, *fresh = draft->user;
    int error = keep ? os_replace(fresh->path, local->path) : 0;
    if (keep && !error) {
        os_file old = local->file;
        local->file = fresh->file;
        fresh->file = old;
        local->name_is_new = true;
    } else {
        os_remove(fresh->path);
    }
    local_close(fresh);
    return error;
}

static int local_open(const char *path, os_access access, pstx_io *io) {
    local_file *local = calloc(1, sizeof *local);
    int error = local ? os_open(path, access, &local->file) : ENOMEM;
    if (error) {
        free(local);
        return error;
    }
    local->name_is_new = true; /* whoever made the file may have died before syncing its name */
    if (access != OS_READ) {
        local->path = os_resolve(path);
        if (!local->path) {
            error = errno;
            local_close(local);
            return error ? error : EIO;
        }
    }
    *io = (pstx_io){.user = local,
                    .read = local_read,
                    .size = local_size,
                    .write = local_write,
                    .sync = local_sync,
                    .truncate = local_truncate,
                    .lock = local_lock,
                    .draft = local_draft,
                    .adopt = local_adopt,
                    .close = local_close};
    return 0;
}

/* Removing the old file, where truncating it would do, lets its readers keep their snapshot. */
static int local_create(const char *path, pstx_io *io) {
    pstx_io old;
    int error = local_open(path, OS_WRITE, &old);
    if (error)
        return error == ENOENT ? local_open(path, OS_NEW, io) : error;
    const char *resolved = ((local_file *)old.user)->path;
    error = local_lock(old.user, true);
    if (!error)
        error = os_remove(resolved);
    if (!error)
        error = local_open(resolved, OS_NEW, io);
    local_close(old.user);
    return error;
}

static int local_scratch(const char *folder, pstx_io *io) {
    local_file *local = calloc(1, sizeof *local);
    int error = local ? os_open_scratch(folder, &local->file) : ENOMEM;
    if (error)
        free(local);
    else
        *io = (pstx_io){
            .user = local, .read = local_read, .size = local_size, .write = local_write, .close = local_close};
    return error;
}

int local_io_open(const char *path, pstx_mode mode, pstx_io *io) {
    if (mode == PSTX_SCRATCH)
        return local_scratch(path, io);
    if (mode == PSTX_CREATE)
        return local_create(path, io);
    return local_open(path, mode == PSTX_READ ? OS_READ : OS_WRITE, io);
}

pstx_status pstx_io_open(const char *path, pstx_mode mode, pstx_io *io, pstx_error *error) {
    int cause = local_io_open(path, mode, io);
    if (!cause)
        return PSTX_OK;
    pstx_error unused;
    scope s = scope_root(NULL, error ? error : &unused);
    char text[128] = "another writer is changing the file";
    if (cause != EBUSY)
        os_describe(cause, text, sizeof text);
    scope_report(&s, cause == EBUSY ? PSTX_BUSY : PSTX_IO, "cannot %s the file: %s",
                 mode >= PSTX_CREATE ? "create" : "open", text);
    errno = cause;
    return s.error->status;
}
