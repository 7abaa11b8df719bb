/* A bulk load wants each of its batches durable, and in the end one sorted part for each layer, with no waste.
 *
 * So a checkpoint is a commit that marks the file as unfinished. It writes a layer's first part in full, in case that
 * stays the only one, and later ones without tiers. The first real commit then merges them into a copy of the file,
 * which takes its place. */
#include "file/file.h"

enum { WASTE_SHARE = 16, SMALL_WASTE = 16 << 10 }; /* of the parts' bytes, and bytes: so much is not worth a copy */

bool layer_is_final(const layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        if (!l->members.at[i].part->is_final || l->members.at[i].deleted)
            return false;
    return true;
}

static bool file_is_tidy(const pstx_file *file) {
    uint64_t used = 0;
    for (size_t i = 0; i < file->catalog.layers.count; i++) {
        const layer *l = &file->catalog.layers.at[i];
        if (!layer_is_final(l))
            return false;
        for (size_t j = 0; j < l->members.count; j++)
            used += l->members.at[j].part->place.size;
    }
    return file->store.end - HEADER_SIZE - used <= used / WASTE_SHARE + SMALL_WASTE;
}

/* Without a copy the merged parts are appended, and the checkpoints' parts stay behind as waste. */
static bool finish_in_place(pstx_file *file) {
    for (size_t i = 0; i < file->catalog.layers.count; i++) {
        layer *l = &file->catalog.layers.at[i];
        if (!layer_is_final(l) && !pending_merge_all(file, l))
            return false;
    }
    return change_write_commit(file, false);
}

bool first_write_finish(pstx_file *file) {
    const pstx_io *io = &file->store.io;
    if (!change_begin(file))
        return false;
    change_note(file);
    for (size_t i = 0; i < file->catalog.layers.count; i++)
        if (!pending_flush(file, &file->catalog.layers.at[i]))
            return false;
    /* Open cursors go on through a commit, and could not follow to another file. */
    bool takes_copy = io->draft && io->adopt && !file->cursor_count && !file_is_tidy(file);
    if (!takes_copy)
        return finish_in_place(file);
    if (file_rewrite(file, true, NULL, NULL))
        return true;
    /* A copy needs a name of its own, and a folder that can be written. */
    bool is_unchanged = file->has_checkpoints;
    return is_unchanged && file->error.status == PSTX_IO && finish_in_place(file);
}

static bool write_checkpoint(pstx_file *file) {
    if (!change_begin(file))
        return false;
    bool has_news = !file->commit.sequence || file->edits != file->edits_at_checkpoint;
    file->has_checkpoints = true;
    if (has_news && !change_write_commit(file, true))
        return false;
    /* The file is yet to be finished, which counts as a change, and so keeps the lock. A rollback comes back here. */
    catalog_free(&file->store, &file->mark);
    for (size_t i = 0; i < file->pending.count; i++)
        file->pending.at[i].marked_rows = 0;
    file->edits_at_checkpoint = file->edits;
    file->is_changed = file->mark_is_changed = true;
    file->has_savepoint = false;
    return true;
}

pstx_status pstx_checkpoint(pstx_file *file, pstx_error *error) {
    if (file->commit.sequence && !file->has_checkpoints)
        return pstx_commit(file, error);
    return change_end(file, write_checkpoint(file), error);
}
