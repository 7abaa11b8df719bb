/* For rings the box is open, as if shrunk by a hair: whatever lies on its border is outside, and the border is then
 * rebuilt by parity. Walking round it from the lowest corner, each end of a strand switches inside and outside. */
#include "geometry/cutter.h"

#include "geometry/nest.h"

#include <limits.h>
#include <stdlib.h>

/* In the order of the walk. */
typedef enum side { BOTTOM, RIGHT, TOP, LEFT, INSIDE } side;

typedef struct mark {
    double v[ORDINATES_MAX];
    side side;
} mark;

struct strand_sides {
    side side[2];  /* of its start and its end */
    size_t end[2]; /* their places in the walk */
    bool used;
};

struct strand_end {
    side side;
    double along, slant; /* the place on that side, and the drift along it per step inwards, which settles ties */
    size_t strand;
    unsigned which;
};

static bool is_below(double v, double limit, bool closed) {
    return closed ? v < limit : v <= limit;
}

/* Where the segment reaches `value` on `axis`. Halving avoids overflow, and the nearer end keeps precision. */
static mark mark_at(const double *a, const double *b, size_t stride, unsigned axis, double value, side on) {
    bool from_b = fabs(value - b[axis]) < fabs(value - a[axis]);
    const double *from = from_b ? b : a, *to = from_b ? a : b;
    double gone = value / 2 - from[axis] / 2, span = to[axis] / 2 - from[axis] / 2;
    mark m = {.side = on};
    for (size_t i = 0; i < stride; i++) {
        double rise = to[i] / 2 - from[i] / 2, change = rise * gone / span;
        if (!isnormal(rise * gone))
            change = gone != 0 && span != 0 ? rise * (gone / span) : 0;
        m.v[i] = from[i] + 2 * change;
    }
    m.v[axis] = value;
    return m;
}

static mark mark_inside(const double *v, size_t stride) {
    mark m = {.side = INSIDE};
    memcpy(m.v, v, stride * sizeof *v);
    return m;
}

/* Cuts in y and then in x, from the lower end, so that both owners of a border get the same marks, and so that the
 * ray's parity and the marks never disagree about a corner. */
static bool cut_segment(cutter *c, const double *from, const double *to, bool closed, mark ends[2]) {
    size_t stride = ordinate_count(c->out->extras);
    pstx_box box = c->box;
    bool falling = from[1] > to[1] || (from[1] == to[1] && from[0] > to[0]);
    const double *a = falling ? to : from, *b = falling ? from : to;
    if (is_below(b[1], box.min_y, closed) || is_below(box.max_y, a[1], closed))
        return false;
    mark m[2] = {is_below(a[1], box.min_y, closed) ? mark_at(a, b, stride, 1, box.min_y, BOTTOM)
                                                   : mark_inside(a, stride),
                 is_below(box.max_y, b[1], closed) ? mark_at(a, b, stride, 1, box.max_y, TOP) : mark_inside(b, stride)};
    side beyond[2];
    for (int i = 0; i < 2; i++)
        beyond[i] = is_below(m[i].v[0], box.min_x, closed)   ? LEFT
                    : is_below(box.max_x, m[i].v[0], closed) ? RIGHT
                                                             : INSIDE;
    c->corner_inside ^= m[0].side == BOTTOM && beyond[0] == LEFT;
    if (beyond[0] == beyond[1] && beyond[0] != INSIDE)
        return false;
    double low = m[0].v[1], high = m[1].v[1];
    for (int i = 0; i < 2; i++) {
        if (beyond[i] != INSIDE) {
            m[i] = mark_at(a, b, stride, 0, beyond[i] == LEFT ? box.min_x : box.max_x, beyond[i]);
            m[i].v[1] = m[i].v[1] > low ? MIN(m[i].v[1], high) : low;
        }
        ends[i ^ falling] = m[i];
    }
    return true;
}

/* How many vertices, from the first on, lie strictly inside. */
static size_t count_inside(pstx_box box, const double *v, size_t count, size_t stride) {
    size_t i = 0;
    for (; i < count; i++, v += stride)
        if (!((v[0] > box.min_x) & (v[0] < box.max_x) & (v[1] > box.min_y) & (v[1] < box.max_y)))
            break;
    return i;
}

