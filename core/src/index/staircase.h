/* The region that a query asks of a priority search tree.
 *
 * An interval [start, end] is the point (start, end). The intervals that one grid line stabs fill a quadrant, and the
 * quadrants of many lines fill the region above a staircase (Kjeldsen 2005, 3.3). A bucket is a staircase of one
 * step. All bounds are closed. */
#ifndef PSTX_STAIRCASE_H
#define PSTX_STAIRCASE_H

#include <stddef.h>

typedef struct staircase {
    double min_start, max_start;
    double min_end;      /* the height of the first step */
    double spacing;      /* of a regular grid's lines, or 0 */
    const double *lines; /* an irregular grid's lines, ascending, or NULL */
    size_t line_count;
} staircase;

/* Intervals that start in [min_start, max_start] and end at or after min_end. */
staircase staircase_bucket(double min_start, double max_start, double min_end);

/* Intervals that meet [low, high]. With low == high this is the stabbing query. */
staircase staircase_overlap(double low, double high);

/* Intervals that hold a multiple of `spacing` from `first` to `last`, which are multiples themselves. */
staircase staircase_regular(double first, double last, double spacing);

/* Intervals that hold one of the lines, of which there is at least one. `lines` must outlast the staircase. */
staircase staircase_irregular(const double *lines, size_t count);

/* The least end that an interval with this start must have. It never falls as `start` rises. `start` must be at
 * most max_start. */
double staircase_height(const staircase *stairs, double start);

#endif
