/* Seeded inputs for the lattice engine. */
#ifndef PSTX_LATTICE_SHAPES_H
#define PSTX_LATTICE_SHAPES_H

#include "support/testing.h"

#include "lattice/simplify.h"

/* A scene is an input, with what the oracles may assume of it. It must not move after scene_init. */
typedef struct scene {
    pstx_error error;
    scope memory;
    rng random;
    lattice_input input;
    bool disjoint; /* no two features overlap */
    bool full;     /* the features cover the whole cut */
} scene;

/* The cut is [0, side] both ways, and the resolution is drawn from [3, 6). */
void scene_init(scene *k, uint64_t seed, int32_t side);
void scene_free(scene *k);

/* Starts a path, which scene_point then adds to. */
void scene_begin(scene *k, uint32_t feature, lattice_role role);
/* Rounds, and clamps to the cut. */
void scene_point(scene *k, double x, double y);
/* Closes a ring. */
void scene_end(scene *k);
void scene_box(scene *k, uint32_t feature, lattice_role role, int32_t x, int32_t y, int32_t width, int32_t height);

/* Each of these calls scene_init itself. */
typedef void scene_maker(scene *k, uint64_t seed);
scene_maker scene_scribbles, scene_walks, scene_coverage, scene_folds, scene_pileups, scene_raster, scene_islands,
    scene_spiral, scene_combs, scene_near_rings, scene_huge, scene_network, scene_mixture;

static inline bool same_point(lattice_point a, lattice_point b) {
    return a.x == b.x && a.y == b.y;
}

#endif
