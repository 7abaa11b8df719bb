/* Boxes, in doubles and in the floats of the index. */
#ifndef PSTX_BOX_H
#define PSTX_BOX_H

#include "base/bytes.h"

#include <float.h>
#include <math.h>

#define BOX_EMPTY ((pstx_box){INFINITY, INFINITY, -INFINITY, -INFINITY})
#define BOX_ALL ((pstx_box){-INFINITY, -INFINITY, INFINITY, INFINITY})

/* A box with a NaN counts as empty. */
static inline bool box_is_empty(pstx_box b) {
    return !(b.min_x <= b.max_x && b.min_y <= b.max_y);
}

static inline bool box_has(pstx_box b, double x, double y) {
    return b.min_x <= x && x <= b.max_x && b.min_y <= y && y <= b.max_y;
}

static inline bool box_covers(pstx_box outer, pstx_box b) {
    return outer.min_x <= b.min_x && b.max_x <= outer.max_x && outer.min_y <= b.min_y && b.max_y <= outer.max_y;
}

/* Whether taking away what lies in `b` could shrink `extent`. */
static inline bool box_reaches_edge(pstx_box b, pstx_box extent) {
    return b.min_x <= extent.min_x || b.max_x >= extent.max_x || b.min_y <= extent.min_y || b.max_y >= extent.max_y;
}

static inline pstx_box box_union(pstx_box a, pstx_box b) {
    return (pstx_box){MIN(a.min_x, b.min_x), MIN(a.min_y, b.min_y), MAX(a.max_x, b.max_x), MAX(a.max_y, b.max_y)};
}

static inline pstx_box box_intersection(pstx_box a, pstx_box b) {
    return (pstx_box){MAX(a.min_x, b.min_x), MAX(a.min_y, b.min_y), MIN(a.max_x, b.max_x), MIN(a.max_y, b.max_y)};
}

static inline bool box_meets(pstx_box a, pstx_box b) {
    return !box_is_empty(box_intersection(a, b));
}

static inline pstx_box box_grown(pstx_box b, double by) {
    return (pstx_box){b.min_x - by, b.min_y - by, b.max_x + by, b.max_y + by};
}

/* The length of its longer side. */
static inline double box_side(pstx_box b) {
    return MAX(b.max_x - b.min_x, b.max_y - b.min_y);
}

/* Point i is (x[i * stride], y[i * stride]). */
static inline pstx_box box_of_points(const double *x, const double *y, size_t count, size_t stride) {
    pstx_box b = BOX_EMPTY;
    for (size_t i = 0; i < count * stride; i += stride)
        b = box_union(b, (pstx_box){x[i], y[i], x[i], y[i]});
    return b;
}

/* The largest float at or below `v`. */
static inline float float_below(double v) {
    if (!(fabs(v) <= FLT_MAX))
        return v > 0 ? FLT_MAX : -INFINITY;
    float f = (float)v;
    uint32_t bits;
    memcpy(&bits, &f, sizeof bits);
    /* If that rounded up, take the next float down: its bits are one more if it is negative, and else one less. */
    bits += f > v ? (bits >> 31 ? 1 : UINT32_MAX) : 0;
    memcpy(&f, &bits, sizeof f);
    return f;
}

static inline float float_above(double v) {
    return -float_below(-v);
}

typedef struct float_box {
    float min_x, min_y, max_x, max_y;
} float_box;

#define FLOAT_BOX_EMPTY ((float_box){INFINITY, INFINITY, -INFINITY, -INFINITY})

static inline float_box read_box(reader *in) {
    float_box b;
    b.min_x = read_f32(in);
    b.min_y = read_f32(in);
    b.max_x = read_f32(in);
    b.max_y = read_f32(in);
    return b;
}

static inline void write_box(writer *out, float_box b) {
    write_f32(out, b.min_x);
    write_f32(out, b.min_y);
    write_f32(out, b.max_x);
    write_f32(out, b.max_y);
}

/* The smallest box of floats that covers `b`. */
static inline float_box float_box_around(pstx_box b) {
    return (float_box){float_below(b.min_x), float_below(b.min_y), float_above(b.max_x), float_above(b.max_y)};
}

static inline pstx_box box_of_floats(float_box b) {
    return (pstx_box){b.min_x, b.min_y, b.max_x, b.max_y};
}

static inline float_box float_box_union(float_box a, float_box b) {
    return (float_box){MIN(a.min_x, b.min_x), MIN(a.min_y, b.min_y), MAX(a.max_x, b.max_x), MAX(a.max_y, b.max_y)};
}

#endif
