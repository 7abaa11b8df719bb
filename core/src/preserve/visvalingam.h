/* Leaves vertices out of a patch's arcs, each arc as if there were no other. The vertex whose triangle with its
 * neighbours is least goes first (Visvalingam and Whyatt, 1993), if the source then stays within the resolution (Q2).
 *
 * A span is what lies between two kept vertices. Its root is the vertex that went last. The two spans that the root
 * divides it into were there before, and so are within the resolution too. Putting roots back is thus always safe. */
#ifndef PSTX_VISVALINGAM_H
#define PSTX_VISVALINGAM_H

#include "preserve/patch.h"

/* Afterwards all nodes are kept but those left out. No two arcs have become one edge, and rings have their corners. */
bool visvalingam_thin(patch *p);

/* The span must have an inner vertex. */
uint32_t span_root(const patch *p, uint32_t first, uint32_t last);

static inline uint32_t next_kept(const patch *p, uint32_t vertex) {
    do
        vertex++;
    while (!patch_keeps(p, vertex));
    return vertex;
}

#endif
