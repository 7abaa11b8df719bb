/* Writes some of a tier's dots. Each is compared with its neighbours, so that a query that thins can skip it. */
#ifndef PSTX_TIER_DOTS_H
#define PSTX_TIER_DOTS_H

#include "store/encoding/tier.h"
#include "write/level_writer.h"

typedef struct tier_dot {
    int64_t x, y; /* its cell */
    standing standing;
    uint32_t row;
    uint32_t path, point; /* of a point: its number in its feature, and where its ordinates are in `points` */
    uint8_t dimension, extras;
    bool lone;
} tier_dot;

typedef struct dot_list {
    VEC(tier_dot) dots;
    double_vec points;
} dot_list;

/* Writes a section for each dimension, and leaves in the list the dots for the next tier. Hidden dots stay only while
 * they cost little beside the other dots and `path_bytes`; otherwise it marks the level as thinned. */
bool tier_dots_write(level_writer *out, const hilbert *curve, dot_list *list, size_t path_bytes);

#endif
