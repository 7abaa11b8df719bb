#include "lattice/thinning.h"

#include "lattice/guides.h"

#include <math.h>

/* Limits that keep the work from growing quadratically. */
enum {
    SHORT_SPAN = 64,     /* edges */
    FREE_DEPTH = 40,     /* after this many splits, a span that is not short is split in its middle half */
    MOST_BYSTANDERS = 48 /* other nodes near such a span. With more, it is split and they are not tested */
};

/* A span that is not short is split by a sample of its points, if that finds one this many tolerances off. */
enum { SAMPLE_STEP = 8, CLEARLY_OFF = 3 };

/* A stretch of an arc that may become one edge, its shortcut. It starts where the span before it ends. */
typedef struct span {
    uint32_t last, depth;
} span;

typedef struct thinner {
    scope *s;
    graph *g;
    const bool *pins;
    bool is_alone;             /* each arc is thinned as if there were no other */
    double tolerance;          /* of a node with no drift */
    lattice_box plain;         /* from guides_plain_box */
    bool is_plain;             /* the arc at hand lies in that */
    table straight;            /* the pairs of junctions that one edge joins */
    uint32_t *nodes;           /* of the arc at hand */
    VEC(lattice_point) points; /* likewise */
    VEC(span) spans;           /* a stack, with the next on top */
    u32_vec found;
} thinner;

/* Of the points strictly between two, the one farthest from the line through `a` and `b`. Sets `cross` to its distance
 * times that from `a` to `b`. The middle point wins a tie, which keeps the splits even. */
static uint32_t points_farthest_from_line(const lattice_point *points, uint32_t first, uint32_t last, lattice_point a,
                                          lattice_point b, int64_t *cross) {
    uint32_t farthest = first + (last - first) / 2;
    int64_t most = llabs(lattice_cross(a, b, points[farthest]));
    for (uint32_t i = first + 1; i < last; i++) {
        int64_t off = llabs(lattice_cross(a, b, points[i]));
        farthest = off > most ? i : farthest;
        most = MAX(off, most);
    }
    *cross = most;
    return farthest;
}

/* A quicker look at a long span: the farthest point near the farthest of a sample. */
static uint32_t points_far_from_line(const lattice_point *points, uint32_t first, uint32_t last, int64_t *cross) {
    lattice_point a = points[first], b = points[last];
    uint32_t farthest = first + SAMPLE_STEP;
    int64_t most = 0;
    for (uint32_t i = farthest; i + SAMPLE_STEP <= last; i += SAMPLE_STEP) {
        int64_t off = llabs(lattice_cross(a, b, points[i]));
        farthest = off > most ? i : farthest;
        most = MAX(off, most);
    }
    return points_farthest_from_line(points, farthest - SAMPLE_STEP, farthest + SAMPLE_STEP, a, b, cross);
}

/* The node whose distance from the shortcut, with its drift, most exceeds the tolerance; 0 if none does. Also finds the
 * strip that holds the span. */
static uint32_t span_measure(const thinner *t, uint32_t first, uint32_t last, node_strip *strip) {
    lattice_point a = t->points.at[first], b = t->points.at[last];
    int64_t square = lattice_dot(a, b, b);
    double scale = square ? 1 / sqrt((double)square) : 0;
    double most = t->tolerance - (t->is_plain ? 0 : guides_drift(t->g->input, lattice_box_of(a, b)));
    uint32_t worst = 0;
    node_strip held = {.line = {a, b}, .box = lattice_box_of(a, b)};
    for (uint32_t i = first + 1; i < last; i++) {
        lattice_point p = t->points.at[i];
        int64_t cross = lattice_cross(a, b, p), along = lattice_dot(a, b, p);
        double off = (double)llabs(cross) * scale;
        if (along <= 0 || along > square)
            off = sqrt((double)(along <= 0 ? lattice_dot(a, p, p) : lattice_dot(b, p, p)));
        off += t->g->nodes.drift[t->nodes[i]] * (1.0 / DRIFT_UNIT);
        worst = off > most ? i : worst;
        most = MAX(off, most);
        held.low = MIN(held.low, cross);
        held.high = MAX(held.high, cross);
        held.box = lattice_box_join(held.box, (lattice_box){p, p});
    }
    *strip = held;
    return worst;
}

/* Whether `p` is on or, by parity, inside the ring that the shortcut would close. */
static bool span_encloses(const lattice_point *points, uint32_t first, uint32_t last, lattice_point p) {
    bool inside = false;
    lattice_point a = points[last];
    for (uint32_t i = first; i <= last; a = points[i++]) {
        lattice_point b = points[i];
        int64_t cross = lattice_cross(a, b, p);
        if (!cross && lattice_box_holds(lattice_box_of(a, b), p))
            return true;
        inside ^= ((a.y > p.y) != (b.y > p.y)) & ((cross > 0) == (b.y > a.y));
    }
    return inside;
}

