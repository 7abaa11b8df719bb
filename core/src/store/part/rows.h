/* Reads a part's rows as features, and fetches what many of them need in few reads. It builds on fids.h for their FIDs
 * and on run_walk.h for their geometry.
 *
 * Where a function takes a table, that is the part's main one or an excerpt; a row that an excerpt lacks is read from
 * the main table. The part must be open, and for values bound to the schema. */
#ifndef PSTX_ROWS_H
#define PSTX_ROWS_H

#include "base/sort.h"
#include "store/part/feature_buffer.h"
#include "store/part/fids.h"
#include "store/part/run_walk.h"

/* Reads one feature. It opens and binds the part. */
bool part_read(store *st, part *p, row_table *t, const schema *sc, uint32_t row, skips skip, feature_buffer *buffer,
               pstx_feature *feature);

typedef struct row_fetch {
    skips skip;
    bool is_long;  /* read enough for several threads, and not just what the CPU's cache holds */
    size_t done;   /* gets the number of rows that were covered */
    uint64_t span; /* gets the number of records in their chunks */
} row_fetch;

/* Fetches what reading rows will need, in few reads, except the runs of a local file. The low 32 bits of each key are
 * a row, and those ascend. It stops when enough has been read at once. */
bool part_fetch_rows(store *st, part *p, row_table *t, const keyed *rows, size_t count, row_fetch *how);

/* After that: in each chunk, fetches the blocks of runs from its first listed row to its last. */
bool part_fetch_runs_around(store *st, part *p, const keyed *rows, size_t count);

typedef bool (*row_visitor)(void *user, uint32_t row);

/* Fetches and visits rows in order: those of the set, or with NULL all. `visit` may be NULL. It trims the store. */
bool part_visit_rows(store *st, part *p, row_table *t, skips skip, const sparse_bits *rows, row_visitor visit,
                     void *user);

#endif
