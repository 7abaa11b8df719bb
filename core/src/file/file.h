/* An open file: the last commit that it knows, and the changes on top of that.
 *
 * Each file of this folder calls only those in the lines above it:
 *
 *   file                           the handle, its errors, and loading a commit
 *   pending                        new features in memory, and how they become parts
 *   change                         the writer's lock, the mark for a rollback, and writing a commit
 *   open, layers, features         public calls on the handle, on layers and on single features
 *   reading, tiles, verify, merge  public calls that read, and that copy another file in
 *   vacuum                         replacing the file by a sorted copy
 *   first_write                    checkpoints, and finishing a file that has them
 *   transaction                    the public commit, checkpoint, savepoint and rollback */
#ifndef PSTX_FILE_H
#define PSTX_FILE_H

#include "geometry/wkb.h"
#include "store/catalog/catalog_io.h"
#include "store/part/feature_buffer.h"

struct pstx_file {
    pstx_error error; /* where every scope reports */
    store store;
    pstx_config config;
    pstx_mode mode;
    commit commit;
    catalog catalog;             /* that commit's, with the changes since */
    VEC(struct pending) pending; /* at most one for each layer */

    bool is_locked;
    bool is_changed;         /* since the last commit */
    catalog mark;            /* where a rollback goes; it exists while the file is locked */
    bool has_savepoint;      /* the caller has set the mark */
    bool mark_is_changed;    /* what `is_changed` was at the mark */
    bool may_have_committed; /* a commit failed late, so its bytes must stay */
    pstx_error failure;      /* of a change that is half done */

    bool has_checkpoints; /* and is not finished yet: see first_write.h */
    uint64_t edits_at_checkpoint;

    size_t cursor_count;
    uint64_t edits; /* counts changes, so that cursors notice them */
    uint64_t epoch; /* counts rollbacks and vacuums, each of which ends all cursors */

    parsed geometry;       /* of the feature being put */
    feature_buffer buffer; /* holds what pstx_get gave last */
    writer tile;           /* holds what pstx_tile gave last */
};

/* Ends a public call: hands the file's error to the caller if `ok` is false. */
pstx_status file_result(pstx_file *file, bool ok, pstx_error *error);

/* False, with an error, while a failed change waits for its rollback. */
bool file_is_sound(pstx_file *file);

/* NULL, with an error, if there is no such layer. */
layer *file_layer(pstx_file *file, uint32_t id);

/* Tells a caller's callback, if there is one, how far the work has come. False, with an error, if it cancels. */
bool file_report(pstx_file *file, pstx_progress progress, void *user, double done);

/* Copies properties into the form in which a catalog holds the file's: a schema with no fields. NULL on failure. */
schema *file_copy_properties(pstx_file *file, pstx_properties properties);

/* Moves the handle to the file's newest commit. With `same_schemas`, refuses one whose schemas differ. */
bool file_load(pstx_file *file, bool same_schemas);

#endif
