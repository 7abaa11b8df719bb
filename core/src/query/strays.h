/* A few far features, the strays, can make a box too wide for a grid. The grid is then laid over the layer's home
 * (home.h), and the strays are given exactly. */
#ifndef PSTX_STRAYS_H
#define PSTX_STRAYS_H

#include "query/request.h"

/* For a box that no grid fits. Gives the strays' rows, in the form of a request's `only` and in its scope, and a grid
 * that holds all else in the box and nothing of a stray. `*strays` is NULL if there is no such grid. */
bool strays_find(request *rq, pstx_box box, grid *cells, sparse_bits **strays);

/* Finishes the answer for the grid, and appends the strays, cut to the box, or their arcs. */
bool strays_add(request *rq, pstx_box box, const sparse_bits *strays, answer *a);

#endif
