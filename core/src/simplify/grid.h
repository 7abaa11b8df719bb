/* The grid that a resolution lays over a window.
 *
 * Vertices are snapped to steps, a power of two that follows from the resolution alone, and steps are grouped into
 * cells. Dots are thinned in squares, which under DRAW are the cells. All are anchored at 0, so every window and every
 * tier agrees on them. */
#ifndef PSTX_GRID_H
#define PSTX_GRID_H

#include "geometry/predicates.h"
#include "simplify/frame.h"

/* Steps are counted from an origin so placed that all near the window lie in [0, NEAR_STEPS). */
#define NEAR_STEPS (UINT32_C(1) << 31)

/* A closed box of cells, or of steps or squares. */
typedef struct cell_box {
    uint32_t min_x, min_y, max_x, max_y;
} cell_box;

#define NO_CELLS ((cell_box){UINT32_MAX, UINT32_MAX, 0, 0})

/* Under DRAW, the layer's first or last step has a cell to itself, so that the cell's point can lie on the layer's
 * edge and still be near all that it stands for. If the step shares its cell, it moves to the empty one beyond. */
typedef struct edge_step {
    uint32_t from, to; /* in steps from the origin */
    uint32_t cell;
    double at;   /* the layer's edge */
    double line; /* parts the step from the rest of the layer */
} edge_step;

typedef struct edge_steps {
    size_t count;
    edge_step at[GUIDES_MAX];
} edge_steps;

typedef struct grid {
    double step, inverse; /* a step's side, and 1 over that */
    uint32_t cell_steps;  /* a cell's side: 2 or 3 for DRAW, 1 for VALID */
    uint32_t thin_steps;  /* a square's side: over 2/3 of the resolution */
    int64_t origin_x, origin_y;

    cell_box cells; /* those that the answer is cut to */
    pstx_box cut;   /* along their outer sides for DRAW, through their centres for VALID */
    pstx_box area;  /* a cell more all round, where a collapsing ring may reach */
    point probe;    /* the cut's lowest corner as fill boxes see it: snapping takes no vertex across this */

    /* Set by grid_frame. */
    frame frame;
    edge_steps edges[2]; /* in x and y */
    cell_box unmoved;    /* steps, not cells, among which no edge step moves */
} grid;

/* Lays a grid over a box. False if the resolution is too fine for one: below about a billionth of the box, or near the
 * precision of its coordinates. */
bool grid_fit(grid *g, pstx_method method, double resolution, pstx_box box);

/* Gives a fitted grid its frame. Under DRAW this may fit the grid anew, to finer cells; false if those are too fine. */
bool grid_frame(grid *g, pstx_method method, double resolution, pstx_box extent, const pstx_box *globe);

/* Moves the layer's first and last steps on one axis into their own cells. */
void grid_move_edge_steps(const grid *g, size_t axis, uint32_t *steps, size_t count);

/* The box along the outer sides of the cells that the answer is cut to. */
pstx_box grid_outer_box(const grid *g);

/* Lays the same cells over another box of them. */
void grid_cut_to(grid *g, cell_box cells);

/* The squares in which the cut's dots are thinned. */
static inline cell_box grid_squares(const grid *g) {
    uint32_t side = g->thin_steps / g->cell_steps;
    return (cell_box){g->cells.min_x / side, g->cells.min_y / side, g->cells.max_x / side, g->cells.max_y / side};
}

/* The box must not be empty. Below its least side the difference wraps around, so one comparison serves both sides. */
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
