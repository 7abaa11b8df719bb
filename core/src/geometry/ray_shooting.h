/* Finds the first edge to the left of each of many points. */
#ifndef PSTX_RAY_SHOOTING_H
#define PSTX_RAY_SHOOTING_H

#include "geometry/predicates.h"

/* An edge that is not horizontal. It spans the heights from low.y up to, but not including, high.y. */
typedef struct ray_edge {
    point low, high;
    size_t tag; /* for the caller */
} ray_edge;

/* It goes towards -x. */
typedef struct ray {
    point start;
    size_t tag;          /* for the caller */
    const ray_edge *hit; /* set it to NULL; it stays so if the ray meets nothing */
} ray;

/* The number of rays, which must ascend by y, that start below this height. */
size_t rays_below(const ray *rays, size_t count, double y);

/* Sets each ray's `hit`, in O(n log^2 n) time for n edges and rays. The rays must ascend by y. Edges may touch; where
 * they cross, a hit may be wrong. */
bool rays_shoot(scope *s, ray *rays, size_t count, const ray_edge *edges, size_t edge_count);

#endif