static bool add_distinct(scope *s, figure *f, size_t first, const double *v) {
    size_t stride = ordinate_count(f->extras), end = f->ordinates.count;
    if (end > first && f->ordinates.at[end - stride] == v[0] && f->ordinates.at[end - stride + 1] == v[1])
        return true;
    return vec_append(s, &f->ordinates, v, stride);
}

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
        mark ends[2];
        if (inside > 1) {
            if (!add_distinct(c->s, c->out, first, v) ||
                !vec_append(c->s, &c->out->ordinates, v + stride, (inside - 1) * stride))
                return false;
            i += inside - 2;
        } else if (cut_segment(c, v, v + stride, true, ends)) {
            if (!add_distinct(c->s, c->out, first, ends[0].v) || !add_distinct(c->s, c->out, first, ends[1].v) ||
                (ends[1].side != INSIDE && !end_line(c, &first)))
                return false;
        }
    }
    return end_line(c, &first);
}

void cutter_begin_polygon(cutter *c) {
    c->first_path = c->out->paths.count;
    c->corner_inside = false;
    c->lead = SIZE_MAX;
    c->sides.count = 0;
    figure_restart(&c->strands, c->out->extras);
}

static bool fail_open_ring(const cutter *c) {
    return fail_damaged(c->s, "the runs of a ring do not join");
}

static bool end_strand(cutter *c, size_t first, side start, side end) {
    if (start == INSIDE)
        c->lead = c->sides.count;
    return figure_end_path(c->s, &c->strands, first, PATH_LINE) &&
           vec_push(c->s, &c->sides, (struct strand_sides){.side = {start, end}, .used = start == INSIDE});
}

/* A ring that starts inside the box ends there too: its last strand goes on with its first. */
static bool join_lead(cutter *c, size_t first, side start) {
    if (c->lead == SIZE_MAX || start == INSIDE)
        return fail_open_ring(c);
    figure *f = &c->strands;
    size_t stride = ordinate_count(f->extras), lead = c->lead, size = (f->paths.at[lead].count - 1) * stride;
    c->lead = SIZE_MAX;
    return vec_append(c->s, &f->ordinates, f->ordinates.at + f->paths.at[lead].first + stride, size) &&
           end_strand(c, first, start, c->sides.at[lead].side[1]);
}

/* OGR wants four vertices in a ring, however flat. */
static bool add_whole_ring(cutter *c, path_kind kind, const double *vertices, size_t count) {
    size_t first = c->out->ordinates.count, stride = ordinate_count(c->out->extras);
    bool ok = vec_append(c->s, &c->out->ordinates, vertices, count * stride);
    for (; ok && count < 4; count++)
        ok = vec_append(c->s, &c->out->ordinates, vertices, stride);
    return ok && figure_end_path(c->s, c->out, first, kind);
}

bool cutter_add_stretch(cutter *c, path_kind kind, const double *vertices, size_t count) {
    figure *f = &c->strands;
    size_t stride = ordinate_count(f->extras), first = f->ordinates.count;
    size_t inside = count_inside(c->box, vertices, count, stride);
    if (inside == count)
        return add_whole_ring(c, kind, vertices, count);
    side start = INSIDE;
    if (!vec_append(c->s, &f->ordinates, vertices, inside * stride))
        return false;
    for (size_t i = inside ? inside - 1 : 0; i + 1 < count; i++) {
        const double *v = vertices + i * stride;
        mark ends[2];
        if (!cut_segment(c, v, v + stride, false, ends))
            continue;
        if (ends[0].side != INSIDE) {
            start = ends[0].side;
            if (!vec_append(c->s, &f->ordinates, ends[0].v, stride))
                return false;
        }
        if (ends[1].side == INSIDE) {
            inside = count_inside(c->box, v + stride, count - i - 1, stride);
            if (!vec_append(c->s, &f->ordinates, v + stride, inside * stride))
                return false;
            i += inside ? inside - 1 : 0;
        } else {
            if (!vec_append(c->s, &f->ordinates, ends[1].v, stride) || !end_strand(c, first, start, ends[1].side))
                return false;
            first = f->ordinates.count;
        }
    }
    return first == f->ordinates.count || join_lead(c, first, start);
}

