/* The staircase at its finest grain: within a run, keeps only the segments that a grid line stabs. */
#ifndef PSTX_STAB_H
#define PSTX_STAB_H

#include "simplify/grid.h"
#include "store/encoding/codec.h"

/* A run's vertices, in steps from the grid's origin. */
typedef struct snapped {
    uint32_t x[RUN_ROOM], y[RUN_ROOM];
} snapped;

/* Snaps one ordinate. False if a value is not near, in which case `steps` is of no use. Here and below, the scalar form
 * gives the same without vector instructions. */
bool stab_snap(const double *values, size_t count, const grid *g, int64_t origin, uint32_t *steps);
bool stab_snap_scalar(const double *values, size_t count, const grid *g, int64_t origin, uint32_t *steps);

/* The cells that a path visits in turn. `ends` has, for the stabbed segment that leads to a visit, the step within
 * its cell of the end in this cell (bits 0 to 3) and of the end in the cell before (bits 4 to 7), each as x + 4 y. */
typedef struct visits {
    uint32_t *x, *y, *ends;
} visits;

/* Finds a run's visits, and returns their number. `out` needs room for RUN_ROOM. */
size_t stab_visits(const snapped *v, size_t count, uint32_t cell_steps, visits out);
size_t stab_visits_scalar(const snapped *v, size_t count, uint32_t cell_steps, visits out);

#endif
