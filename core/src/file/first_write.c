#include "file/first_write.h"

#include "file/change.h"
#include "file/pending.h"
#include "file/vacuum.h"

/* Waste is not worth a copy up to 1 / WASTE_SHARE of the parts' bytes, plus SMALL_WASTE bytes. */
enum { WASTE_SHARE = 16, SMALL_WASTE = 16 << 10 };

/* Whether a copy would gain next to nothing: all layers are final, and few bytes belong to no part. */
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

/* Finishes the file without a copy. The merged parts are appended, and the checkpoints' parts stay behind as waste. */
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
    /* A copy needs a name of its own and a folder that can be written, so it can fail where appending would not. */
    bool is_replaced = !file->has_checkpoints;
    if (is_replaced || file->error.status != PSTX_IO)
        return false;
    return finish_in_place(file);
}

bool first_write_checkpoint(pstx_file *file) {
    if (!change_begin(file))
        return false;
    bool has_news = !file->commit.sequence || file->edits != file->edits_at_checkpoint;
    file->has_checkpoints = true;
    if (has_news && !change_write_commit(file, true))
        return false;
    /* The file is yet to be finished, which counts as a change, and so keeps the lock. A rollback comes back here. */
    catalog_free(&file->store, &file->mark);
    pending_mark_no_rows(file);
    file->edits_at_checkpoint = file->edits;
    file->is_changed = file->mark_is_changed = true;
    file->has_savepoint = false;
    return true;
}
