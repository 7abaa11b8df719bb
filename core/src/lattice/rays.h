/* Finds, for many points at once, the first edge to the west. Each ray passes just north of its point. */
#ifndef PSTX_LATTICE_RAYS_H
#define PSTX_LATTICE_RAYS_H

#include "lattice/graph.h"

typedef struct ray {
    lattice_point from;
    uint32_t source; /* the caller's */
    uint32_t hit;    /* the half-edge whose left side the ray reaches first, or LATTICE_NONE */
} ray;

typedef VEC(ray) ray_vec;

/* Sets the hits among some arcs, given and named as for graph_link. Edges through a ray's own point are not hit. */
bool rays_cast(scope *s, const graph *g, const uint32_t *half_edges, size_t count, ray_vec *rays);

#endif
