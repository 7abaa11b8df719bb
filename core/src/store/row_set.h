/* A set of a part's rows: a bitset in memory, and lengths of gaps and stretches in the file. */
#ifndef PSTX_ROW_SET_H
#define PSTX_ROW_SET_H

#include "base/bitset.h"
#include "geometry/extent_tree.h"
#include "store/store.h"

/* Where a part's bundles of runs lie, less a set of deleted rows. A zeroed one has not been made yet. */
typedef struct live_bounds {
    extent_tree tree;
    u64_vec bundles; /* by leaf */
} live_bounds;

void live_bounds_free(store *st, live_bounds *bounds);

/* Shared by counting references. NULL stands for the empty set. */
typedef struct row_set {
    unsigned references;
    block_ref stored; /* of size 0 while it differs from the file */
    uint64_t *bits;   /* NULL until it is read */
    live_bounds live; /* for query/extent.c. It is kept here because it stays true as long as the set only grows */
} row_set;

void rows_encode(writer *out, const uint64_t *bits, uint32_t rows);

row_set *row_set_stored(store *st, block_ref stored);
row_set *row_set_share(row_set *set);
void row_set_release(store *st, row_set *set);

/* Gives the bits, or NULL for the empty set. */
bool row_set_bits(store *st, row_set *set, uint32_t rows, const uint64_t **bits);

/* Replaces `*set` with a copy first, if it is shared. The copy takes over `live`. */
bool row_set_add(store *st, row_set **set, uint32_t rows, uint32_t row);

/* Appends the set to the file, if it has changed. */
bool row_set_save(store *st, row_set *set, uint32_t rows);

#endif
