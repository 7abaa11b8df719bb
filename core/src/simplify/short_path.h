/* Most paths of buildings, roads and parcels are one run of a few vertices, well inside the layer. For those, the
 * general way to a sketch spends more on its steps than on the vertices. This does the same in one loop. */
#ifndef PSTX_SHORT_PATH_H
#define PSTX_SHORT_PATH_H

#include "simplify/grid.h"

enum { SHORT_PATH_MAX = 16 }; /* vertices */

/* Its visits are as in stab.h. */
typedef struct short_path {
    uint32_t count;
    uint32_t head_x, head_y; /* the step of its first vertex */
    cell_box steps, span;    /* around its steps, and its cells */
    uint32_t x[SHORT_PATH_MAX], y[SHORT_PATH_MAX], ends[SHORT_PATH_MAX];
} short_path;

/* These take 1 to SHORT_PATH_MAX vertices: exact ones, or cells of a tier that is `shift` bits finer than the steps.
 * They are false if one is not among the grid's unmoved steps. */
bool short_path_of_vertices(const grid *g, const double *x, const double *y, size_t count, short_path *p);
bool short_path_of_cells(const grid *g, const int64_t *x, const int64_t *y, size_t count, unsigned shift,
                         short_path *p);

#endif
