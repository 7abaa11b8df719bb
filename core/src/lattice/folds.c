/* Rounding can carry a vertex across an edge that it nearly touched, and fold neighbours over each other in a sliver.
 * The sliver joins the face beyond one stretch of its boundary, its bank, and the rest of its boundary takes the place
 * of that bank. The two are walked together, and the greatest distance between them becomes drift. If no bank will do,
 * withdrawal.c may find a feature that can leave. */
#include "lattice/folds.h"

#include "lattice/guides.h"
#include "lattice/owners.h"

#include <math.h>

enum { ROUNDS = 16 };

/* Both sides of a fold were rounded, and one may have been bent since. */
#define WIDEST_FOLD (3 * ROUNDING_ERROR)

/* The half-edges of the face at hand from `first` up to `end`, and the drift that it costs to lose them. */
typedef struct bank {
    size_t first, end;
    double drift;
} bank;

/* Appends a half-edge, and all its nodes but the last, to the boundary. */
static bool unfolder_append(unfolder *u, uint32_t half_edge) {
    uint32_t count = half_edge_arc(u->g, half_edge)->count;
    if (!vec_push(&u->work, &u->half_edges, half_edge) || !vec_push(&u->work, &u->starts, (uint32_t)u->nodes.count))
        return false;
    if (!vec_reserve(&u->work, &u->nodes, count))
        return false;
    for (uint32_t step = 0; step + 1 < count; step++)
        u->nodes.at[u->nodes.count++] = half_edge_node(u->g, half_edge, step);
    return true;
}

/* Makes the face on the left of `start` the one at hand, by going twice round the cycle. Sets `whole` to whether that
 * cycle is all of the face's boundary, which it is if it has all of its area. */
static bool unfolder_trace(unfolder *u, uint32_t start, uint8_t round, bool *whole) {
    uint64_t sweep = 0;
    u->half_edges.count = u->nodes.count = u->starts.count = 0;
    for (int lap = 0; lap < 2; lap++) {
        uint32_t half_edge = start;
        do {
            if (!unfolder_append(u, half_edge))
                return false;
            if (lap == 0)
                sweep += half_edge_sweep(u->faces, half_edge);
            u->seen[half_edge] = round;
            half_edge = face_set_next(u->faces, u->g, half_edge);
        } while (half_edge != start);
    }
    *whole = sweep == u->faces->sweeps[face_set_left(u->faces, start)];
    return true;
}

/* The distance from a node to an edge. Sets `part` to how far along the edge its nearest point is. */
static double node_to_edge(const node_set *nodes, uint32_t node, uint32_t from, uint32_t to, double *part) {
    lattice_point p = nodes->points[node], a = nodes->points[from], b = nodes->points[to];
    int64_t along = lattice_dot(a, b, p), square = lattice_dot(a, b, b);
    *part = (double)MIN(MAX(along, 0), square) / (double)square;
    if (along < 0 || along > square)
        return sqrt((double)(along < 0 ? lattice_dot(a, p, p) : lattice_dot(b, p, p)));
    return (double)llabs(lattice_cross(a, b, p)) / sqrt((double)square);
}

/* The drift that the rest of the boundary would have in place of the bank, or INFINITY if the face is no sliver. From
 * the bank's start, `near` walks along the bank and `far` backwards along the rest. Each turn advances the one whose
 * next node is closer to the other's edge. Between turns both move along single edges, so the distance is greatest at a
 * turn. */
