/* The public calls that end a transaction or a part of one: commit, checkpoint, savepoint and rollback. */
#include "file/change.h"
#include "file/first_write.h"
#include "file/pending.h"

static bool commit_changes(pstx_file *file) {
    if (!file_is_sound(file))
        return false;
    if (file->has_checkpoints && file->mode != PSTX_READ)
        return first_write_finish(file);
    if (file->is_changed)
        return change_write_commit(file, false);
    file->has_savepoint = false;
    return true;
}

pstx_status pstx_commit(pstx_file *file, pstx_error *error) {
    bool ok = commit_changes(file);
    return change_end(file, ok, error);
}

pstx_status pstx_checkpoint(pstx_file *file, pstx_error *error) {
    bool is_finished = file->commit.sequence && !file->has_checkpoints;
    if (is_finished)
        return pstx_commit(file, error);
    bool ok = first_write_checkpoint(file);
    return change_end(file, ok, error);
}

pstx_status pstx_savepoint(pstx_file *file, pstx_error *error) {
    bool ok = change_begin(file) && change_set_mark(file);
    if (ok)
        file->has_savepoint = true;
    return change_end(file, ok, error);
}

/* Makes the marked state the present one. If that state has changes of its own the file stays locked, and so needs a
 * mark still: it gets a copy, which is no savepoint. */
static bool return_to_mark(pstx_file *file) {
    store *st = &file->store;
    catalog next_mark = {0};
    if (file->mark_is_changed && !catalog_copy(st, &file->mark, &next_mark)) {
        catalog_free(st, &next_mark);
        return false;
    }
    pending_drop_unmarked_rows(file);
    catalog_free(st, &file->catalog);
    file->catalog = file->mark;
    file->mark = next_mark;
    file->is_changed = file->mark_is_changed;
    file->has_savepoint = false;
    return true;
}

/* Gives the catalog of the last commit, or an empty one for a file that has none. */
static bool read_committed_catalog(pstx_file *file, catalog *committed) {
    if (file->commit.sequence)
        return catalog_read(&file->store, &file->commit, committed);
    committed->properties = file_copy_properties(file, (pstx_properties){0});
    return committed->properties != NULL;
}

/* Moves the mark back to the last commit. A file that is new or unfinished counts as changed even there. */
static bool mark_last_commit(pstx_file *file) {
    store *st = &file->store;
    catalog committed = {0};
    if (!read_committed_catalog(file, &committed)) {
        catalog_free(st, &committed);
        return false;
    }
    catalog_free(st, &file->mark);
    file->mark = committed;
    file->mark_is_changed = !file->commit.sequence || file->commit.is_unfinished;
    pending_mark_no_rows(file);
    return true;
}

/* With no savepoint a rollback goes to the last commit. A mark with no changes is there already. */
static bool roll_back(pstx_file *file) {
    if (!file->has_savepoint && file->mark_is_changed && !mark_last_commit(file))
        return false;
    return return_to_mark(file);
}

pstx_status pstx_rollback(pstx_file *file, pstx_error *error) {
    if (!file->is_locked)
        return PSTX_OK;
    file->epoch++;
    bool ok = roll_back(file);
    if (ok)
        file->failure.status = PSTX_OK;
    return change_end(file, ok, error);
}
