/* Circular arcs as straight segments. */
#ifndef PSTX_CURVE_H
#define PSTX_CURVE_H

#include "geometry/figure.h"

/* Replaces the control points of a circular string, the figure's ordinates from `first` on, by chords of at most
 * about 0.7 degrees. They pass through the control points and the circle's extremes in x and y, and are the same
 * for the reversed string and on every CPU. Fails if the figure would pass `vertex_limit`. */
bool curve_linearise(scope *s, figure *f, size_t first, size_t vertex_limit);

#endif