static double bank_drift(const unfolder *u, bank b) {
    const node_set *nodes = &u->g->nodes;
    const uint32_t *near = u->nodes.at + u->starts.at[b.first], *end = u->nodes.at + u->starts.at[b.end];
    const uint32_t *far = near + unfolder_node_count(u);
    double most = MAX(nodes->drift[*near], nodes->drift[*end]);
    while (near + 1 < end || far - 1 > end) {
        double part = 0, unused;
        double by_near = near + 1 < end ? node_to_edge(nodes, near[1], far[0], far[-1], &unused) : INFINITY;
        double by_far = far - 1 > end ? node_to_edge(nodes, far[-1], near[0], near[1], &part) : INFINITY;
        if (MIN(by_near, by_far) > WIDEST_FOLD)
            return INFINITY;
        part = by_near < by_far ? 1 : part;
        double drift =
            DRIFT_UNIT * MIN(by_near, by_far) + (1 - part) * nodes->drift[near[0]] + part * nodes->drift[near[1]];
        most = MAX(most, drift);
        near += by_near < by_far;
        far -= by_near >= by_far;
    }
    return most;
}

/* The box around the boundary's nodes from `first` to `last`. */
static lattice_box unfolder_box_of(const unfolder *u, size_t first, size_t last) {
    const lattice_point *points = u->g->nodes.points;
    lattice_box box = {points[u->nodes.at[first]], points[u->nodes.at[first]]};
    for (size_t i = first + 1; i <= last; i++)
        box = lattice_box_join(box, (lattice_box){points[u->nodes.at[i]], points[u->nodes.at[i]]});
    return box;
}

/* Whether the face would take the owners beyond its bank across a guide. */
static bool bank_lies_on_guide(const unfolder *u, bank b) {
    const lattice_guides *guides = u->g->input->guides;
    if (!owners_on_right(u->g, u->half_edges.at[b.first]) || !guides_drift(u->g->input, u->box))
        return false;
    lattice_box own = unfolder_box_of(u, u->starts.at[b.first], u->starts.at[b.end]);
    return guides_between(&guides[0], u->box.min.x + 1, own.min.x) ||
           guides_between(&guides[0], own.max.x, u->box.max.x - 1) ||
           guides_between(&guides[1], u->box.min.y + 1, own.min.y) ||
           guides_between(&guides[1], own.max.y, u->box.max.y - 1);
}

/* Picks the bank that costs least drift. A bank is a whole run of half-edges with the same owners on their sides. Some
 * owner must cover the face beyond it, but fewer than cover this one. */
static bank unfolder_choose(const unfolder *u) {
    const uint32_t *half_edges = u->half_edges.at, *covers = u->faces->covers;
    size_t count = unfolder_half_edge_count(u);
    bank best = {.drift = INFINITY};
    for (size_t first = 0; first < count; first++) {
        uint32_t beyond = covers[face_set_right(u->faces, half_edges[first])];
        if (!beyond || beyond >= covers[face_set_left(u->faces, half_edges[first])])
            continue;
        uint32_t previous = half_edges[first + count - 1];
        if (half_edges_match(u->g, half_edges[first], previous)) /* the run starts earlier */
            continue;
        bank b = {.first = first, .end = first + 1};
        while (half_edges_match(u->g, half_edges[first], half_edges[b.end]))
            b.end++;
        b.drift = bank_lies_on_guide(u, b) ? INFINITY : bank_drift(u, b);
        best = b.drift < best.drift ? b : best;
    }
    return best;
}

/* Takes the owners `lost` from the face at hand, and gives it those `gained`, so that `covers` then cover it. It merges
 * with the neighbours that no owner parts it from any more. */
static bool unfolder_change_owners(unfolder *u, uint32_t lost, uint32_t gained, uint32_t covers) {
    graph *g = u->g;
    uint32_t face = unfolder_face(u);
    u->faces->covers[face] = covers;
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++) {
        uint32_t half_edge = u->half_edges.at[i], twin = half_edge_twin(half_edge);
        uint32_t *sides = half_edge_arc(g, half_edge)->sides;
        /* The owners that would cover only the left, and only the right. One that is in both covers both or neither. */
        const uint32_t left[2] = {owners_on_left(g, half_edge), gained};
        const uint32_t right[2] = {owners_on_right(g, half_edge), lost};
        if (!owners_combine(u->s, g, left, right, &sides[half_edge_direction(half_edge)]) ||
            !owners_combine(u->s, g, right, left, &sides[half_edge_direction(twin)]))
            return false;
        if (!half_edge_is_owned(g, half_edge))
            face_set_merge(u->faces, face, u->faces->of_half_edge[twin]);
    }
    return true;
}

