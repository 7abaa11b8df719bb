/* Lengths, areas and angles. They are rounded, so they decide how far a shortcut strays, and never the topology. */
#ifndef PSTX_PRESERVE_MEASURES_H
#define PSTX_PRESERVE_MEASURES_H

#include "geometry/box.h"
#include "geometry/predicates.h"

static inline double squared_length(point a, point b) {
    return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* Twice the area of a triangle. */
static inline double doubled_area(point a, point b, point c) {
    return fabs((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
}

/* Whether a path turns by more than about 3 degrees at `b`. The turn's tangent is the cross product over the dot
 * product, and that of 3 degrees is about 1/20. */
static inline bool is_corner(point a, point b, point c) {
    double ahead = (b.x - a.x) * (c.x - b.x) + (b.y - a.y) * (c.y - b.y);
    return ahead <= 0 || 20 * doubled_area(a, b, c) > ahead;
}

/* How far the farthest of some vertices is from the segment between `a` and `b`. */
static inline double greatest_distance(point a, point b, const point *v, size_t count) {
    double dx = b.x - a.x, dy = b.y - a.y, square = dx * dx + dy * dy;
    double inverse = square >= DBL_MIN ? 1 / square : 0;
    double most = 0;
    for (size_t i = 0; i < count; i++) {
        double x = v[i].x - a.x, y = v[i].y - a.y, along = (x * dx + y * dy) * inverse;
        along = MIN(MAX(along, 0), 1);
        x -= along * dx;
        y -= along * dy;
        most = MAX(most, x * x + y * y);
    }
    return sqrt(most);
}

#endif
