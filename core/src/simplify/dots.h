/* A dot is a point, or a line or ring that has collapsed on the grid. Thinning keeps the best dot of each dimension
 * in each cell: that of the highest rank, then of the lowest FID. */
#ifndef PSTX_DOTS_H
#define PSTX_DOTS_H

#include "base/table.h"
#include "simplify/grid.h"
#include "simplify/piece.h"

typedef struct dot {
    owner owner;
    uint64_t rank;
    uint32_t x, y; /* in steps */
    uint32_t path;
    uint8_t dimension;
    uint8_t extras; /* these three serve points alone */
    bool lone;
    size_t vertex; /* in `vertices` */
} dot;

typedef struct dots {
    pstx_small small;
    VEC(dot) list;
    double_vec vertices; /* ORDINATES_MAX for each point */
    table cells;
} dots;

static inline bool dots_are_wanted(pstx_small small, unsigned dimension) {
    return small != PSTX_DROP || dimension == PATH_POINT;
}

/* `vertex` is a point's ORDINATES_MAX ordinates, or NULL. Under thinning, adding a dot again changes nothing. */
bool dots_add(scope *s, dots *set, const grid *g, dot d, const double *vertex);

/* Sorts by FID, with a feature's points first, in their order. Of its other dots, one in each cell stays. */
bool dots_sort(scope *s, dots *set, const grid *g);

/* Adds a feature's points to its figure, which takes their Z and M if it has nothing else. */
bool dots_add_points(scope *s, const dots *set, const dot *first, size_t count, figure *f);

/* Adds what stands for a collapsed line or ring: the diagonal or the square of the step that it lies in. */
bool dot_add_mark(scope *s, const grid *g, const dot *d, figure *f);

#endif
