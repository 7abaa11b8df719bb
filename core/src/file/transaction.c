/* The writer's lock, savepoints, rollbacks and commits. */
#include "file/file.h"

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

/* Failing to cut them off only wastes space: the next writer starts at the last commit's end anyway. */
static void drop_loose_bytes(pstx_file *file) {
    store *st = &file->store;
    uint64_t size, end = commit_end(&file->commit);
    if (st->end != end)
        store_forget(st);
    st->end = end;
    if (st->io.truncate && !file->may_have_committed && !st->io.size(st->io.user, &size) && size > end)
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

static bool set_mark(pstx_file *file) {
    catalog mark;
    if (!catalog_copy(&file->store, &file->catalog, &mark)) {
        catalog_free(&file->store, &mark);
        return false;
    }
    catalog_free(&file->store, &file->mark);
    file->mark = mark;
    file->mark_is_changed = file->is_changed;
    for (size_t i = 0; i < file->pending.count; i++)
        file->pending.at[i].marked_rows = file->pending.at[i].batch->rows.count;
    return true;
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
    file->is_locked =
        (!file->commit.sequence || file_load(file, true)) &&
        (!file->commit.write_flags ||
         fail(&st->s, PSTX_NEWER, "the file is newer than this release, which can read it but not change it")) &&
        set_mark(file);
    if (!file->is_locked)
        give_lock(st);
    return file->is_locked;
}

void change_note(pstx_file *file) {
    file->is_changed = true;
    file->edits++;
}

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

pstx_status pstx_savepoint(pstx_file *file, pstx_error *error) {
    bool ok = change_begin(file) && set_mark(file);
    file->has_savepoint |= ok;
    return change_end(file, ok, error);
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
        file->has_savepoint = false; /* its parts may be lost, and a second sync would not say so */
        return false;
    }
    file->may_have_committed = !commit_write(&file->store, &file->commit, ref, tail, is_unfinished);
    if (file->may_have_committed)
        return false;
    file->has_checkpoints = is_unfinished;
    file->is_changed = file->has_savepoint = false;
    return true;
}

static bool commit_changes(pstx_file *file) {
    if (file->has_checkpoints && file->mode != PSTX_READ)
        return first_write_finish(file);
    if (file->is_changed)
        return change_write_commit(file, false);
    file->has_savepoint = false;
    return true;
}

pstx_status pstx_commit(pstx_file *file, pstx_error *error) {
    return change_end(file, file_is_sound(file) && commit_changes(file), error);
}

/* While changes remain, so does a mark: it says that there is no savepoint, but something to roll back. */
static bool return_to_mark(pstx_file *file) {
    store *st = &file->store;
    catalog kept = {0};
    if (file->mark_is_changed && !catalog_copy(st, &file->mark, &kept)) {
        catalog_free(st, &kept);
        return false;
    }
    for (size_t i = file->pending.count; i--;) {
        pending *p = &file->pending.at[i];
        if (p->marked_rows)
            batch_truncate(p->batch, p->marked_rows);
        else
            pending_drop(file, p);
    }
    catalog_free(st, &file->catalog);
    file->catalog = file->mark;
    file->mark = kept;
    file->is_changed = file->mark_is_changed;
    file->has_savepoint = false;
    return true;
}

/* Moves the mark back to the last commit, or to nothing in a new file. */
static bool mark_last_commit(pstx_file *file) {
    store *st = &file->store;
    catalog committed = {0};
    uint32_t no_fields = 0;
    if (!file->commit.sequence)
        committed.properties = schema_copy(st, &(pstx_schema){0}, true, &no_fields);
    if (file->commit.sequence ? !catalog_read(st, &file->commit, &committed) : !committed.properties) {
        catalog_free(st, &committed);
        return false;
    }
    catalog_free(st, &file->mark);
    file->mark = committed;
    file->mark_is_changed = !file->commit.sequence || file->commit.is_unfinished;
    for (size_t i = 0; i < file->pending.count; i++)
        file->pending.at[i].marked_rows = 0;
    return true;
}

pstx_status pstx_rollback(pstx_file *file, pstx_error *error) {
    if (!file->is_locked)
        return PSTX_OK;
    file->epoch++;
    bool ok = (file->has_savepoint || !file->mark_is_changed || mark_last_commit(file)) && return_to_mark(file);
    if (ok)
        file->failure.status = PSTX_OK;
    return change_end(file, ok, error);
}
