#include "file/change.h"

#include "file/pending.h"

#include <errno.h>

static bool take_lock(pstx_file *file) {
    store *st = &file->store;
    int result = st->io.lock ? st->io.lock(st->io.user, true) : 0;
    if (result == EBUSY)
        return fail(&st->s, PSTX_BUSY, "the file is locked: another writer is changing it");
    if (result == ENOENT)
        return fail(&st->s, PSTX_BUSY, "the file has been replaced or removed since it was opened: open it again");
    return store_succeeded(st, result, "lock");
}

static void give_lock(const store *st) {
    if (st->io.lock)
        st->io.lock(st->io.user, false);
}

/* Cuts off the bytes after the last commit. If that fails it only wastes space, since the next writer starts at that
 * commit's end anyway. */
static void drop_loose_bytes(pstx_file *file) {
    store *st = &file->store;
    uint64_t size, end = commit_end(&file->commit);
    if (st->end != end)
        store_forget(st);
    st->end = end;
    if (!st->io.truncate || file->may_have_committed)
        return;
    if (st->io.size(st->io.user, &size) == 0 && size > end)
        st->io.truncate(st->io.user, end);
}

void change_unlock(pstx_file *file) {
    if (!file->is_locked)
        return;
    drop_loose_bytes(file);
    catalog_free(&file->store, &file->mark);
    give_lock(&file->store);
    file->is_locked = file->is_changed = file->has_savepoint = file->mark_is_changed = file->may_have_committed = false;
}

bool change_set_mark(pstx_file *file) {
    catalog mark;
    if (!catalog_copy(&file->store, &file->catalog, &mark)) {
        catalog_free(&file->store, &mark);
        return false;
    }
    catalog_free(&file->store, &file->mark);
    file->mark = mark;
    file->mark_is_changed = file->is_changed;
    pending_mark_all_rows(file);
    return true;
}

/* With the lock just taken: catches up with what other writers have committed, and sets the mark there. */
static bool start_from_newest_commit(pstx_file *file) {
    if (file->commit.sequence && !file_load(file, true))
        return false;
    if (file->commit.write_flags)
        return fail(&file->store.s, PSTX_NEWER,
                    "the file is newer than this release, which can read it but not change it");
    return change_set_mark(file);
}

bool change_begin(pstx_file *file) {
    store *st = &file->store;
    if (file->mode == PSTX_READ)
        return fail(&st->s, PSTX_INVALID, "the file is open for reading only");
    if (!file_is_sound(file))
        return false;
    if (file->is_locked)
        return true;
    if (!take_lock(file))
        return false;
    if (!start_from_newest_commit(file)) {
        give_lock(st);
        return false;
    }
    file->is_locked = true;
    return true;
}

layer *change_begin_in_layer(pstx_file *file, uint32_t id) {
    if (!change_begin(file))
        return NULL;
    return file_layer(file, id);
}

void change_note(pstx_file *file) {
    file->is_changed = true;
    file->edits++;
}

/* Whether pstx.h promises that a change which fails so has had no effect. */
static bool is_refusal(pstx_status status) {
    return status == PSTX_INVALID || status == PSTX_LIMIT || status == PSTX_NOT_FOUND || status == PSTX_EXISTS ||
           status == PSTX_BUSY;
}

pstx_status change_end(pstx_file *file, bool ok, pstx_error *error) {
    if (!file->is_changed && !file->has_savepoint)
        change_unlock(file);
    else if (!ok && !is_refusal(file->error.status) && !file->failure.status)
        file->failure = file->error;
    return file_result(file, ok, error);
}

bool change_write_commit(pstx_file *file, bool is_unfinished) {
    block_ref ref;
    uint64_t tail;
    for (size_t i = 0; i < file->catalog.layers.count; i++)
        if (!pending_finish(file, &file->catalog.layers.at[i]))
            return false;
    if (!catalog_write(&file->store, &file->catalog, &file->commit, &ref, &tail))
        return false;
    if (!commit_prepare(&file->store, &file->commit)) {
        /* The failed sync may have lost the savepoint's parts, and a second sync would not report that. */
        file->has_savepoint = false;
        return false;
    }
    file->may_have_committed = !commit_write(&file->store, &file->commit, ref, tail, is_unfinished);
    if (file->may_have_committed)
        return false;
    file->has_checkpoints = is_unfinished;
    file->is_changed = file->has_savepoint = false;
    return true;
}
