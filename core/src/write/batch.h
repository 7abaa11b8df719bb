/* A batch holds a layer's new features in memory, already cut into runs, until they are written as a part. */
#ifndef PSTX_BATCH_H
#define PSTX_BATCH_H

#include "base/sort.h"
#include "geometry/extent_tree.h"
#include "geometry/wkb.h"
#include "store/encoding/shape.h"
#include "store/part/feature_buffer.h"
#include "store/part/part.h"
#include "write/pool.h"

typedef struct batch_row {
    int64_t fid;
    uint64_t record : 63; /* the offset of its outline and values */
    uint64_t deleted : 1;
    uint32_t first_run;
} batch_row;

typedef struct batch {
    scope s;
    schema *schema;
    pool pool;      /* the runs of all rows */
    writer records; /* one for each row: see write_record */
    VEC(batch_row) rows;
    size_t live;        /* the rows that are not deleted */
    int64_t lowest_fid; /* ever added, and at most 0 */
    table index;        /* from an FID to its last row; not allocated as long as FIDs ascend */
    bool is_unindexed;  /* no row will be looked for */
    pstx_box extent;
    bool extent_is_stale; /* a deletion may have left it too large */
    /* Finds the extent again. Each leaf stands for some consecutive runs. It is filled only when a stale extent is
     * asked for, and covers the first `grouped_runs`. */
    extent_tree groups;
    size_t grouped_runs;
} batch;

/* NULL on failure. The batch shares the schema. */
batch *batch_new(store *st, schema *sc);
void batch_free(store *st, batch *b);

/* `geometry` is NULL for none. A failure leaves the batch as it was. */
bool batch_add(batch *b, int64_t fid, const parsed *geometry, const pstx_value *values);

/* The memory that copying rows from parts uses again and again. */
typedef struct row_copier {
    feature_buffer buffer;
    parsed geometry;
} row_copier;

static inline row_copier row_copier_in(scope *s) {
    return (row_copier){.buffer = {.wkb = {.s = s}}, .geometry = {.outline = {.s = s}}};
}

/* Reads a part's row, and parses its geometry into the copier. It trims the store. */
bool row_copier_read(row_copier *copier, store *st, part *p, const schema *sc, uint32_t row, pstx_feature *f);

/* Adds the feature that the copier has just read. */
static inline bool batch_add_copy(batch *b, const row_copier *copier, const pstx_feature *f) {
    return batch_add(b, f->fid, f->wkb ? &copier->geometry : NULL, f->values);
}

/* Both steps, for a part that is read with the batch's own schema. */
bool batch_add_stored(batch *b, store *st, part *p, uint32_t row, row_copier *copier);

/* Finds the live row with this FID. */
bool batch_find(const batch *b, int64_t fid, size_t *row);

/* Marks a live row as deleted. Its bytes stay until the batch is written. */
void batch_delete(batch *b, size_t row);

/* Keeps the first `rows`. */
void batch_truncate(batch *b, size_t rows);

/* Gives the batch a schema that has more fields after the present ones. Each record gets an unset value, which is one
 * byte, for each of those. A failure changes nothing. */
bool batch_widen(store *st, batch *b, schema *wider);

/* Widens `box` to the exact extent of one of the pool's runs, unless its row is deleted. It decodes only if it must. */
bool batch_cover_run(scope *s, const batch *b, size_t index, pstx_box *box);

/* The exact extent of the live rows. */
bool batch_extent(batch *b, pstx_box *extent);

/* Gives a row as a feature, whose pointers lead into the buffer. */
bool batch_read(const batch *b, size_t row, skips skip, feature_buffer *buffer, pstx_feature *feature);

/* The bytes that it takes now and will take while it is written. */
size_t batch_cost(const batch *b);

/* Opens a row's record and reads its shape, which has no outline if there is no geometry. Its values follow. */
reader batch_record(const batch *b, size_t row, shape *sh);

/* A row's runs lie in the pool from its `first_run` to before this. */
static inline size_t batch_end_run(const batch *b, size_t row) {
    return row + 1 < b->rows.count ? b->rows.at[row + 1].first_run : b->pool.runs.count;
}

/* Around the row's runs. It is empty if there are none. */
float_box batch_row_box(const batch *b, size_t row);

/* For a loop over rows that lie scattered in memory: asks the CPU for those that will soon be due. The values of `rows`
 * are the `count` rows that the loop has yet to read. */
void batch_prefetch(const batch *b, const keyed *rows, size_t count);

#endif