/* Retires the span's inner nodes, unless another node is in the way. An edge that crossed the shortcut would have an
 * end in the way, as it does not cross the span. */
static bool span_try_shortcut(thinner *t, uint32_t first, uint32_t last, const node_strip *strip, bool *taken) {
    node_set *nodes = &t->g->nodes;
    size_t limit = last - first > SHORT_SPAN ? MOST_BYSTANDERS : MOST_BYSTANDERS * SHORT_SPAN;
    for (uint32_t i = first + 1; i < last; i++)
        node_retire(nodes, t->nodes[i]);
    if (!strip_search(t->s, &t->g->tree, nodes, strip, limit, &t->found))
        return false;
    *taken = t->found.count <= limit;
    for (size_t i = 0; *taken && i < t->found.count; i++)
        *taken = !span_encloses(t->points.at, first, last, nodes->points[t->found.at[i]]);
    for (uint32_t i = first + 1; !*taken && i < last; i++)
        node_revive(nodes, t->nodes[i]);
    return true;
}

/* An arc's key in `straight`, which is the same in both directions. */
static uint64_t arc_ends_key(const uint32_t *nodes, size_t count) {
    return key_of_pair(MIN(nodes[0], nodes[count - 1]), MAX(nodes[0], nodes[count - 1]));
}

/* Of the points strictly between two, the one that is nearest to halfway along the line that joins those. */
static uint32_t points_find_halfway(const lattice_point *points, uint32_t first, uint32_t last) {
    int64_t half = lattice_dot(points[first], points[last], points[last]) / 2, least = INT64_MAX;
    uint32_t nearest = first + 1;
    for (uint32_t i = first + 1; i < last; i++) {
        int64_t off = llabs(lattice_dot(points[first], points[last], points[i]) - half);
        nearest = off < least ? i : nearest;
        least = MIN(off, least);
    }
    return nearest;
}

/* For a span whose points are all near the shortcut's line. It takes the shortcut and sets `split` to 0, unless a node
 * is too far from it once drift is counted, or the shortcut would repeat an edge or pass a node. */
static bool span_try_flat(thinner *t, uint32_t first, uint32_t last, uint32_t farthest, uint32_t *split) {
    node_strip strip;
    *split = span_measure(t, first, last, &strip);
    if (*split || t->is_alone)
        return true;
    bool is_whole_arc = last - first + 1 == t->points.count, taken = false;
    bool repeats = is_whole_arc && table_get(&t->straight, arc_ends_key(t->nodes, last + 1)) != TABLE_NONE;
    if (!repeats && !span_try_shortcut(t, first, last, &strip, &taken))
        return false;
    if (!taken)
        *split = farthest;
    else if (is_whole_arc)
        return table_put(t->s, &t->straight, arc_ends_key(t->nodes, last + 1), 0) != NULL;
    return true;
}

/* Sets `split` to the node at which the span must be split, or to 0 if it has become one edge. */
static bool span_thin(thinner *t, uint32_t first, span next, uint32_t *split) {
    uint32_t last = next.last;
    *split = 0;
    if (last - first < 2)
        return true;
    lattice_point a = t->points.at[first], b = t->points.at[last];
    bool is_long = last - first > SHORT_SPAN;
    double allowed = t->tolerance * sqrt((double)lattice_dot(a, b, b)); /* as a cross product */
    int64_t cross = 0;
    uint32_t farthest = 0;
    if (is_long)
        farthest = points_far_from_line(t->points.at, first, last, &cross);
    if ((double)cross <= CLEARLY_OFF * allowed)
        farthest = points_farthest_from_line(t->points.at, first, last, a, b, &cross);

    if ((double)cross > allowed)
        *split = farthest;
    else if (shortcut_is_too_long(t->g->input, a, b))
        *split = points_find_halfway(t->points.at, first, last);
    else if (!span_try_flat(t, first, last, farthest, split))
        return false;

    if (*split && is_long && next.depth > FREE_DEPTH) {
        uint32_t quarter = (last - first) / 4;
        *split = points_farthest_from_line(t->points.at, first + quarter, last - quarter, a, b, &cross);
    }
    return true;
}

/* Whether `p[0]` is a corner of the cut, or the end of a stretch along its border. */
static bool point_holds_border(lattice_box cut, const lattice_point *p) {
    if (!lattice_on_border(cut, p[0]))
        return false;
    return lattice_along_border(cut, p[-1], p[0]) != lattice_along_border(cut, p[0], p[1]) ||
           ((p->x == cut.min.x || p->x == cut.max.x) && (p->y == cut.min.y || p->y == cut.max.y));
}

