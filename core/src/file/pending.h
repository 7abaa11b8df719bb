/* A layer's new features wait in a batch in memory, until a commit, a query or a lack of memory turns them into a part.
 *
 * A batch first takes in the newest parts that are not much larger than itself, so parts double in size and stay few,
 * however small the commits (the Bkd-tree's method; Kjeldsen 2005, 2.1.2).
 *
 * A batch that outgrows the writer's memory becomes a part in the scratch file. It serves like any other until the
 * commit, which merges all such parts of a layer into one. So a layer is sorted by place as a whole. */
#ifndef PSTX_FILE_PENDING_H
#define PSTX_FILE_PENDING_H

#include "file/file.h"
#include "write/batch.h"

/* A layer's features that are in no part yet. */
typedef struct pending {
    uint32_t layer;
    batch *batch;
    /* The batch's first so many rows were there at the mark. A rollback only cuts the batch back to them, so before one
     * of them is deleted or changed, the batch must be flushed. */
    size_t marked_rows;
} pending;

/* NULL if the layer has none. */
pending *pending_of(const pstx_file *file, uint32_t layer_id);

/* The same, but makes one if need be. NULL on failure. */
pending *pending_for(pstx_file *file, const layer *l);

/* Discards the features. Pointers to the file's other entries do not last through this. */
void pending_drop(pstx_file *file, pending *p);

/* These keep all batches in step with the mark: when it is set, when it goes back to a commit, and at a rollback. */
void pending_mark_all_rows(pstx_file *file);
void pending_mark_no_rows(pstx_file *file);
void pending_drop_unmarked_rows(pstx_file *file);

/* Writes the layer's pending features as a part, which goes to the scratch file if others wait there. A failure changes
 * nothing. */
bool pending_flush(pstx_file *file, layer *l);

/* Moves the largest batches to the scratch file until all fit the writer's memory. */
bool pending_fit(pstx_file *file);

/* What a query needs: flushes, and makes the extents exact. */
bool pending_settle(pstx_file *file, layer *l);

/* Starts a read: checks that the file is sound, finds the layer and settles it. NULL on failure. */
layer *pending_settled_layer(pstx_file *file, uint32_t id);

/* What a commit needs: settles, and merges the layer's parts in the scratch file into the real file. */
bool pending_finish(pstx_file *file, layer *l);

/* Merges all of a flushed layer's parts into one at the file's end. */
bool pending_merge_all(pstx_file *file, layer *l);

#endif
