/* Links each half-edge to the next around its face, by sorting the arcs around each junction. */
#ifndef PSTX_LATTICE_LINKS_H
#define PSTX_LATTICE_LINKS_H

#include "lattice/graph.h"

/* What graph_link needs between calls. Zero it first. */
typedef struct graph_linker {
    uint32_t *marks; /* by node, and all LATTICE_NONE between calls */
    u32_vec next;    /* the result */
    VEC(struct graph_spoke) spokes;
} graph_linker;

/* Links some of the arcs, which must not cross. They are numbered anew, as a graph of their own: `half_edges[i]` has
 * the name 2i, and its twin 2i + 1. NULL means all arcs, under their own numbers. `linker->next` then gives, by name,
 * the name of the half-edge that follows around the face on the left. */
bool graph_link(scope *s, const graph *g, const uint32_t *half_edges, size_t count, graph_linker *linker);

#endif
