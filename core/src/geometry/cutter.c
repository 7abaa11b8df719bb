/* A ring that the box cuts leaves transits: the parts of it that go through the box from border to border. They are
 * joined along the border by parity. The walk goes anticlockwise round the border from the lowest corner, and each end
 * of a transit switches between inside and outside.
 *
 *        +----3=====2----+     Two transits, with their four ends in the order of the walk.
 *        |    |#####|    |     The lowest corner is outside the polygon, so the border belongs to it
 *        |    |#####|    |     from end 0 to end 1, and from end 2 to end 3.
 *        +----0=====1----+
 *
 * For rings the box is open, as if shrunk by a hair: whatever lies on its border is outside. */
#include "geometry/cutter.h"

#include "geometry/nest.h"

#include <stdlib.h>

/* In the order of the walk. */
typedef enum side { BOTTOM, RIGHT, TOP, LEFT, INSIDE } side;

enum { SIDE_COUNT = 4 };
enum { RING_VERTICES_MIN = 4 }; /* OGR wants so many, however flat the ring */

/* An end of what the box leaves of a segment. */
typedef struct cut_point {
    double v[ORDINATES_MAX];
    side side; /* INSIDE for a vertex of the segment's own */
} cut_point;

struct transit_state {
    side side[2];  /* of its start and its end */
    size_t end[2]; /* their places in the walk */
    bool used;     /* it is in a ring already, or has been joined to another transit */
};

struct transit_end {
    side side;
    double along, slant; /* the place on that side, and the drift along it per step inwards, which settles ties */
    size_t transit;
    unsigned which; /* 0 for its start, 1 for its end */
};

/* ---- Segments ---- */

/* Whether `v` is outside a box that starts at `limit`. */
static bool is_below(double v, double limit, bool closed) {
    return closed ? v < limit : v <= limit;
}

/* Where the segment reaches `value` on `axis`. Halving avoids overflow, and starting from the nearer end keeps
 * precision. */
static cut_point point_at(const double *a, const double *b, size_t stride, unsigned axis, double value, side on) {
    bool from_b = fabs(value - b[axis]) < fabs(value - a[axis]);
    const double *from = from_b ? b : a, *to = from_b ? a : b;
    double gone = value / 2 - from[axis] / 2, span = to[axis] / 2 - from[axis] / 2;
    cut_point m = {.side = on};
    for (size_t i = 0; i < stride; i++) {
        double rise = to[i] / 2 - from[i] / 2, change = rise * gone / span;
        if (!isnormal(rise * gone)) /* the product is 0 or out of range, so divide first */
            change = gone != 0 && span != 0 ? rise * (gone / span) : 0;
        m.v[i] = from[i] + 2 * change;
    }
    m.v[axis] = value;
    return m;
}

static cut_point point_inside(const double *v, size_t stride) {
    cut_point m = {.side = INSIDE};
    memcpy(m.v, v, stride * sizeof *v);
    return m;
}

/* LEFT or RIGHT for an x beyond that side of the box, and otherwise INSIDE. */
static side side_beyond(pstx_box box, double x, bool closed) {
    if (is_below(x, box.min_x, closed))
        return LEFT;
    return is_below(box.max_x, x, closed) ? RIGHT : INSIDE;
}

/* Gives the ends of what the box leaves of a segment, or false if that is nothing. It also notes in `corner_inside`
 * whether the segment crosses the ray from the lowest corner towards -x.
 *
 * It cuts in y and then in x, from the lower end. So two polygons that share a segment get the same points, and the
 * ray's parity never disagrees with those points about a corner. */
