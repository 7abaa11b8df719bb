/* Where two segments cross, correctly rounded. */
#ifndef PSTX_OVERLAY_CROSSING_POINT_H
#define PSTX_OVERLAY_CROSSING_POINT_H

#include "geometry/predicates.h"

/* The segments must cross at one point inside both. */
point crossing_point(const point *a, const point *b);

#endif
