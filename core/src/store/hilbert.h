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

/* Lists the pool's runs as the values of `order`: all of them, or those whose `rows` are kept. */
bool hilbert_list(scope *s, const pool *p, const uint32_t *rows, keyed_vec *order);

/* Covers the listed runs, but for strays so far out that they would squeeze the rest into a few cells. */
bool hilbert_fit(scope *s, const pool *p, const keyed_vec *order, hilbert *curve);

/* Keys and sorts the listed runs by their place on the curve. */
bool hilbert_sort(scope *s, const hilbert *curve, const pool *p, keyed_vec *order);

#endif