static bool cut_segment(cutter *c, const double *from, const double *to, bool closed, cut_point ends[2]) {
    size_t stride = ordinate_count(c->out->extras);
    pstx_box box = c->box;
    bool falling = from[1] > to[1] || (from[1] == to[1] && from[0] > to[0]);
    const double *a = falling ? to : from, *b = falling ? from : to;
    if (is_below(b[1], box.min_y, closed) || is_below(box.max_y, a[1], closed))
        return false;
    bool cuts_bottom = is_below(a[1], box.min_y, closed), cuts_top = is_below(box.max_y, b[1], closed);
    cut_point cut[2] = {cuts_bottom ? point_at(a, b, stride, 1, box.min_y, BOTTOM) : point_inside(a, stride),
                        cuts_top ? point_at(a, b, stride, 1, box.max_y, TOP) : point_inside(b, stride)};
    side beyond[2] = {side_beyond(box, cut[0].v[0], closed), side_beyond(box, cut[1].v[0], closed)};
    c->corner_inside ^= cut[0].side == BOTTOM && beyond[0] == LEFT;
    if (beyond[0] == beyond[1] && beyond[0] != INSIDE)
        return false;
    double low = cut[0].v[1], high = cut[1].v[1];
    for (int i = 0; i < 2; i++) {
        if (beyond[i] != INSIDE) {
            cut[i] = point_at(a, b, stride, 0, beyond[i] == LEFT ? box.min_x : box.max_x, beyond[i]);
            cut[i].v[1] = cut[i].v[1] > low ? MIN(cut[i].v[1], high) : low; /* rounding must not undo the cut in y */
        }
        ends[i ^ falling] = cut[i]; /* in the segment's own direction */
    }
    return true;
}

/* How many vertices, from the first on, lie strictly inside. Using & leaves one branch for each. */
static size_t count_inside(pstx_box box, const double *v, size_t count, size_t stride) {
    size_t i = 0;
    for (; i < count; i++, v += stride)
        if (!((v[0] > box.min_x) & (v[0] < box.max_x) & (v[1] > box.min_y) & (v[1] < box.max_y)))
            break;
    return i;
}

/* Adds a vertex to the path that starts at `first`, unless it repeats the x and y of the one before. */
static bool add_distinct(scope *s, figure *f, size_t first, const double *v) {
    size_t stride = ordinate_count(f->extras), end = f->ordinates.count;
    if (end > first && f->ordinates.at[end - stride] == v[0] && f->ordinates.at[end - stride + 1] == v[1])
        return true;
    return vec_append(s, &f->ordinates, v, stride);
}

/* ---- Lines ---- */

/* Ends the line that starts at `*first`, or drops it if it is one vertex, and starts the next. */
static bool end_line(cutter *c, size_t *first) {
    figure *f = c->out;
    if (f->ordinates.count - *first < 2 * ordinate_count(f->extras))
        f->ordinates.count = *first;
    bool ok = figure_end_path(c->s, f, *first, PATH_LINE);
    *first = f->ordinates.count;
    return ok;
}

bool cutter_add_line(cutter *c, const double *vertices, size_t count) {
    size_t stride = ordinate_count(c->out->extras), first = c->out->ordinates.count;
    if (box_covers(c->box, box_of_points(vertices, vertices + 1, count, stride)))
        return figure_add(c->s, c->out, PATH_LINE, vertices, count);
    for (size_t i = 0; i + 1 < count; i++) {
        const double *v = vertices + i * stride;
        size_t inside = count_inside(c->box, v, count - i, stride);
        cut_point ends[2];
        if (inside > 1) {
            if (!add_distinct(c->s, c->out, first, v) ||
                !vec_append(c->s, &c->out->ordinates, v + stride, (inside - 1) * stride))
                return false;
            i += inside - 2; /* the next segment starts at the last of them */
        } else if (cut_segment(c, v, v + stride, true, ends)) {
            if (!add_distinct(c->s, c->out, first, ends[0].v) || !add_distinct(c->s, c->out, first, ends[1].v))
                return false;
            if (ends[1].side != INSIDE && !end_line(c, &first))
                return false;
        }
    }
    return end_line(c, &first);
}

/* ---- Cutting rings into transits ---- */

void cutter_begin_polygon(cutter *c) {
    c->first_path = c->out->paths.count;
    c->corner_inside = false;
    c->opening = SIZE_MAX;
    c->states.count = 0;
    figure_restart(&c->transits, c->out->extras);
}

static bool fail_open_ring(const cutter *c) {
    return fail_damaged(c->s, "the runs of a ring do not join");
}

/* Makes a transit of the vertices from `first` on. One that starts inside the box waits for join_opening. */
static bool end_transit(cutter *c, size_t first, side start, side end) {
    if (start == INSIDE)
        c->opening = c->states.count;
    if (!figure_end_path(c->s, &c->transits, first, PATH_LINE))
        return false;
    return vec_push(c->s, &c->states, (struct transit_state){.side = {start, end}, .used = start == INSIDE});
}

