/* An open file: the last commit that it knows, and the changes on top of that. */
#ifndef PSTX_FILE_H
#define PSTX_FILE_H

#include "store/catalog/catalog_io.h"
#include "write/batch.h"

/* A layer's features that are in no part yet. */
typedef struct pending {
    uint32_t layer;
    batch *batch;
    size_t marked_rows; /* those that were there at the mark; none of them is deleted after it */
} pending;

struct pstx_file {
    pstx_error error; /* where every scope reports */
    store store;
    pstx_config config;
    pstx_mode mode;
    commit commit;
    catalog catalog;
    VEC(pending) pending;

    bool is_locked;
    bool is_changed; /* since the last commit */
    catalog mark;    /* where a rollback goes; it exists while the file is locked */
    bool has_savepoint, mark_is_changed;
    bool may_have_committed; /* a commit failed late, so its bytes must stay */
    pstx_error failure;      /* of a change that is half done */

    bool has_checkpoints; /* and is not finished yet: see first_write.c */
    uint64_t edits_at_checkpoint;

    size_t cursor_count;
    uint64_t edits; /* counts changes, so that cursors notice them */
    uint64_t epoch; /* counts what ends all cursors */
    parsed geometry;
    feature_buffer buffer;
    writer tile; /* the last one made */
};

/* Ends a public call: hands the file's error to the caller if `ok` is false. */
pstx_status file_result(pstx_file *file, bool ok, pstx_error *error);

/* False while a failed change waits for its rollback. */
bool file_is_sound(pstx_file *file);

/* NULL, with an error, if there is no such layer. */
layer *file_layer(pstx_file *file, uint32_t id);

/* The same for a read: a sound file's layer, with all its changes stored. */
layer *file_settled_layer(pstx_file *file, uint32_t id);

/* Replaces the catalog with the file's newest. With `same_schemas`, refuses one whose schemas differ. */
bool file_load(pstx_file *file, bool same_schemas);

bool file_report(pstx_file *file, pstx_progress progress, void *user, double done);

/* ---- transaction.c ---- */

/* Every change lies between these two. It calls change_note before it alters anything. */
bool change_begin(pstx_file *file);
void change_note(pstx_file *file);
pstx_status change_end(pstx_file *file, bool ok, pstx_error *error);

/* Gives up the lock, with the mark and whatever bytes no commit refers to. */
void change_unlock(pstx_file *file);

/* Writes what is pending, a catalog and a commit record. It keeps the lock. */
bool change_write_commit(pstx_file *file, bool is_unfinished);

/* ---- first_write.c, vacuum.c ---- */

/* Commits a file that has checkpoints. */
bool first_write_finish(pstx_file *file);

/* Whether a layer needs no more work when its file is finished. */
bool layer_is_final(const layer *l);

/* Replaces a locked file that has nothing pending with a sorted copy, and gives up the lock. With `keeps_final`, such
 * layers are copied as they are. */
bool file_rewrite(pstx_file *file, bool keeps_final, pstx_progress progress, void *user);

/* ---- pending.c ---- */

/* NULL if the layer has none. */
pending *pending_of(const pstx_file *file, uint32_t layer_id);

/* Makes one if need be. NULL on failure. */
pending *pending_for(pstx_file *file, const layer *l);
void pending_drop(pstx_file *file, pending *p);

/* Writes the layer's pending features as a part, in the scratch file if others wait there. A failure changes nothing.
 */
bool pending_flush(pstx_file *file, layer *l);

/* Moves the largest batches to the scratch file until all fit the writer's memory. */
bool pending_fit(pstx_file *file);

/* Flushes, and makes the extents exact: what a query needs. */
bool pending_settle(pstx_file *file, layer *l);

/* The same, and merges the layer's parts in the scratch file into the real one: what a commit needs. */
bool pending_finish(pstx_file *file, layer *l);

/* Merges all of a flushed layer's parts into one at the file's end. */
bool pending_merge_all(pstx_file *file, layer *l);

/* ---- layers.c, features.c ---- */

/* With `last_field_id` 0 the fields are numbered afresh; otherwise they keep their ids. */
layer *layer_add(pstx_file *file, const pstx_schema *is, uint32_t last_field_id);

bool properties_replace(pstx_file *file, pstx_properties properties);

bool feature_get(pstx_file *file, const layer *l, int64_t fid, skips skip, feature_buffer *h, pstx_feature *feature,
                 bool *found);

#endif
