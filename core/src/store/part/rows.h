/* Reads a part's rows: their FIDs, runs and values.
 *
 * A row's rank is its number in FID order. Where a function takes a table, that is the part's main one or an excerpt;
 * a row that an excerpt lacks is read from the main table. The part must be open, and for values bound to the schema.
 */
#ifndef PSTX_ROWS_H
#define PSTX_ROWS_H

#include "base/sort.h"
#include "store/part/feature_buffer.h"
#include "store/part/part.h"
#include "store/encoding/shape.h"

static inline bool part_fids_are_dense(const part *p) {
    return (uint64_t)p->place.max_fid - (uint64_t)p->place.min_fid == p->place.rows - 1;
}

/* Finds a row's record in an excerpt. Otherwise it sets `*t` to the main table. */
bool part_place_in_excerpt(store *st, part *p, uint32_t row, row_table **t, uint32_t *position);

static inline bool part_place_row(store *st, part *p, uint32_t row, row_table **t, uint32_t *position) {
    *position = row;
    return *t == &p->main || part_place_in_excerpt(st, p, row, t, position);
}

static inline bool part_fid_in(store *st, const part *p, row_table *t, uint32_t position, int64_t *fid) {
    pstx_value value;
    if (!row_table_get(st, t, COLUMN_FIDS, position, &value))
        return false;
    *fid = (int64_t)((uint64_t)value.integer + p->place.fid_shift);
    return (value.state == PSTX_SET && *fid >= p->place.min_fid && *fid <= p->place.max_fid) ||
           fail_damaged(&st->s, "an FID lies outside its part's range");
}

static inline bool part_fid(store *st, part *p, row_table *t, uint32_t row, int64_t *fid) {
    uint32_t position;
    if (p->fid_map.count || !part_fids_are_dense(p))
        return part_place_row(st, p, row, &t, &position) && part_fid_in(st, p, t, position, fid);
    *fid = p->place.min_fid + row;
    return true;
}

/* The row and the FID of a rank. */
bool part_ranked_row(store *st, part *p, uint32_t rank, uint32_t *row);
bool part_ranked_fid(store *st, part *p, uint32_t rank, int64_t *fid);

/* These two open the part only if they must. The first gives the number of rows with a lower FID, and the second the
 * row that has it, or the number of rows. */
bool part_rank_of(store *st, part *p, int64_t fid, uint32_t *rank);
bool part_find(store *st, part *p, int64_t fid, uint32_t *row);

/* `sh->outline` is NULL if the row has no geometry. If its runs follow one another, `sh->ref` is that of the first. */
bool part_shape(store *st, part *p, uint32_t row, shape *sh);

/* Goes through the runs of one row. The store must not be trimmed meanwhile. */
typedef struct run_walk {
    store *st;
    part *p;
    uint32_t row;
    bool is_streaming; /* the runs of the rows around it will be read too */
    shape sh;
    run_reader together;
} run_walk;

bool run_walk_start(store *st, part *p, uint32_t row, run_walk *walk);

/* A run_source. It may be called once for each of the shape's runs. */
bool run_walk_next(void *walk, run *r);

/* Appends the WKB, if the row has a geometry. It takes the place of those calls. */
bool run_walk_to_wkb(run_walk *walk, writer *wkb);

/* A box around the row's paths, exact to a float or better. */
bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box);

/* Reads one feature. It opens and binds the part. */
bool part_read(store *st, part *p, row_table *t, const schema *sc, uint32_t row, skips skip, feature_buffer *h,
               pstx_feature *feature);

typedef struct row_fetch {
    skips skip;
    bool is_long;  /* read enough for several threads, and not just what the CPU's cache holds */
    size_t done;   /* gets the number of rows covered, */
    uint64_t span; /* and of records in their chunks */
} row_fetch;

/* Fetches what reading rows will need, in few reads, but for the runs of a local file. The low 32 bits of each key are
 * a row, and those ascend. It stops when enough has been read at once. */
bool part_fetch_rows(store *st, part *p, row_table *t, const keyed *rows, size_t count, row_fetch *how);

/* After that: in each chunk, fetches the blocks of runs from its first listed row to its last. */
bool part_fetch_runs_around(store *st, part *p, const keyed *rows, size_t count);

typedef bool (*row_visitor)(void *user, uint32_t row);

/* Fetches and visits rows in order: those of the set, or with NULL all. `visit` may be NULL. It trims the store. */
bool part_visit_rows(store *st, part *p, row_table *t, skips skip, const sparse_bits *rows, row_visitor visit,
                     void *user);

#endif