/* A ring that starts inside the box ends there too: its last transit goes on with its first. */
static bool join_opening(cutter *c, size_t first, side start) {
    if (c->opening == SIZE_MAX || start == INSIDE)
        return fail_open_ring(c);
    figure *f = &c->transits;
    size_t stride = ordinate_count(f->extras), opening = c->opening, size = (f->paths.at[opening].count - 1) * stride;
    c->opening = SIZE_MAX;
    if (!vec_append(c->s, &f->ordinates, f->ordinates.at + f->paths.at[opening].first + stride, size))
        return false;
    return end_transit(c, first, start, c->states.at[opening].side[1]);
}

/* Adds a ring that lies wholly inside. One with too few vertices repeats its first. */
static bool add_whole_ring(cutter *c, path_kind kind, const double *vertices, size_t count) {
    size_t first = c->out->ordinates.count, stride = ordinate_count(c->out->extras);
    if (!vec_append(c->s, &c->out->ordinates, vertices, count * stride))
        return false;
    for (; count < RING_VERTICES_MIN; count++)
        if (!vec_append(c->s, &c->out->ordinates, vertices, stride))
            return false;
    return figure_end_path(c->s, c->out, first, kind);
}

bool cutter_add_stretch(cutter *c, path_kind kind, const double *vertices, size_t count) {
    figure *f = &c->transits;
    size_t stride = ordinate_count(f->extras), first = f->ordinates.count;
    size_t inside = count_inside(c->box, vertices, count, stride);
    if (inside == count)
        return add_whole_ring(c, kind, vertices, count);
    side start = INSIDE;
    if (!vec_append(c->s, &f->ordinates, vertices, inside * stride))
        return false;
    for (size_t i = inside ? inside - 1 : 0; i + 1 < count; i++) {
        const double *v = vertices + i * stride;
        cut_point ends[2];
        if (!cut_segment(c, v, v + stride, false, ends))
            continue;
        if (ends[0].side != INSIDE) { /* the ring enters the box */
            start = ends[0].side;
            if (!vec_append(c->s, &f->ordinates, ends[0].v, stride))
                return false;
        }
        if (ends[1].side == INSIDE) { /* it stays, and its next vertices inside need no cutting */
            inside = count_inside(c->box, v + stride, count - i - 1, stride);
            if (!vec_append(c->s, &f->ordinates, v + stride, inside * stride))
                return false;
            i += inside ? inside - 1 : 0;
        } else { /* it leaves */
            if (!vec_append(c->s, &f->ordinates, ends[1].v, stride) || !end_transit(c, first, start, ends[1].side))
                return false;
            first = f->ordinates.count;
        }
    }
    if (first == f->ordinates.count)
        return true;
    return join_opening(c, first, start);
}

/* ---- Joining transits into rings ---- */

/* For qsort: the order of the walk. No two ends are equal, so every C library gives the same order. */
static int compare_ends(const void *first, const void *second) {
    const struct transit_end *a = first, *b = second;
    if (a->side != b->side)
        return a->side < b->side ? -1 : 1;
    if (a->along != b->along)
        return a->along < b->along ? -1 : 1;
    if (a->slant != b->slant)
        return a->slant < b->slant ? -1 : 1;
    return 2 * a->transit + a->which < 2 * b->transit + b->which ? -1 : 1;
}

/* Works out where on the walk the start or the end of a transit lies. */
static struct transit_end end_of_transit(const cutter *c, size_t transit, unsigned which) {
    const path *p = &c->transits.paths.at[transit];
    size_t stride = ordinate_count(c->transits.extras), inner = p->count > 1 ? stride : 0;
    const double *v = figure_vertices(&c->transits, p) + (which ? (p->count - 1) * stride : 0);
    const double *next = which ? v - inner : v + inner;
    side on = c->states.at[transit].side[which];
    unsigned axis = on == RIGHT || on == LEFT; /* along that side */
    double sign = on >= TOP ? -1 : 1;          /* the walk goes against the axis there */
    double slant = (next[axis] - v[axis]) / fabs(next[!axis] - v[!axis]);
    return (struct transit_end){.side = on,
                                .along = isnan(v[axis]) ? 0 : sign * v[axis],
                                .slant = isnan(slant) ? 0 : sign * slant,
                                .transit = transit,
                                .which = which};
}

