/* A sketch is what a window holds on a grid: pieces of paths, as visits of cells, and dots. It is the same whichever
 * level the runs came from, and both methods start from it. */
#ifndef PSTX_SKETCH_H
#define PSTX_SKETCH_H

#include "simplify/dots.h"
#include "simplify/stab.h"

/* A visit with this x is of a cell far from the window, and its y indexes `far`. */
#define FAR_CELL UINT32_MAX

typedef struct sketch {
    scope *s;
    grid grid;
    piece_vec pieces;
    u32_vec x, y, ends; /* as in `visits` */
    VEC(point) far;     /* the centres of such cells */
    dots dots;
} sketch;

/* Snaps a run of a level with this step (0 for the exact one). A path that is whole and collapses gives `*found`, a
 * dot of which the rank is left to the caller; any other run becomes a piece. */
typedef struct found_dot {
    bool is_found; /* and lies in the cut */
    dot dot;
    double vertex[ORDINATES_MAX];
} found_dot;

bool sketch_add_run(sketch *sk, owner of, const run *r, double level_step, found_dot *found);

/* Sorts the pieces. Paths of several runs that have collapsed lose theirs, and their dots are appended. */
typedef VEC(dot) dot_vec;
bool sketch_settle(sketch *sk, dot_vec *collapsed);

static inline point sketch_cell_centre(const sketch *sk, size_t visit) {
    double side = sk->grid.cell_steps;
    if (sk->x.at[visit] == FAR_CELL)
        return sk->far.at[sk->y.at[visit]];
    return (point){grid_x(&sk->grid, side * (sk->x.at[visit] + 0.5)),
                   grid_y(&sk->grid, side * (sk->y.at[visit] + 0.5))};
}

/* One feature's share of a sketch whose pieces and dots are sorted. */
typedef struct sketched {
    owner owner;
    const piece *pieces;
    const dot *dots;
    size_t piece_count, dot_count;
    size_t next_piece, next_dot;
} sketched;

/* Moves on to the next feature, from a zeroed start. False after the last. */
bool sketch_next(const sketch *sk, sketched *feature);

#endif
