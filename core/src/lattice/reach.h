/* Measures how far new edges lie from a feature's source, where following the drift of nodes would overstate it. */
#ifndef PSTX_LATTICE_REACH_H
#define PSTX_LATTICE_REACH_H

#include "lattice/predicates.h"

/* Set `s` and `input`, and zero the rest. */
typedef struct reach_meter {
    scope *s;
    const lattice_input *input;
    uint64_t work; /* done so far. Past a multiple of the input's size, nothing is found within reach any more */
    uint64_t most_work;
    VEC(lattice_segment) near; /* the edges to measure from; the caller may also set them itself */
    lattice_box *boxes;        /* by block of the source's points, each made when first needed */
    uint64_t *is_boxed;
} reach_meter;

/* Takes the feature's source edges that meet the box as those to measure from. */
bool reach_meter_aim(reach_meter *m, uint32_t feature, lattice_box box);

/* A bound on how far any point of `edge` is from the edges in `near`, or INFINITY if none is found within `limit`. */
double reach_meter_measure(reach_meter *m, lattice_segment edge, double limit);

#endif
