/* Writes some of a tier's dots, as swarms in the trees that tier_ranking.h chooses. */
#ifndef PSTX_TIER_DOTS_H
#define PSTX_TIER_DOTS_H

#include "write/level_writer.h"
#include "write/tier_ranking.h"

/* Writes a section for each dimension, and leaves in the list the dots for the next tier. `path_bytes` is what the
 * paths take that were gathered with them. */
bool tier_dots_write(level_writer *out, const hilbert *curve, dot_list *list, size_t path_bytes);

#endif