static int compare_ends(const void *first, const void *second) {
    const struct strand_end *a = first, *b = second;
    if (a->side != b->side)
        return a->side < b->side ? -1 : 1;
    if (a->along != b->along)
        return a->along < b->along ? -1 : 1;
    if (a->slant != b->slant)
        return a->slant < b->slant ? -1 : 1;
    return 2 * a->strand + a->which < 2 * b->strand + b->which ? -1 : 1;
}

static struct strand_end end_of_strand(const cutter *c, size_t strand, unsigned which) {
    const path *p = &c->strands.paths.at[strand];
    size_t stride = ordinate_count(c->strands.extras), inner = p->count > 1 ? stride : 0;
    const double *v = figure_vertices(&c->strands, p) + (which ? (p->count - 1) * stride : 0);
    const double *next = which ? v - inner : v + inner;
    side on = c->sides.at[strand].side[which];
    unsigned axis = on == RIGHT || on == LEFT;
    double sign = on >= TOP ? -1 : 1, slant = (next[axis] - v[axis]) / fabs(next[!axis] - v[!axis]);
    return (struct strand_end){on, isnan(v[axis]) ? 0 : sign * v[axis], isnan(slant) ? 0 : sign * slant, strand, which};
}

static bool order_ends(cutter *c) {
    c->ends.count = 0;
    for (size_t i = 0; i < c->sides.count; i++)
        if (!c->sides.at[i].used &&
            (!vec_push(c->s, &c->ends, end_of_strand(c, i, 0)) || !vec_push(c->s, &c->ends, end_of_strand(c, i, 1))))
            return false;
    if (c->ends.count)
        qsort(c->ends.at, c->ends.count, sizeof *c->ends.at, compare_ends);
    for (size_t i = 0; i < c->ends.count; i++)
        c->sides.at[c->ends.at[i].strand].end[c->ends.at[i].which] = i;
    return true;
}

/* Adds the corner at which a side starts. It has the Z and M of the vertex before it. */
static bool add_corner(cutter *c, size_t first, unsigned at) {
    figure *f = c->out;
    size_t stride = ordinate_count(f->extras);
    double v[ORDINATES_MAX] = {0, 0, c->corner_extras[0], c->corner_extras[1]};
    if (f->ordinates.count > first)
        memcpy(v, f->ordinates.at + f->ordinates.count - stride, stride * sizeof *v);
    v[0] = at % 4 == RIGHT || at % 4 == TOP ? c->box.max_x : c->box.min_x;
    v[1] = at % 4 >= TOP ? c->box.max_y : c->box.min_y;
    return add_distinct(c->s, f, first, v);
}

/* Adds the corners from one side to another, counting the sides on past the last. */
static bool add_corners(cutter *c, size_t first, unsigned from, unsigned to) {
    for (unsigned at = from; at != to; at += from < to ? 1 : UINT_MAX)
        if (!add_corner(c, first, from < to ? at + 1 : at))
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
    return add_corners(c, first, c->ends.at[from].side + (!forward && *at > from ? 4 : 0),
                       c->ends.at[*at].side + (forward && *at < from ? 4 : 0));
}

static bool add_strand(cutter *c, size_t first, size_t strand, bool backwards) {
    const path *p = &c->strands.paths.at[strand];
    size_t stride = ordinate_count(c->out->extras);
    const double *v = figure_vertices(&c->strands, p);
    if (!backwards)
        return add_distinct(c->s, c->out, first, v) &&
               vec_append(c->s, &c->out->ordinates, v + stride, (p->count - 1) * stride);
    for (size_t i = p->count; i--;)
        if (!add_distinct(c->s, c->out, first, v + i * stride))
            return false;
    return true;
}

static bool close_ring(cutter *c, size_t first) {
    figure *f = c->out;
    size_t stride = ordinate_count(f->extras);
    double start[ORDINATES_MAX];
    memcpy(start, f->ordinates.at + first, stride * sizeof *start);
    if (!add_distinct(c->s, f, first, start))
        return false;
    while (f->ordinates.count - first < 4 * stride)
        if (!vec_append(c->s, &f->ordinates, start, stride))
            return false;
    memcpy(f->ordinates.at + f->ordinates.count - stride, start, stride * sizeof *start);
    return figure_end_path(c->s, f, first, PATH_SHELL);
}

