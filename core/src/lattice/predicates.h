/* Exact predicates and measures on the lattice. */
#ifndef PSTX_LATTICE_PREDICATES_H
#define PSTX_LATTICE_PREDICATES_H

#include "lattice/simplify.h"

#include <math.h>
#include <stdlib.h>

typedef struct lattice_segment {
    lattice_point a, b;
} lattice_segment;

/* Both corners belong to it. */
typedef struct lattice_box {
    lattice_point min, max;
} lattice_box;

/* The box that the input has been cut to. */
static inline lattice_box lattice_input_cut(const lattice_input *input) {
    return (lattice_box){input->min, input->max};
}

static inline bool lattice_equal(lattice_point a, lattice_point b) {
    return (a.x == b.x) & (a.y == b.y);
}

/* Orders by x, then y. */
static inline uint64_t lattice_key(lattice_point p) {
    return (uint64_t)p.x << 32 | (uint32_t)p.y;
}

static inline lattice_point lattice_of_key(uint64_t key) {
    return (lattice_point){(int32_t)(key >> 32), (int32_t)(key & UINT32_MAX)};
}

/* Twice the area of the triangle: positive if `p` is left of the line from `a` to `b`. */
static inline int64_t lattice_cross(lattice_point a, lattice_point b, lattice_point p) {
    return (int64_t)(b.x - a.x) * (p.y - a.y) - (int64_t)(b.y - a.y) * (p.x - a.x);
}

/* The dot product of b - a and p - a. So lattice_dot(a, b, b) is the square of the distance from `a` to `b`. */
static inline int64_t lattice_dot(lattice_point a, lattice_point b, lattice_point p) {
    return (int64_t)(b.x - a.x) * (p.x - a.x) + (int64_t)(b.y - a.y) * (p.y - a.y);
}

/* An edge's term in the shoelace formula. The sum over a ring, its sweep, is twice its signed area. The sum may wrap on
 * the way, and is exact once the ring is closed. */
static inline uint64_t lattice_sweep(lattice_point a, lattice_point b) {
    return (uint64_t)((int64_t)a.x * b.y - (int64_t)a.y * b.x);
}

static inline bool sweep_is_clockwise(uint64_t sweep) {
    return sweep >> 63;
}

static inline double sweep_area(uint64_t sweep) {
    return (double)(sweep_is_clockwise(sweep) ? 0 - sweep : sweep) / 2;
}

static inline double lattice_ring_area(const lattice_point *points, size_t count) {
    uint64_t sweep = 0;
    for (size_t i = 1; i < count; i++)
        sweep += lattice_sweep(points[i - 1], points[i]);
    return sweep_area(sweep);
}

/* The Manhattan distance. The line through `a` and `b` meets a point's pixel if their cross product is at most half of
 * this, either way. */
static inline int32_t lattice_walk(lattice_point a, lattice_point b) {
    return abs(b.x - a.x) + abs(b.y - a.y);
}

static inline lattice_box lattice_box_of(lattice_point a, lattice_point b) {
    return (lattice_box){{MIN(a.x, b.x), MIN(a.y, b.y)}, {MAX(a.x, b.x), MAX(a.y, b.y)}};
}

static inline lattice_box lattice_box_join(lattice_box a, lattice_box b) {
    return (lattice_box){{MIN(a.min.x, b.min.x), MIN(a.min.y, b.min.y)},
                         {MAX(a.max.x, b.max.x), MAX(a.max.y, b.max.y)}};
}

/* The intersection of the boxes. */
static inline lattice_box lattice_box_cut(lattice_box a, lattice_box b) {
    return (lattice_box){{MAX(a.min.x, b.min.x), MAX(a.min.y, b.min.y)},
                         {MIN(a.max.x, b.max.x), MIN(a.max.y, b.max.y)}};
}

static inline bool lattice_boxes_meet(lattice_box a, lattice_box b) {
    return (a.min.x <= b.max.x) & (b.min.x <= a.max.x) & (a.min.y <= b.max.y) & (b.min.y <= a.max.y);
}

static inline bool lattice_box_holds(lattice_box box, lattice_point p) {
    return lattice_boxes_meet(box, (lattice_box){p, p});
}

static inline bool lattice_box_covers(lattice_box outer, lattice_box box) {
    return (outer.min.x <= box.min.x) & (box.max.x <= outer.max.x) & (outer.min.y <= box.min.y) &
           (box.max.y <= outer.max.y);
}

static inline bool lattice_on_border(lattice_box box, lattice_point p) {
    return (p.x == box.min.x) | (p.x == box.max.x) | (p.y == box.min.y) | (p.y == box.max.y);
}

/* Whether the edge from `a` to `b` runs along one side of the box. */
static inline bool lattice_along_border(lattice_box box, lattice_point a, lattice_point b) {
    return (a.x == b.x && (a.x == box.min.x || a.x == box.max.x)) ||
           (a.y == b.y && (a.y == box.min.y || a.y == box.max.y));
}

/* Whether the cross products of `line` with the box's points reach into [low, high]. It is enough to try the corners
 * that lie farthest to the line's left and right. */
static inline bool lattice_box_meets_band(lattice_box box, lattice_segment line, int64_t low, int64_t high) {
    bool east = line.b.x > line.a.x, north = line.b.y > line.a.y;
    lattice_point left = {north ? box.min.x : box.max.x, east ? box.max.y : box.min.y};
    lattice_point right = {north ? box.max.x : box.min.x, east ? box.min.y : box.max.y};
    return lattice_cross(line.a, line.b, left) >= low && lattice_cross(line.a, line.b, right) <= high;
}

/* The length to within 12%, without a square root. */
static inline uint32_t lattice_rough_length(lattice_point a, lattice_point b) {
    uint32_t dx = (uint32_t)abs(b.x - a.x), dy = (uint32_t)abs(b.y - a.y);
    return MAX(dx, dy) + MIN(dx, dy) / 2;
}

/* The distance from (x, y) to the segment from the origin to (dx, dy). These need not be lattice points. */
static inline double distance_to_segment(double x, double y, double dx, double dy) {
    double along = x * dx + y * dy, share = along > 0 ? MIN(along / (dx * dx + dy * dy), 1) : 0;
    return sqrt((x - share * dx) * (x - share * dx) + (y - share * dy) * (y - share * dy));
}

/* Whether an edge reaches beyond the eight neighbours of its start. An edge to a neighbour is short. Without a sign, d
 * + 1 is at most 2 just for d = -1, 0 and 1. */
static inline bool lattice_is_long(lattice_point a, lattice_point b) {
    return ((uint32_t)(b.x - a.x + 1) > 2) | ((uint32_t)(b.y - a.y + 1) > 2);
}

static inline lattice_box lattice_box_grown(lattice_box box, int32_t by) {
    return (lattice_box){{box.min.x - by, box.min.y - by}, {box.max.x + by, box.max.y + by}};
}

static inline lattice_box lattice_box_around(const lattice_point *points, size_t count) {
    lattice_box box = {points[0], points[0]};
    for (size_t i = 1; i < count; i++)
        box = lattice_box_join(box, (lattice_box){points[i], points[i]});
    return box;
}

/* The points that the paths use, which may be fewer than their array holds. */
static inline size_t paths_point_count(const lattice_paths *paths) {
    size_t count = 0;
    for (size_t i = 0; i < paths->paths.count; i++)
        count += paths->paths.at[i].count;
    return count;
}

#endif
