/* Exact geometric tests on doubles. */
#ifndef PSTX_PREDICATES_H
#define PSTX_PREDICATES_H

#include "geometry/box.h"

typedef struct point {
    double x, y;
} point;

static inline pstx_box box_of_segment(point a, point b) {
    return (pstx_box){MIN(a.x, b.x), MIN(a.y, b.y), MAX(a.x, b.x), MAX(a.y, b.y)};
}

/* What rounding took from `product`, which is a * b. Exact unless it underflows, for factors below 2^996. */
static inline double product_error(double a, double b, double product) {
#ifdef __MINGW32__
    /* MinGW-w64's fma rounds more than once. Halves of 26 bits multiply exactly (Dekker, 1971). */
    double a_spread = (0x1p27 + 1) * a, a_high = a_spread - (a_spread - a), a_low = a - a_high;
    double b_spread = (0x1p27 + 1) * b, b_high = b_spread - (b_spread - b), b_low = b - b_high;
    return a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low;
#else
    return fma(a, b, -product);
#endif
}

/* Adds `v` to a sum kept as doubles of rising magnitude that share no bit (Shewchuk's expansions, 1997). Returns the
 * new count, which is at most one more. */
size_t expansion_add(double *terms, size_t count, double v);

/* The slow path of `orientation`, in exact arithmetic. It takes the x and y of the three points, and may scale them. */
int orientation_exact(double v[6]);

/* 1 if c is left of the line from a to b, -1 if right, 0 if on it. Exact for finite coordinates, unless the nonzero
 * ones differ in magnitude by more than about 2^900. */
static inline int orientation(point a, point b, point c) {
    double left = (b.x - a.x) * (c.y - a.y), right = (b.y - a.y) * (c.x - a.x);
    double doubt = 0x1p-51 * (fabs(left) + fabs(right)) + DBL_MIN; /* bounds the error of rounding */
    if (fabs(left - right) > doubt)
        return left > right ? 1 : -1;
    bool plainly_on_line = ((a.x == b.x || a.y == c.y) && (a.y == b.y || a.x == c.x)) || (b.x == c.x && b.y == c.y);
    return plainly_on_line ? 0 : orientation_exact((double[6]){a.x, a.y, b.x, b.y, c.x, c.y});
}

/* Whether the segment has a point in the closed box. */
bool segment_meets_box(point a, point b, pstx_box box);

/* Whether the segment crosses the ray from p towards -x. A vertex at p's height counts as below the ray, so the
 * crossings of a ring are odd just when it encloses p. */
static inline bool segment_crosses_ray(point a, point b, point p) {
    if ((a.y <= p.y) == (b.y <= p.y))
        return false;
    if ((a.x <= p.x) == (b.x <= p.x))
        return a.x <= p.x;
    return orientation(a, b, p) * (a.y < b.y ? 1 : -1) <= 0;
}

/* The same two tests for a whole path, whose vertex i is (x[i * stride], y[i * stride]). */
bool path_meets_box(const double *x, const double *y, size_t count, size_t stride, pstx_box box);
bool path_crosses_ray_oddly(const double *x, const double *y, size_t count, size_t stride, point p);

#endif
