/* Orders places along a Hilbert curve, so that what is near on the map is near in the file.
 *
 * One curve serves all data, so that sorted parts can be merged. The plane is cut into square rings around 0, each
 * twice as wide as the one within, and the curve runs through one ring after another. */
#ifndef PSTX_HILBERT_H
#define PSTX_HILBERT_H

#include "base/sort.h"
#include "geometry/box.h"

enum { HILBERT_EXPONENT_MAX = 200 }; /* the rings' sides go from 2^-this to 2^this */

/* The curve's steps, as a table. */
typedef struct hilbert {
    uint8_t moves[256];
} hilbert;

/* Fills in the table. */
void hilbert_start(hilbert *curve);

/* A place's position on the curve: the number of its ring, and below that its position within the ring. */
uint64_t hilbert_key(const hilbert *curve, double x, double y);

/* The key of its centre. An empty box comes last. */
uint64_t hilbert_key_of_box(const hilbert *curve, float_box box);

/* Gives an e such that the places of two keys share a cell of side 2^e, and perhaps no smaller one. It lies within 2 *
 * HILBERT_EXPONENT_MAX of 0. */
int hilbert_shared_exponent(uint64_t a, uint64_t b);

#endif
