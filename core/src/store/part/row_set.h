/* A set of a part's rows. In the file it is a few lists, each of lengths of gaps and stretches. */
#ifndef PSTX_ROW_SET_H
#define PSTX_ROW_SET_H

#include "base/sparse_bits.h"
#include "geometry/extent_tree.h"
#include "store/io/fetch.h"

enum { ROW_LISTS_MAX = 64 };

/* A box for each of a part's bundles of runs, from which the extent of its live rows is found. A zeroed one has not
 * been made yet. */
typedef struct live_bounds {
    extent_tree tree;
    u64_vec bundles; /* by leaf */
} live_bounds;

void live_bounds_free(store *st, live_bounds *bounds);

/* Shared by counting references. NULL stands for the empty set. */
typedef struct row_set {
    unsigned references;
    block_refs lists;    /* in the file, oldest first */
    sparse_bits unsaved; /* the rows that are in none of them */
    bool is_read;
    sparse_bits bits; /* all its rows, once it is read */

    /* What queries have learnt of deleted rows. It is kept here because it stays true as long as the set only grows. */
    live_bounds live;
    uint32_t leading; /* so many rows with the lowest FIDs are all in the set */
} row_set;

/* Writes the content of one list. */
void rows_encode(writer *out, const sparse_bits *rows);

/* Makes a set of the lists, which it does not read yet. NULL on failure. */
row_set *row_set_stored(store *st, const block_ref *lists, size_t count);
row_set *row_set_share(row_set *set);
void row_set_release(store *st, row_set *set);

/* Gives the bits, or NULL for the empty set. It reads the lists if need be. `rows` is how many the part has. */
bool row_set_bits(store *st, row_set *set, uint32_t rows, const sparse_bits **bits);

/* Adds a row. If `*set` is shared or NULL, it first becomes a copy of its own, which takes over `live`. */
bool row_set_add(store *st, row_set **set, uint32_t rows, uint32_t row);

/* Appends a list of the rows that the file lacks, if there are any. It takes in the newest lists that are not much
 * larger, so that lists stay few and a commit costs about its own rows. */
bool row_set_save(store *st, row_set *set, uint32_t rows);

#endif
