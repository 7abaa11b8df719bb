/* Finds the segments of a linework that lie on one straight line, without comparing them in pairs. */
#ifndef PSTX_EXACT_COLLINEAR_H
#define PSTX_EXACT_COLLINEAR_H

#include "exact/linework.h"

/* The ends of all segments, sorted along their lines. The points from `ends[2 * i]` to `ends[2 * i + 1]`, up or down,
 * are segment i's start, the ends of the collinear segments inside it, and its end. */
typedef struct collinear_points {
    VEC(point) points; /* the distinct ends of segments: line after line, and in order along each */
    uint32_t *ends;    /* two for each segment, in `points` */
} collinear_points;

/* Segments that it groups are exactly collinear. It can miss some, where another line is within a rounding of theirs
 * or coordinates are extreme. No segment may be a mere point. */
bool collinear_points_find(scope *s, const linework *w, collinear_points *found);

#endif
