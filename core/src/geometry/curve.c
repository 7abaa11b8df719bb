/* Arcs are halved again and again. That needs only square roots, which IEEE 754 defines to the bit, unlike sines.
 *
 * A circular string has three control points for each arc, and shares the last with the next arc. A stretch goes from
 * one control point to the next. A direction is a point on the unit circle, as seen from the arc's centre. */
#include "geometry/curve.h"

/* These are part of the file format, since they decide a curve's linear form. */
#define CHORD_MAX 0.0123       /* on the unit circle: just over a 512th of it */
#define TURN_NOISE 0x1p-40     /* a backward turn of less than this sine is taken for rounding */
#define EXTREME_MARGIN 0x1p-30 /* an extreme within this sine of a vertex is not added */
#define STRAIGHT_MAX 0x1p-36   /* control points lie on a line up to this: twice the sine of their angle */
enum { HALVING_DEPTH_MAX = 10 };

typedef struct arc {
    scope *s;
    figure *f;
    size_t stride;
    point centre;
    double radius;
    int turn; /* 1 anticlockwise, -1 clockwise, 0 straight */
} arc;

static point direction_of(const arc *a, const double *vertex) {
    return (point){(vertex[0] - a->centre.x) / a->radius, (vertex[1] - a->centre.y) / a->radius};
}

/* The sine of the angle from one direction to another, measured the way that the arc turns. */
static double turn_between(const arc *a, point from, point to) {
    return a->turn * (from.x * to.y - from.y * to.x);
}

/* Adds the vertex that lies in this direction. Its Z and M are filled in later. */
static bool add_direction(arc *a, point d) {
    double vertex[ORDINATES_MAX] = {a->centre.x + a->radius * d.x, a->centre.y + a->radius * d.y};
    return vec_append(a->s, &a->f->ordinates, vertex, a->stride);
}

/* Whether the arc between two directions is too long for one chord, and if so, the direction of its middle. */
static bool halve(const arc *a, point from, point to, unsigned depth, point *middle) {
    point chord = {to.x - from.x, to.y - from.y};
    double length = sqrt(chord.x * chord.x + chord.y * chord.y);
    if (!(length > 0) || depth > HALVING_DEPTH_MAX)
        return false;
    /* A stretch that goes nearly all the way round has a short chord too. */
    bool is_long = length > CHORD_MAX || (!depth && turn_between(a, from, to) < -TURN_NOISE);
    if (!is_long)
        return false;
    /* The middle lies at a right angle to the chord. */
    *middle = (point){a->turn * chord.y / length, -a->turn * chord.x / length};
    return true;
}

/* Adds the vertices strictly between two directions. */
/* NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it. */
static bool add_between(arc *a, point from, point to, unsigned depth) {
    point middle;
    if (halve(a, from, to, depth, &middle)) {
        if (!add_between(a, from, middle, depth + 1))
            return false;
        if (!add_direction(a, middle))
            return false;
        return add_between(a, middle, to, depth + 1);
    }
    /* With the circle's extremes in x and y, the lines have the extent of the arc. */
    const point extremes[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    for (int i = 0; i < 4; i++)
        if (turn_between(a, from, extremes[i]) > EXTREME_MARGIN && turn_between(a, extremes[i], to) > EXTREME_MARGIN)
            return add_direction(a, extremes[i]);
    return true;
}

/* Adds the vertices after `from`, up to `to`. Z and M change evenly between them. */
static bool add_stretch(arc *a, const double *from, const double *to) {
    size_t first = a->f->ordinates.count;
    if (a->turn && !add_between(a, direction_of(a, from), direction_of(a, to), 0))
        return false;
    size_t count = (a->f->ordinates.count - first) / a->stride;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 2; j < a->stride; j++)
            a->f->ordinates.at[first + i * a->stride + j] =
                from[j] + (to[j] - from[j]) * (double)(i + 1) / (double)(count + 1);
    return vec_append(a->s, &a->f->ordinates, to, a->stride);
}

/* Finds the circle through three points. It leaves `turn` at 0 where there is none that doubles can hold. */
static void fit_circle(arc *a, point start, point middle, point end) {
    point u = {start.x - middle.x, start.y - middle.y}, v = {end.x - middle.x, end.y - middle.y};
    double uu = u.x * u.x + u.y * u.y, vv = v.x * v.x + v.y * v.y, cross = 2 * (u.x * v.y - u.y * v.x);
    bool full = start.x == end.x && start.y == end.y;
    a->turn = 0;
    if (!full && !(fabs(cross) > STRAIGHT_MAX * sqrt(uu * vv)))
        return;
    /* From the middle point to the centre. On a full circle, that point lies opposite the start. */
    point offset = {u.x / 2, u.y / 2};
    if (!full)
        offset = (point){(v.y * uu - u.y * vv) / cross, (u.x * vv - v.x * uu) / cross};
    a->centre = (point){middle.x + offset.x, middle.y + offset.y};
    a->radius = sqrt(offset.x * offset.x + offset.y * offset.y);
    if (a->radius > 0 && isfinite(fabs(a->centre.x) + fabs(a->centre.y) + 2 * a->radius))
        a->turn = cross > 0 ? -1 : 1;
}

/* Readies the arc for the stretch from control point `i` to the next. An odd one keeps the circle of the one before,
 * and one that lacks a third point is straight. */
static void begin_stretch(arc *a, const double *controls, size_t i, size_t count) {
    if (i % 2)
        return;
    const double *from = controls + i * a->stride, *to = from + a->stride, *after = to + a->stride;
    a->turn = 0;
    if (i + 2 < count)
        fit_circle(a, (point){from[0], from[1]}, (point){to[0], to[1]}, (point){after[0], after[1]});
}

uint64_t curve_count(const figure *f, size_t first) {
    arc a = {.stride = ordinate_count(f->extras)};
    const double *controls = f->ordinates.at + first;
    size_t count = (f->ordinates.count - first) / a.stride;
    uint64_t total = count;
    for (size_t i = 0; i + 1 < count; i++) {
        begin_stretch(&a, controls, i, count);
        if (!a.turn)
            continue;
        point from = direction_of(&a, controls + i * a.stride), to = direction_of(&a, controls + (i + 1) * a.stride);
        /* Both halves of an arc are alike, so following the first tells how often all are halved. */
        unsigned depth = 0;
        while (halve(&a, from, to, depth, &to))
            depth++;
        total += (UINT64_C(1) << depth) - 1;
    }
    return total;
}

bool curve_linearise(scope *s, figure *f, size_t first) {
    arc a = {.s = s, .f = f, .stride = ordinate_count(f->extras)};
    size_t count = (f->ordinates.count - first) / a.stride;
    if (count < 3)
        return true;
    double *controls = scope_copy(s, f->ordinates.at + first, count * a.stride * sizeof *controls);
    bool ok = controls != NULL;
    f->ordinates.count = first + a.stride;
    for (size_t i = 0; ok && i + 1 < count; i++) {
        begin_stretch(&a, controls, i, count);
        ok = add_stretch(&a, controls + i * a.stride, controls + (i + 1) * a.stride);
    }
    scope_free(s, controls);
    return ok;
}
