#include "index/fill.h"

/* A vertex rounded down to floats, so that a box of floats holds it exactly. */
static point joint_of(point vertex) {
    return (point){float_below(vertex.x), float_below(vertex.y)};
}

/* Adds the boxes that lie between the skeleton from one joint to another, and the single elbow between the two.
 * Halving the ring keeps most boxes small, and few of them over any one point. */
/* NOLINTNEXTLINE(misc-no-recursion): each call halves the range. */
static bool add_boxes(scope *s, const point *starts, size_t count, size_t from, size_t to, uint64_t ref,
                      interval_vec *fills) {
    if (to - from < 2)
        return true;
    size_t middle = from + (to - from) / 2;
    point a = joint_of(starts[from]), m = joint_of(starts[middle]), b = joint_of(starts[to % count]);
    interval box = {.start = (float)MIN(m.x, b.x),
                    .end = (float)MAX(m.x, b.x),
                    .low = (float)MIN(a.y, m.y),
                    .high = (float)MAX(a.y, m.y),
                    .ref = ref};
    bool has_area = box.start != box.end && box.low != box.high;
    if (has_area && !vec_push(s, fills, box))
        return false;
    if (!add_boxes(s, starts, count, from, middle, ref, fills))
        return false;
    return add_boxes(s, starts, count, middle, to, ref, fills);
}

bool fill_build(scope *s, const point *starts, size_t count, uint64_t ref, interval_vec *fills) {
    return add_boxes(s, starts, count, 0, count, ref, fills);
}

/* Whether an elbow crosses the ray from p towards -x. Only its vertical leg can, which lies at to.x. */
static bool elbow_crosses_ray(point from, point to, point p) {
    return (from.y <= p.y) != (to.y <= p.y) && to.x <= p.x;
}

bool fill_correction(point first, point last, point p) {
    point a = joint_of(first), b = joint_of(last);
    return elbow_crosses_ray(first, a, p) ^ elbow_crosses_ray(a, b, p) ^ elbow_crosses_ray(last, b, p);
}
