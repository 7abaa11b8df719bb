/* Crossings are found pane by pane. A pane is halved until both layers' trees report few bundles in it; the bundles
 * whose boxes meet one of the other layer's are then decoded and joined. Panes share no point, and each meeting is
 * decided in the pane that has it, so none comes twice and memory does not grow with the layers. */
#include "exact/meetings.h"
#include "geometry/wkb.h"
#include "query/crossings_side.h"
#include "query/cursor.h"

typedef struct crossings {
    VEC(pstx_box) panes; /* still to do, the next one last */
    join_side sides[2];
    linework works[2]; /* what each side has decoded for the pane */
    meetings meetings;
    size_t next, end; /* in the meetings of the last pane done */

    /* The feature last given: a point, and its two FIDs. */
    uint8_t wkb[WKB_HEADER_SIZE + 2 * sizeof(double)];
    pstx_value values[2];
} crossings;

/* The box, one rounding larger on each side. */
static pstx_box box_loosened(pstx_box b) {
    return (pstx_box){nextafter(b.min_x, -INFINITY), nextafter(b.min_y, -INFINITY), nextafter(b.max_x, INFINITY),
                      nextafter(b.max_y, INFINITY)};
}

/* Replaces the next pane by two: up to a value on the x or y axis, and above it. */
static bool split_pane(scope *s, crossings *x, bool is_x, double at) {
    pstx_box lower = vec_last(&x->panes), upper = lower;
    if (is_x) {
        lower.max_x = at;
        upper.min_x = nextafter(at, INFINITY);
    } else {
        lower.max_y = at;
        upper.min_y = nextafter(at, INFINITY);
    }
    if (!vec_push(s, &x->panes, lower))
        return false;
    x->panes.at[x->panes.count - 2] = upper;
    return true;
}

/* Splits the next pane in the middle of its longer side. It must be more than a point. */
static bool halve_pane(scope *s, crossings *x) {
    pstx_box pane = vec_last(&x->panes);
    bool is_x = pane.max_x - pane.min_x >= pane.max_y - pane.min_y;
    double min = is_x ? pane.min_x : pane.min_y, max = is_x ? pane.max_x : pane.max_y;
    double middle = min / 2 + max / 2; /* between two neighbouring doubles, it may round to the upper one */
    return split_pane(s, x, is_x, middle >= min && middle < max ? middle : min);
}

/* Splits the next pane, which has too many meetings, so that each half gets about as many. */
static bool split_at_median(scope *s, crossings *x) {
    bool is_x;
    double median;
    return meetings_find_median(&x->meetings, &is_x, &median) && split_pane(s, x, is_x, median);
}

/* Lists both layers' bundles in the pane, and shrinks it to where both have some, which may leave it empty. A layer
 * that has too many to list sets `*is_crowded`, and shrinks nothing. */
static bool find_bundles(crossings *x, pstx_box *pane, bool *is_crowded) {
    *is_crowded = false;
    for (join_side *side = x->sides; side < x->sides + 2 && !box_is_empty(*pane); side++) {
        bool has_many;
        if (!side_find_bundles(side, *pane, &has_many))
            return false;
        if (has_many) {
            *is_crowded = true;
            continue;
        }
        *pane = BOX_EMPTY;
        for (size_t i = 0; i < side->tree.count; i++)
            *pane = box_union(*pane, side->tree.at[i].box);
    }
    return true;
}

/* Marks two bundles whose boxes meet, one of each layer, to be decoded. */
static bool want_both(void *user, const box_node *a, const box_node *b) {
    crossings *x = user;
    x->sides[0].bundles.at[a->first].is_wanted = x->sides[1].bundles.at[b->first].is_wanted = true;
    return true;
}

/* Decodes the bundles that meet one of the other layer's, and indexes their segments in the pane. It takes the pane a
 * rounding larger, since a crossing that is rounded into it can truly lie just outside. */
static bool read_pane(scope *s, crossings *x, pstx_box pane) {
    if (!box_tree_build(s, &x->sides[0].tree) || !box_tree_build(s, &x->sides[1].tree))
        return false;
    box_tree_join(&x->sides[0].tree, &x->sides[1].tree, want_both, x);
    for (size_t i = 0; i < 2; i++)
        if (!side_read_bundles(&x->sides[i], &x->works[i]) || !linework_index(s, &x->works[i], box_loosened(pane)))
            return false;
    return true;
}

/* Tells whether the path on which a shared stretch starts is closed, and lies wholly on the other feature. */
static bool is_ring_shared(crossings *x, const shared_start *start, bool *is_shared) {
    uint32_t side = start->side, own = start->strands[side], other = start->strands[!side];
    const strand *a = &x->works[side].strands.at[own], *b = &x->works[!side].strands.at[other];
    const point *v = strand_vertices(&x->works[side], a);
    side_run head = x->sides[side].runs.at[own];
    *is_shared = false;
    if (head.sequence) /* the stretch does not start at the path's first vertex */
        return true;
    if (!head.more) {
        /* The whole path is at hand. It needs no search if it is open, or equal to the other strand. */
        if (!point_equals(v[0], v[a->count - 1]))
            return true;
        *is_shared = a->count == b->count && !memcmp(v, strand_vertices(&x->works[!side], b), a->count * sizeof *v);
        if (*is_shared)
            return true;
    }
    return side_ring_is_shared(&x->sides[side], head, v[0], &x->sides[!side], x->sides[!side].runs.at[other],
                               is_shared);
}

