/* Where two segments cross, and the line through one, correctly rounded. */
#ifndef PSTX_EXACT_CROSSING_POINT_H
#define PSTX_EXACT_CROSSING_POINT_H

#include "geometry/predicates.h"

/* The nearest doubles to where two segments cross. They must cross at one point inside both. */
point crossing_point(const point *a, const point *b);

/* y = slope * x + intercept. A vertical line has an infinite slope, and its x as the intercept. */
typedef struct line_equation {
    double slope, intercept;
} line_equation;

/* The two ends must differ. All segments on one line agree on the result, unless their coordinates are extreme. */
line_equation line_through(const point *ends);

#endif
