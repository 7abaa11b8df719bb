#include "base/local_io.h"

#include "base/platform.h"
#include "base/scope.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct local_file {
    os_file file;
    char *path;       /* absolute, so that it outlasts a change of folder */
    bool name_is_new; /* its folder needs a sync */

    /* A forked child inherits all this, and must count as another writer. So the lock is taken through an open of its
     * own, and only the process that holds it, or that made a scratch file, may change anything. */
    os_file lock;
    bool has_lock;
    long writer; /* that process, or 0 */
} local_file;

/* Whether this is a forked child of the process that may change the file. */
static bool is_inherited(const local_file *local) {
    return local->writer && local->writer != os_process();
}

static pstx_io io_of(local_file *local);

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
    local_file *local = user;
    return is_inherited(local) ? EBUSY : os_write(local->file, offset, bytes, size);
}

static int local_truncate(void *user, uint64_t size) {
    local_file *local = user;
    return is_inherited(local) ? EBUSY : os_truncate(local->file, size);
}

/* The lock does not keep others from moving, removing or replacing the file. A commit must then not report success. */
static bool has_lost_its_name(const local_file *local) {
    return local->has_lock && !os_is_at(local->file, local->path);
}

/* Makes the file's bytes durable, and the first time its name too. */
static int local_sync(void *user) {
    local_file *local = user;
    int error = has_lost_its_name(local) ? ENOENT : os_sync(local->file);
    if (!error && local->name_is_new)
        error = os_sync_folder_of(local->path);
    if (!error)
        local->name_is_new = false;
    return error;
}

/* Gives up the lock, if it is held. A forked child only closes its copy: unlocking would unlock its parent. */
static void give_lock(local_file *local) {
    if (!local->has_lock)
        return;
    if (!is_inherited(local))
        os_lock(local->lock, false);
    os_close(local->lock);
    local->has_lock = false;
}

/* Takes the lock, and makes sure that the path still names the file that was opened. */
static int take_lock(local_file *local) {
    if (!local->path)
        return EBADF;
    int error = os_open(local->path, OS_WRITE, &local->lock);
    /* The file has become read-only since it was opened. Most systems lock it all the same. */
    if (error == EACCES)
        error = os_open(local->path, OS_READ, &local->lock);
    if (error)
        return error;
    local->has_lock = true;
    local->writer = os_process();
    error = os_lock(local->lock, true);
    if (!os_is_at(local->lock, local->path) || !os_is_at(local->file, local->path))
        error = ENOENT;
    if (error)
        give_lock(local);
    return error;
}

static int local_lock(void *user, bool take) {
    local_file *local = user;
    if (!take || is_inherited(local))
        give_lock(local);
    if (!take || local->has_lock)
        return 0;
    return take_lock(local);
}

static void local_close(void *user) {
    local_file *local = user;
    give_lock(local);
    os_close(local->file);
    free(local->path);
    free(local);
}

/* Makes an empty file beside this one, with its permissions, that can later take its place. */
static int local_draft(void *user, pstx_io *draft) {
    local_file *local = user;
    if (is_inherited(local))
        return EBUSY;
    size_t size = strlen(local->path) + sizeof DRAFT_SUFFIX;
    local_file *fresh = calloc(1, sizeof *fresh);
    char *path = malloc(size);
    int error = fresh && path ? 0 : ENOMEM;
    if (!error) {
        (void)snprintf(path, size, "%s" DRAFT_SUFFIX, local->path);
        os_remove(path); /* the caller holds the lock, so only a dead writer can have left one */
        error = os_open_draft(path, &fresh->file);
    }
    if (error) {
        free(fresh);
        free(path);
        return error;
    }
    fresh->path = path;
    *draft = io_of(fresh);
    error = os_copy_permissions(local->file, fresh->file);
    if (error) {
        os_remove(path);
        local_close(fresh);
    }
    return error;
}

/* Gives the draft the file's name, atomically. */
static int move_draft_over(const local_file *local, const local_file *draft) {
    if (has_lost_its_name(local))
        return ENOENT;
    int error = os_name_draft(draft->file, draft->path);
    if (error)
        return error;
    return os_replace(draft->path, local->path);
}

/* Ends a draft: with `keep` it takes the file's place, and otherwise or on failure it is removed. */
static int local_adopt(void *user, pstx_io *draft, bool keep) {
    local_file *local = user, *fresh = draft->user;
    int error = keep ? move_draft_over(local, fresh) : 0;
    if (keep && !error) {
        /* After this swap, closing the draft closes the old file. */
        os_file old = local->file;
        local->file = fresh->file;
        fresh->file = old;
        local->name_is_new = true;
        give_lock(local);
    } else {
        os_remove(fresh->path);
    }
    local_close(fresh);
    return error;
}

static pstx_io io_of(local_file *local) {
    return (pstx_io){.user = local,
                     .read = local_read,
                     .size = local_size,
                     .write = local_write,
                     .sync = local_sync,
                     .truncate = local_truncate,
                     .lock = local_lock,
                     .draft = local_draft,
                     .adopt = local_adopt,
                     .close = local_close};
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
    *io = io_of(local);
    return 0;
}

/* Makes an empty file. An old one is removed under its lock, and not truncated, so that its readers keep their
 * snapshot. */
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
    if (error) {
        free(local);
        return error;
    }
    local->writer = os_process();
    *io = (pstx_io){.user = local, .read = local_read, .size = local_size, .write = local_write, .close = local_close};
    return 0;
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
