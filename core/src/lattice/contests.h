/* Finds the stretches of rings that come near another feature. On a map of coasts or lakes those are few, and the work
 * that concerns neighbours can pass over the rest. */
#ifndef PSTX_LATTICE_CONTESTS_H
#define PSTX_LATTICE_CONTESTS_H

#include "lattice/predicates.h"

/* Some points in a row of one ring. */
typedef struct ring_stretch {
    uint32_t ring;
    uint32_t first, count; /* in the source's points */
} ring_stretch;

typedef VEC(ring_stretch) stretch_vec;

/* Lists, in the source's order, stretches that hold every edge whose box meets that of another feature's edge. At the
 * cut, boxes reach a step farther. */
bool contests_find(scope *s, const lattice_input *input, stretch_vec *stretches);

#endif
