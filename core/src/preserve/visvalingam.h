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

static inline double squared_length(point a, point b) {
    return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* How far the farthest of some vertices is from a segment. */
static inline double greatest_distance(point a, point b, const point *v, size_t count) {
    double dx = b.x - a.x, dy = b.y - a.y, square = dx * dx + dy * dy, inverse = square >= DBL_MIN ? 1 / square : 0,
           most = 0;
    for (size_t i = 0; i < count; i++) {
        double x = v[i].x - a.x, y = v[i].y - a.y, along = (x * dx + y * dy) * inverse;
        along = MIN(MAX(along, 0), 1);
        x -= along * dx;
        y -= along * dy;
        most = MAX(most, x * x + y * y);
    }
    return sqrt(most);
}

/* The span must have an inner vertex. */
uint32_t span_root(const patch *p, uint32_t first, uint32_t last);

static inline uint32_t next_kept(const patch *p, uint32_t vertex) {
    do
        vertex++;
    while (!patch_keeps(p, vertex));
    return vertex;
}

#endif