/* Raises the drift of the boundary's nodes from `first` to `last` to at least this. */
static void unfolder_add_drift(unfolder *u, size_t first, size_t last, double drift) {
    for (size_t i = first; i <= last; i++) {
        uint8_t *own = &u->g->nodes.drift[u->nodes.at[i]];
        *own = (uint8_t)MAX(*own, ceil(drift));
    }
}

/* Joins the face at hand to the one beyond the bank. */
static bool unfolder_join(unfolder *u, bank b) {
    uint32_t half_edge = u->half_edges.at[b.first];
    uint32_t covers = u->faces->covers[face_set_right(u->faces, half_edge)];
    unfolder_add_drift(u, u->starts.at[b.end], u->starts.at[b.first] + unfolder_node_count(u), b.drift);
    return unfolder_change_owners(u, owners_on_left(u->g, half_edge), owners_on_right(u->g, half_edge), covers);
}

/* Takes one owner out of the face at hand, if one can leave. */
static bool unfolder_withdraw(unfolder *u, double most_drift, bool *changed) {
    uint32_t owner;
    double reach = most_drift / DRIFT_UNIT;
    if (!unfolder_choose_leaver(u, &owner, &reach))
        return false;
    if (owner == LATTICE_NONE)
        return true;
    *changed = true;
    unfolder_add_drift(u, 0, unfolder_node_count(u), reach * DRIFT_UNIT);
    return unfolder_change_owners(u, owners_only(owner), 0, u->faces->covers[unfolder_face(u)] - 1);
}

/* Undoes the fold at hand, if that keeps its nodes within the resolution. Sets `changed` if so. */
static bool unfolder_mend_face(unfolder *u, bool *changed) {
    u->box = unfolder_box_of(u, 0, unfolder_node_count(u));
    double most_drift = graph_most_drift(u->g) - DRIFT_UNIT * guides_drift(u->g->input, u->box);
    bank b = unfolder_choose(u);
    if (b.drift <= most_drift) {
        *changed = true;
        return unfolder_join(u, b);
    }
    return unfolder_withdraw(u, most_drift, changed);
}

/* Tries once each face that several owners cover. Sets `again` if any has changed, which may help its neighbours. */
static bool unfolder_round(unfolder *u, uint8_t round, bool *again) {
    const uint32_t *covers = u->faces->covers;
    *again = false;
    for (uint32_t half_edge = 0; half_edge < 2 * u->g->arcs.count; half_edge++) {
        /* A quick test that skips looking for merges: counts only fall, so a stale one is never too low. */
        if (covers[u->faces->of_half_edge[half_edge]] < 2)
            continue;
        if (covers[face_set_left(u->faces, half_edge)] < 2)
            continue;
        if (u->seen[half_edge] == round || !half_edge_is_owned(u->g, half_edge))
            continue;
        bool whole;
        if (!unfolder_trace(u, half_edge, round, &whole))
            return false;
        if (whole && !unfolder_mend_face(u, again))
            return false;
    }
    return true;
}

bool face_set_unfold(scope *s, face_set *faces, graph *g) {
    bool any_overlap = false;
    for (uint32_t face = 0; face < faces->count; face++)
        any_overlap |= faces->covers[face] > 1;
    if (!any_overlap)
        return true;
    unfolder u = {.s = s, .work = scope_child(s), .g = g, .faces = faces};
    u.meter = (reach_meter){.s = &u.work, .input = g->input};
    u.seen = scope_zalloc(&u.work, 2 * g->arcs.count, sizeof *u.seen);
    bool ok = u.seen != NULL, again = true;
    for (uint8_t round = 1; ok && again && round <= ROUNDS; round++)
        ok = unfolder_round(&u, round, &again);
    scope_release(&u.work);
    return ok;
}
