/* Circular arcs as straight segments. */
#ifndef PSTX_CURVE_H
#define PSTX_CURVE_H

#include "geometry/figure.h"

/* Replaces the control points of a circular string, the figure's ordinates from `first` on, by chords of at most
 * about 0.7 degrees. They pass through the control points and the circle's extremes in x and y, and are the same
 * for the reversed string and on every CPU. */
bool curve_linearise(scope *s, figure *f, size_t first);

/* How many vertices that gives, to within a few for each arc, at a cost that follows the control points alone. */
uint64_t curve_count(const figure *f, size_t first);

#endif
