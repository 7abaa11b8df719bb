/* A batch holds a layer's new features in memory, already cut into runs, until they are written as a part. */
#ifndef PSTX_BATCH_H
#define PSTX_BATCH_H

#include "base/sort.h"
#include "geometry/extent_tree.h"
#include "geometry/wkb.h"
#include "store/part/feature_buffer.h"
#include "store/part/part.h"
#include "store/encoding/shape.h"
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
    pool pool;
    writer records;
    VEC(batch_row) rows;
    size_t live;
    int64_t lowest_fid; /* ever added, and at most 0 */
    table index;        /* from an FID to its last row; not allocated as long as FIDs ascend */
    bool is_unindexed;  /* no row will be looked for */
    pstx_box extent;
    bool extent_is_stale;
    extent_tree groups; /* of runs in a row; it is filled only when a stale extent is asked for */
    size_t grouped_runs;
} batch;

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
    return (row_copier){{.wkb = {.s = s}}, {.outline = {.s = s}}};
}

/* Reads a row, and parses its geometry into the copier. This and the next trim the store. */
bool row_copier_read(row_copier *copier, store *st, part *p, const schema *sc, uint32_t row, pstx_feature *f);

/* Adds a part's row. */
bool batch_add_stored(batch *b, store *st, part *p, uint32_t row, row_copier *copier);

/* Finds the live row with this FID. */
bool batch_find(const batch *b, int64_t fid, size_t *row);
void batch_delete(batch *b, size_t row);

/* Keeps the first `rows`. */
void batch_truncate(batch *b, size_t rows);

/* Ends each record with an unset value, which is one byte, for each field that `wider` adds. A failure changes
 * nothing. */
bool batch_widen(store *st, batch *b, schema *wider);

/* Widens `box` to the exact extent of one of the pool's runs, unless its row is deleted. It decodes only if it must. */
bool batch_cover_run(scope *s, const batch *b, size_t index, pstx_box *box);

bool batch_extent(batch *b, pstx_box *extent);
bool batch_read(const batch *b, size_t row, skips skip, feature_buffer *h, pstx_feature *feature);

/* The bytes that it takes now and will take while it is written. */
size_t batch_cost(const batch *b);

/* Opens a row's record and reads its shape, which has no outline if there is no geometry. Its values follow. */
reader batch_record(const batch *b, size_t row, shape *sh);

/* A row's runs lie in the pool from its `first_run` to before this. */
static inline size_t batch_end_run(const batch *b, size_t row) {
    return row + 1 < b->rows.count ? b->rows.at[row + 1].first_run : b->pool.runs.count;
}

float_box batch_row_box(const batch *b, size_t row);

/* For reading the rows that a list names by value: asks the CPU for some that will soon be due. */
void batch_prefetch(const batch *b, const keyed *rows, size_t count);

#endif
