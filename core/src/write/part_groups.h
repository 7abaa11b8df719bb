/* Sorts a batch's rows into the groups that become parts. Most batches are one group. Rows that reach far beyond the
 * others, such as a point at a no-data value, are set apart: a tier's cells can be only so much smaller than its part's
 * coordinates, so these strays would cost all other rows their tiers. The grouping changes speed, never an answer. */
#ifndef PSTX_PART_GROUPS_H
#define PSTX_PART_GROUPS_H

#include "write/batch.h"

enum { PART_GROUPS_MAX = 4, HOME_SAMPLES = 63 };

typedef struct part_group {
    uint64_t *rows;   /* a bitset of the batch's rows, all live */
    size_t row_count; /* at least 1 */
    size_t run_bytes; /* what their runs take in the pool */
    pstx_box extent;  /* exact */
} part_group;

/* The batch must have a live row. Each of those gets into one group. */
bool part_groups_make(scope *s, batch *b, part_group groups[PART_GROUPS_MAX], size_t *count);

/* Gives the home, the square outside which a box is a stray, from up to HOME_SAMPLES boxes that are not empty. */
bool part_groups_find_home(scope *s, const float_box *samples, size_t count, pstx_box *home);

bool part_groups_is_stray(pstx_box home, float_box box);

#endif
