/* Sorts a batch's rows into the groups that become parts. Most batches are one group. Rows that reach far beyond the
 * others, such as a point at a no-data value, are set apart: a part's tiers can span only so many steps, so these
 * strays would cost all other rows their fine tiers. The grouping changes speed, never an answer. */
#ifndef PSTX_PART_GROUPS_H
#define PSTX_PART_GROUPS_H

#include "store/batch.h"

enum { PART_GROUPS_MAX = 4 };

typedef struct part_group {
    uint64_t *rows;   /* a bitset of the batch's rows, all live */
    size_t row_count; /* at least 1 */
    size_t run_bytes; /* what their runs take in the pool */
    pstx_box extent;  /* exact */
    pstx_box bulk;    /* the extent without the stray runs, of rows that could not be set apart */
} part_group;

/* The batch must have a live row. Each of those gets into one group. */
bool part_groups_make(scope *s, batch *b, part_group groups[PART_GROUPS_MAX], size_t *count);

#endif