/* Only the ends of a shared stretch are given, and a ring that is wholly shared has none. This makes its first vertex
 * count as an end, so that the ring gives one point. */
static bool open_shared_rings(crossings *x) {
    for (size_t i = 0; i < x->meetings.starts.count; i++) {
        const shared_start *start = &x->meetings.starts.at[i];
        meeting *m = &x->meetings.found.at[start->meeting];
        if (!meeting_is_inside_stretch(m))
            continue;
        bool is_shared;
        if (!is_ring_shared(x, start, &is_shared))
            return false;
        if (is_shared)
            m->way_count = 1;
    }
    return true;
}

/* Finds the meetings of the next pane, or splits it. After a failure the pane is still the next. */
static bool do_pane(cursor *c, crossings *x) {
    pstx_box pane = vec_last(&x->panes);
    bool is_crowded;
    x->next = x->end = 0;
    store_trim(c->request.st);
    if (!find_bundles(x, &pane, &is_crowded))
        return false;
    if (box_is_empty(pane)) {
        x->panes.count--;
        return true;
    }
    vec_last(&x->panes) = pane;
    /* A crowded pane that has shrunk to a point cannot be halved, and is just tried again. It is then no longer
     * crowded: only bundles that are smaller than half the pane count, and none is smaller than a point. */
    if (is_crowded && box_side(pane) == 0)
        return true;
    if (is_crowded)
        return halve_pane(&c->s, x);
    if (!read_pane(&c->s, x, pane) || !meetings_find(&x->meetings, x->works, pane))
        return false;
    if (x->meetings.is_crowded)
        return split_at_median(&c->s, x);
    if (!open_shared_rings(x))
        return false;
    x->end = x->meetings.found.count;
    x->panes.count--;
    return true;
}

/* Makes a meeting's feature, and tells whether it comes: not if it is inside a shared stretch, or outside the filter's
 * shape. */
static bool offer_meeting(cursor *c, crossings *x, const meeting *m, bool *comes) {
    const pstx_query *q = &c->request.query;
    *comes = !meeting_is_inside_stretch(m);
    store_f64(store_f64(wkb_store_type(x->wkb, WKB_POINT, 0), m->at.x), m->at.y);
    for (size_t i = 0; i < 2; i++)
        x->values[i] = (pstx_value){.state = PSTX_SET, .integer = m->fids[i]};
    if (!*comes || !q->meets)
        return true;
    return test_result(&c->s, q->meets(q->user, x->wkb, sizeof x->wkb), comes);
}

static bool crossings_step(cursor *c, pstx_feature *feature, bool *found) {
    crossings *x = c->state;
    *found = false;
    while (!*found) {
        while (x->next == x->end) {
            if (!x->panes.count)
                return true;
            if (!do_pane(c, x))
                return false;
        }
        if (!offer_meeting(c, x, &x->meetings.found.at[x->next], found))
            return false;
        x->next++;
    }
    if (feature)
        *feature = (pstx_feature){
            .fid = (int64_t)c->position + 1, .wkb = x->wkb, .wkb_size = sizeof x->wkb, .values = x->values};
    return true;
}

/* Leaves one pane to do: what the window and both layers' extents share. */
static bool start_over(cursor *c) {
    crossings *x = c->state;
    pstx_box finite = {-DBL_MAX, -DBL_MAX, DBL_MAX, DBL_MAX};
    pstx_box shared = box_intersection(layer_extent(&c->request.layer), layer_extent(&c->second.layer));
    pstx_box all = box_intersection(box_intersection(shared, c->request.window), finite);
    x->next = x->end = x->panes.count = 0;
    return box_is_empty(all) || vec_push(&c->s, &x->panes, all);
}

/* Panes that are done are forgotten, so the only way back is from the start. */
static bool crossings_jump(cursor *c, uint64_t *position) {
    if (*position >= c->position) {
        *position = c->position;
        return true;
    }
    *position = 0;
    return start_over(c);
}

bool crossings_start(cursor *c) {
    static const cursor_kind kind = {.step = crossings_step, .jump = crossings_jump};
    crossings *x = c->state = scope_zalloc(&c->s, 1, sizeof *x);
    c->kind = &kind;
    if (!x)
        return false;
    x->sides[0].rq = &c->request;
    x->sides[1].rq = &c->second;
    x->meetings = (meetings){.s = &c->s, .is_ordered = c->request.layer.id == c->second.layer.id};
    return start_over(c);
}
