/* The grid that a resolution lays over a window.
 *
 * Vertices are snapped to steps, a power of two that follows from the resolution alone, and steps are grouped into
 * cells. Both are anchored at 0, so every window and every tier agrees on them. */
#ifndef PSTX_GRID_H
#define PSTX_GRID_H

#include "geometry/predicates.h"

/* Steps are counted from an origin so placed that all near the window lie in [0, NEAR_STEPS). */
#define NEAR_STEPS (UINT32_C(1) << 31)

typedef struct cell_box {
    uint32_t min_x, min_y, max_x, max_y;
} cell_box;

typedef struct grid {
    double step, inverse;
    uint32_t cell_steps; /* a cell's side: 2 or 3 for DRAW, 1 for VALID */
    uint32_t thin_steps; /* the side of the cells in which dots are thinned: over 2/3 of the resolution */
    int64_t origin_x, origin_y;

    cell_box cells; /* those that the answer is cut to */
    pstx_box cut;   /* along their outer sides for DRAW, through their centres for VALID */
    pstx_box area;  /* a cell more all round, where a collapsing ring may reach */
    point probe;    /* below and left of it lies what is below and left of the cut's lowest corner */
} grid;

/* False if the resolution is too fine for a grid: below about a billionth of the box, or near the precision of its
 * coordinates. */
bool grid_fit(grid *g, pstx_method method, double resolution, pstx_box box);

/* Lays the same cells over another box of them. */
void grid_cut_to(grid *g, cell_box cells);

static inline bool cell_box_has(cell_box b, uint32_t x, uint32_t y) {
    return (x - b.min_x <= b.max_x - b.min_x) & (y - b.min_y <= b.max_y - b.min_y);
}

/* The place that lies `steps` from the origin. */
static inline double grid_x(const grid *g, double steps) {
    return ((double)g->origin_x + steps) * g->step;
}

static inline double grid_y(const grid *g, double steps) {
    return ((double)g->origin_y + steps) * g->step;
}

/* Division by a number of steps from 1 to 4, without a divide instruction. */
static inline uint32_t steps_to_cell(uint32_t steps, uint32_t side) {
    return side == 3 ? steps / 3 : steps >> side / 2;
}

#endif
