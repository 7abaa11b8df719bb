/* Finds, for many points at once, the first edge to the west. Each ray passes just north of its point.
 *
 * geometry/ray_shooting.h does that for a list of edges in doubles. This one reads a graph's arcs in place and lists
 * only the tall edges, since on a lattice most edges pass no ray's height, or very few. exact/sides.c asks another
 * question: how many edges a ray crosses. */
#ifndef PSTX_LATTICE_RAYS_H
#define PSTX_LATTICE_RAYS_H

#include "lattice/graph.h"

typedef struct lattice_ray {
    lattice_point from;
    uint32_t source; /* the caller's */
    uint32_t hit;    /* the half-edge whose left side the ray reaches first, or LATTICE_NONE */
} lattice_ray;

typedef VEC(lattice_ray) lattice_ray_vec;

/* Sets the hits among some arcs, given and named as for graph_link. Edges through a ray's own point are not hit. */
bool rays_cast(scope *s, const graph *g, const uint32_t *half_edges, size_t count, lattice_ray_vec *rays);

#endif
