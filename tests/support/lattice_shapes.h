/* Seeded inputs for the lattice engine. */
#ifndef PSTX_LATTICE_SHAPES_H
#define PSTX_LATTICE_SHAPES_H

#include "support/testing.h"

#include "lattice/simplify.h"

/* An input under construction. It must not move after sketch_init. */
typedef struct sketch {
    pstx_error error;
    scope memory;
    rng random;
    lattice_input input;
    bool disjoint; /* no two features overlap */
    bool full;     /* the features cover the whole cut */
} sketch;

/* The cut is [0, side] both ways, and the resolution is drawn from [3, 6). */
void sketch_init(sketch *k, uint64_t seed, int32_t side);
void sketch_free(sketch *k);

void sketch_begin(sketch *k, uint32_t feature, lattice_role role);
/* Rounds, and clamps to the cut. */
void sketch_point(sketch *k, double x, double y);
/* Closes a ring. */
void sketch_end(sketch *k);
void sketch_box(sketch *k, uint32_t feature, lattice_role role, int32_t x, int32_t y, int32_t width, int32_t height);

/* Each of these calls sketch_init itself. */
typedef void sketcher(sketch *k, uint64_t seed);
sketcher sketch_scribbles, sketch_walks, sketch_coverage, sketch_folds, sketch_pileups, sketch_raster, sketch_islands,
    sketch_spiral, sketch_combs, sketch_near_rings, sketch_huge, sketch_network, sketch_mixture;

#endif