/* Whether `p[0]` lies on a guide, and not just amid a straight stretch along it. */
static bool point_holds_guide(const lattice_input *input, const lattice_point *p) {
    return (guides_has(&input->guides[0], p->x) && (p[-1].x != p->x || p[1].x != p->x)) ||
           (guides_has(&input->guides[1], p->y) && (p[-1].y != p->y || p[1].y != p->y));
}

/* Picks more points for a closed arc to keep, so that it still has an area. The first is the farthest from its start.
 * On each of the two ways there, one point strays most from the straight line. The one that strays more makes a
 * triangle. The other is kept if it is over a step off, or else a small island would lose half of itself. */
static void ring_choose_corners(const lattice_point *points, uint32_t last, uint32_t corners[3]) {
    int64_t most = 0, before = -1, after = -1;
    uint32_t far = 0, early = 0, late = 0;
    for (uint32_t i = 1; i < last; i++) {
        int64_t square = lattice_dot(points[0], points[i], points[i]);
        far = square > most ? i : far;
        most = MAX(square, most);
    }
    if (far > 1)
        early = points_farthest_from_line(points, 0, far, points[0], points[far], &before);
    if (far < last - 1)
        late = points_farthest_from_line(points, far, last, points[0], points[far], &after);
    corners[0] = far;
    corners[1] = before > after ? early : late;
    if ((double)MIN(before, after) > sqrt((double)most))
        corners[2] = before > after ? late : early;
}

/* Loads the arc, and stacks the spans between the nodes that it must keep. */
static bool thinner_begin(thinner *t, const graph_arc *arc) {
    uint32_t last = arc->count - 1, corners[3] = {0};
    lattice_box cut = graph_cut(t->g);
    t->nodes = t->g->arc_nodes.at + arc->first;
    t->points.count = 0;
    if (!vec_reserve(t->s, &t->points, arc->count) || !vec_reserve(t->s, &t->spans, arc->count))
        return false;
    t->points.count = arc->count;
    for (uint32_t i = 0; i <= last; i++)
        t->points.at[i] = t->g->nodes.points[t->nodes[i]];
    t->is_plain = lattice_box_covers(t->plain, lattice_box_around(t->points.at, arc->count));
    if (t->nodes[0] == t->nodes[last])
        ring_choose_corners(t->points.at, last, corners);
    t->spans.at[t->spans.count++] = (span){.last = last};
    for (uint32_t i = last - 1; i; i--) {
        const lattice_point *p = t->points.at + i;
        bool stays = i == corners[0] || i == corners[1] || i == corners[2] || (t->pins && t->pins[t->nodes[i]]);
        if (!stays && !t->is_plain)
            stays = point_holds_border(cut, p) || point_holds_guide(t->g->input, p);
        if (stays)
            t->spans.at[t->spans.count++] = (span){.last = i};
    }
    return true;
}

/* Thins the spans from the arc's start on, and writes the nodes that stay over those that it had. */
static bool arc_thin(thinner *t, graph_arc *arc) {
    if (!thinner_begin(t, arc))
        return false;
    arc->count = 1;
    for (uint32_t first = 0, split; t->spans.count;) {
        span *next = &vec_last(&t->spans);
        if (!span_thin(t, first, *next, &split))
            return false;
        if (split) {
            next->depth++;
            t->spans.at[t->spans.count++] = (span){.last = split, .depth = next->depth};
        } else {
            first = next->last;
            t->nodes[arc->count++] = t->nodes[first];
            t->spans.count--;
        }
    }
    return true;
}

static bool thinner_run(thinner *t) {
    graph *g = t->g;
    t->plain = guides_plain_box(g->input);
    t->tolerance = g->input->resolution - ROUNDING_ERROR;
    for (size_t i = 0; i < g->arcs.count; i++)
        if (g->arcs.at[i].count > 2 && !arc_thin(t, &g->arcs.at[i]))
            return false;
    table_free(t->s, &t->straight);
    vec_free(t->s, &t->points);
    vec_free(t->s, &t->spans);
    vec_free(t->s, &t->found);
    return true;
}

bool graph_thin(scope *s, graph *g, const bool *pins) {
    thinner t = {.s = s, .g = g, .pins = pins};
    /* Only the nodes of the arcs that are left can be in a shortcut's way. */
    node_set_retire_all(&g->nodes);
    for (size_t i = 0; i < g->arc_nodes.count; i++)
        node_revive(&g->nodes, g->arc_nodes.at[i]);
    for (size_t i = 0; i < g->arcs.count; i++)
        if (g->arcs.at[i].count == 2 &&
            !table_put(s, &t.straight, arc_ends_key(g->arc_nodes.at + g->arcs.at[i].first, 2), 0))
            return false;
    return thinner_run(&t);
}

bool graph_thin_arcs_alone(scope *s, graph *g) {
    return thinner_run(&(thinner){.s = s, .g = g, .is_alone = true});
}