/* Goes once round a piece of the polygon, from a strand's end back to it. */
static bool add_loop(cutter *c, size_t first, size_t start) {
    size_t stride = ordinate_count(c->out->extras);
    struct strand_end entry = c->ends.at[start];
    for (size_t at; !c->sides.at[entry.strand].used; entry = c->ends.at[at]) {
        at = c->sides.at[entry.strand].end[!entry.which];
        c->sides.at[entry.strand].used = true;
        if (!add_strand(c, first, entry.strand, entry.which) || !follow_border(c, first, &at))
            return false;
    }
    const path *p = &c->strands.paths.at[entry.strand];
    return add_distinct(c->s, c->out, first, figure_vertices(&c->strands, p) + entry.which * (p->count - 1) * stride);
}

/* Whether the sides from the first end's to the last end's can all carry a bridge. */
static bool can_bridge(const cutter *c) {
    for (unsigned on = c->ends.at[0].side; on <= vec_last(&c->ends).side; on++)
        if (!(c->bridge_sides >> on & 1))
            return false;
    return true;
}

/* All loops turn the way that the first strand does, which is the shell's if that is cut. */
static bool add_loops(cutter *c, cut_pieces pieces) {
    size_t first = c->out->ordinates.count, leader = 0;
    while (c->sides.at[leader].used)
        leader++;
    bool forward = leads_forward(c, c->sides.at[leader].end[1]);
    unsigned first_side = INSIDE, last_side = INSIDE;
    for (size_t end = 0; end < c->ends.count; end++) {
        /* Where strands cross, both ends of one can lead the same way. */
        const struct strand_sides *strand = &c->sides.at[c->ends.at[end].strand];
        if (strand->used || (leads_forward(c, end) == forward && end != MAX(strand->end[0], strand->end[1])))
            continue;
        unsigned on = c->ends.at[end].side;
        if (pieces != PIECES_BRIDGED) {
            first = c->out->ordinates.count;
            if (!add_loop(c, first, end) || !close_ring(c, first))
                return false;
        } else if (!add_corners(c, first, MIN(last_side, on), on) || !add_loop(c, first, end)) {
            return false;
        }
        first_side = MIN(first_side, on);
        last_side = on;
    }
    return pieces != PIECES_BRIDGED || (add_corners(c, first, last_side, first_side) && close_ring(c, first));
}

/* It turns against the first hole, for those who fill by winding. */
static bool add_whole_box(cutter *c) {
    const figure *f = c->out;
    size_t first = f->ordinates.count;
    bool is_clockwise = f->paths.count > c->first_path && figure_ring_sweep(f, &f->paths.at[c->first_path]) > 0;
    return (is_clockwise ? add_corners(c, first, 4, 0) : add_corners(c, first, 3, 7)) && close_ring(c, first);
}

bool cutter_end_polygon(cutter *c, bool odd) {
    c->corner_inside ^= odd;
    if (c->lead != SIZE_MAX)
        return fail_open_ring(c);
    if (!order_ends(c))
        return false;
    cut_pieces pieces = c->pieces == PIECES_BRIDGED && c->ends.count && !can_bridge(c) ? PIECES_APART : c->pieces;
    if ((c->ends.count ? !add_loops(c, pieces) : c->corner_inside && !add_whole_box(c)))
        return false;
    return c->out->paths.count == c->first_path || nest_rings(c->s, c->out, c->first_path, pieces == PIECES_APART);
}

bool cutter_add_path(cutter *c, const figure *f, size_t number) {
    const path *p = &f->paths.at[number];
    const double *vertices = figure_vertices(f, p);
    if (p->kind == PATH_LINE)
        return cutter_add_line(c, vertices, p->count);
    if (p->kind == PATH_SHELL || !number || !kind_is_ring(p[-1].kind)) {
        cutter_begin_polygon(c);
        copy_bytes(c->corner_extras, vertices + 2, (ordinate_count(f->extras) - 2) * sizeof(double));
    }
    if (!cutter_add_stretch(c, p->kind, vertices, p->count))
        return false;
    bool is_last = number + 1 == f->paths.count || p[1].kind != PATH_HOLE;
    return !is_last || cutter_end_polygon(c, false);
}