/* Lists the ends of all transits in the order of the walk, and tells each transit where its two are. */
static bool order_ends(cutter *c) {
    c->ends.count = 0;
    for (size_t i = 0; i < c->states.count; i++) {
        if (c->states.at[i].used)
            continue;
        if (!vec_push(c->s, &c->ends, end_of_transit(c, i, 0)) || !vec_push(c->s, &c->ends, end_of_transit(c, i, 1)))
            return false;
    }
    if (c->ends.count)
        qsort(c->ends.at, c->ends.count, sizeof *c->ends.at, compare_ends);
    for (size_t i = 0; i < c->ends.count; i++)
        c->states.at[c->ends.at[i].transit].end[c->ends.at[i].which] = i;
    return true;
}

/* Adds the corner at which a side starts. It has the Z and M of the vertex before it. */
static bool add_corner(cutter *c, size_t first, unsigned at) {
    figure *f = c->out;
    size_t stride = ordinate_count(f->extras);
    double v[ORDINATES_MAX] = {0, 0, c->corner_extras[0], c->corner_extras[1]};
    if (f->ordinates.count > first)
        memcpy(v, f->ordinates.at + f->ordinates.count - stride, stride * sizeof *v);
    unsigned on = at % SIDE_COUNT;
    v[0] = on == RIGHT || on == TOP ? c->box.max_x : c->box.min_x;
    v[1] = on >= TOP ? c->box.max_y : c->box.min_y;
    return add_distinct(c->s, f, first, v);
}

/* Adds the corners on the way from one side to another: with the walk if `to` is greater, and else against it. Adding
 * SIDE_COUNT to a side names it on the second time round. */
static bool add_corners(cutter *c, size_t first, unsigned from, unsigned to) {
    for (unsigned at = from + 1; at <= to; at++)
        if (!add_corner(c, first, at))
            return false;
    for (unsigned at = from; at > to; at--)
        if (!add_corner(c, first, at))
            return false;
    return true;
}

/* Whether the polygon's part of the border runs on from this end in the direction of the walk. */
static bool leads_forward(const cutter *c, size_t end) {
    return (end % 2 == 1) == c->corner_inside;
}

/* Follows the border, along the polygon's part of it, from one end to the next. */
static bool follow_border(cutter *c, size_t first, size_t *at) {
    size_t count = c->ends.count, from = *at;
    bool forward = leads_forward(c, from);
    *at = (forward ? from + 1 : from + count - 1) % count;
    unsigned from_side = c->ends.at[from].side, to_side = c->ends.at[*at].side;
    /* The way may lead past the lowest corner, where the walk starts again. */
    if (forward && *at < from)
        to_side += SIDE_COUNT;
    if (!forward && *at > from)
        from_side += SIDE_COUNT;
    return add_corners(c, first, from_side, to_side);
}

/* Adds a transit's vertices to the ring that starts at `first`. */
static bool add_transit(cutter *c, size_t first, size_t transit, bool backwards) {
    const path *p = &c->transits.paths.at[transit];
    size_t stride = ordinate_count(c->out->extras);
    const double *v = figure_vertices(&c->transits, p);
    if (!backwards)
        return add_distinct(c->s, c->out, first, v) &&
               vec_append(c->s, &c->out->ordinates, v + stride, (p->count - 1) * stride);
    for (size_t i = p->count; i--;)
        if (!add_distinct(c->s, c->out, first, v + i * stride))
            return false;
    return true;
}

/* Makes a shell of the vertices from `first` on. It ends on its first vertex, in Z and M too. */
static bool close_ring(cutter *c, size_t first) {
    figure *f = c->out;
    size_t stride = ordinate_count(f->extras);
    double start[ORDINATES_MAX];
    memcpy(start, f->ordinates.at + first, stride * sizeof *start);
    if (!add_distinct(c->s, f, first, start))
        return false;
    while (f->ordinates.count - first < RING_VERTICES_MIN * stride)
        if (!vec_append(c->s, &f->ordinates, start, stride))
            return false;
    memcpy(f->ordinates.at + f->ordinates.count - stride, start, stride * sizeof *start);
    return figure_end_path(c->s, f, first, PATH_SHELL);
}

/* Goes once round a piece of the polygon, from a transit's end back to it. */
static bool add_loop(cutter *c, size_t first, size_t start) {
    size_t stride = ordinate_count(c->out->extras);
    struct transit_end entry = c->ends.at[start];
    while (!c->states.at[entry.transit].used) {
        size_t at = c->states.at[entry.transit].end[!entry.which];
        c->states.at[entry.transit].used = true;
        if (!add_transit(c, first, entry.transit, entry.which) || !follow_border(c, first, &at))
            return false;
        entry = c->ends.at[at];
    }
    const path *p = &c->transits.paths.at[entry.transit];
    return add_distinct(c->s, c->out, first, figure_vertices(&c->transits, p) + entry.which * (p->count - 1) * stride);
}

