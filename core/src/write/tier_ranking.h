/* Compares each of a tier's dots with its neighbours, and so decides in which tree it goes. docs/format.md has the
 * rules, under Dots.
 *
 * The best dot of a cell is a head, unless the best dot of a cell beside it beats it. Then it is a link, which matters
 * only where a query's grid has a line between the two. The other dots of a cell are hidden, or left out. */
#ifndef PSTX_TIER_RANKING_H
#define PSTX_TIER_RANKING_H

#include "store/encoding/tier.h"
#include "store/part/level.h"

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

/* What a dot can have in place of a tree. */
enum {
    DOT_NEEDLESS = TREE_COUNT, /* no tier from this one on has it */
    DOT_OUTRUN,                /* two others in its cell beat it. Once all are compared, it is hidden or needless */
    DOT_PASSED_ON              /* a runner-up that this tier lacks, but coarser ones may have */
};

typedef struct tier_ranking {
    scope *s;
    const dot_list *list;
    unsigned dimension; /* of the dots being ranked */
    table best;         /* from a cell to its best dot */

    /* For each dot of the list. */
    uint8_t *trees;
    uint32_t *runners_up; /* of a best dot: the next best in its cell, or TABLE_NONE */
    int8_t *sides;        /* of a link: -1 or 1, where on its tree's axis the dot that beats it lies */
} tier_ranking;

bool tier_ranking_start(tier_ranking *r, scope *s, const dot_list *list);

/* Sets `trees` and `sides` for the dots of one dimension, and tells whether there are any. Hidden dots stay only while
 * they cost little beside the other dots and `path_bytes`; otherwise it marks the tier as thinned. */
bool tier_ranking_rank(tier_ranking *r, unsigned dimension, level *tier, size_t path_bytes, bool *has_dots);

#endif
