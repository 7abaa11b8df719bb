/* Orders runs along a Hilbert curve, so that what is near on the map is near in the file. */
#ifndef PSTX_HILBERT_H
#define PSTX_HILBERT_H

#include "store/level.h"

enum { HILBERT_BITS = 22 }; /* for each axis */

/* The square that the curve fills. Its side is a power of two. */
typedef struct hilbert {
    double min_x, min_y;
    int side_exponent;
} hilbert;

/* Covers the pool's runs, but for strays so far out that they would squeeze the rest into a few cells. */
bool hilbert_fit(scope *s, const pool *p, hilbert *curve);

/* Lists the runs, keyed and sorted by their place on the curve: all of them, or those whose `rows` are kept. */
bool hilbert_sort(scope *s, const hilbert *curve, const pool *p, const uint32_t *rows, keyed_vec *order);

#endif