/* Whether the sides from the first end's to the last end's can all carry a bridge. */
static bool can_bridge(const cutter *c) {
    for (unsigned on = c->ends.at[0].side; on <= vec_last(&c->ends).side; on++)
        if (!(c->bridge_sides >> on & 1))
            return false;
    return true;
}

/* Joins all transits into loops: a ring for each, or with PIECES_BRIDGED one ring that goes along the border from each
 * to the next, and back. All loops turn the way that the first transit does, which is the shell's if that is cut. */
static bool add_loops(cutter *c, cut_pieces pieces) {
    size_t first = c->out->ordinates.count, leader = 0;
    while (c->states.at[leader].used)
        leader++;
    bool forward = leads_forward(c, c->states.at[leader].end[1]);
    unsigned first_side = INSIDE, last_side = INSIDE; /* where the first and the last loop start; INSIDE is above all */
    for (size_t end = 0; end < c->ends.count; end++) {
        const struct transit_state *transit = &c->states.at[c->ends.at[end].transit];
        if (transit->used)
            continue;
        /* A loop that started here would turn the wrong way. But where transits cross, that can be so at both ends of
         * one, and then the later end has to do. */
        if (leads_forward(c, end) == forward && end != MAX(transit->end[0], transit->end[1]))
            continue;
        unsigned on = c->ends.at[end].side;
        if (pieces == PIECES_BRIDGED) {
            if (!add_corners(c, first, MIN(last_side, on), on) || !add_loop(c, first, end))
                return false;
        } else {
            first = c->out->ordinates.count;
            if (!add_loop(c, first, end) || !close_ring(c, first))
                return false;
        }
        first_side = MIN(first_side, on);
        last_side = on;
    }
    if (pieces != PIECES_BRIDGED)
        return true;
    return add_corners(c, first, last_side, first_side) && close_ring(c, first);
}

/* Adds the box itself as the shell. It turns against the first hole, for clients that fill by winding. */
static bool add_whole_box(cutter *c) {
    const figure *f = c->out;
    size_t first = f->ordinates.count;
    bool is_clockwise = f->paths.count > c->first_path && figure_ring_sweep(f, &f->paths.at[c->first_path]) > 0;
    /* Either way, the lowest corner comes first. */
    unsigned from = is_clockwise ? BOTTOM + SIDE_COUNT : LEFT;
    unsigned to = is_clockwise ? BOTTOM : LEFT + SIDE_COUNT;
    return add_corners(c, first, from, to) && close_ring(c, first);
}

bool cutter_end_polygon(cutter *c, bool odd) {
    c->corner_inside ^= odd;
    if (c->opening != SIZE_MAX)
        return fail_open_ring(c);
    if (!order_ends(c))
        return false;
    cut_pieces pieces = c->pieces;
    if (c->ends.count) {
        if (pieces == PIECES_BRIDGED && !can_bridge(c))
            pieces = PIECES_APART;
        if (!add_loops(c, pieces))
            return false;
    } else if (c->corner_inside) {
        if (!add_whole_box(c))
            return false;
    }
    if (c->out->paths.count == c->first_path)
        return true;
    return nest_rings(c->s, c->out, c->first_path, pieces == PIECES_APART);
}

bool cutter_add_path(cutter *c, const figure *f, size_t number) {
    const path *p = &f->paths.at[number];
    const double *vertices = figure_vertices(f, p);
    if (p->kind == PATH_LINE)
        return cutter_add_line(c, vertices, p->count);
    bool is_first = p->kind == PATH_SHELL || !number || !kind_is_ring(p[-1].kind); /* of its polygon's rings */
    if (is_first) {
        cutter_begin_polygon(c);
        copy_bytes(c->corner_extras, vertices + 2, (ordinate_count(f->extras) - 2) * sizeof(double));
    }
    if (!cutter_add_stretch(c, p->kind, vertices, p->count))
        return false;
    bool is_last = number + 1 == f->paths.count || p[1].kind != PATH_HOLE;
    return !is_last || cutter_end_polygon(c, false);
}
