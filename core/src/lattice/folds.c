/* Rounding can carry a vertex across an edge that it nearly touched, and fold neighbours over each other in a sliver.
 * The sliver joins the face beyond one stretch of its boundary, its bank, and the rest of its boundary stands in for
 * that bank. The two are walked together, and the greatest distance between them becomes drift. If no bank will do,
 * withdrawal.c may find a feature that can leave. */
#include "lattice/folds.h"

#include "lattice/guides.h"

#include <math.h>

enum { ROUNDS = 16 };

/* Both sides of a fold were rounded, and one may have been bent since. */
#define WIDEST_FOLD (3 * ROUNDING_ERROR)

/* Half-edges `first` up to `end`. */
typedef struct bank {
    size_t first, end;
    double drift;
} bank;

/* Sets `whole` to whether this cycle is all of its face's boundary. */
static bool unfolder_trace(unfolder *u, uint32_t start, uint8_t round, bool *whole) {
    uint64_t sweep = 0;
    u->half_edges.count = u->nodes.count = u->starts.count = 0;
    for (uint32_t half_edge = start, laps = 0; laps < 2; half_edge = face_set_next(u->faces, u->g, half_edge), laps += half_edge == start) {
        uint32_t count = u->g->arcs.at[half_edge / 2].count;
        if (!vec_push(&u->work, &u->half_edges, half_edge) || !vec_push(&u->work, &u->starts, (uint32_t)u->nodes.count) ||
            !vec_reserve(&u->work, &u->nodes, count))
            return false;
        for (uint32_t step = 0; step + 1 < count; step++)
            u->nodes.at[u->nodes.count++] = half_edge_node(u->g, half_edge, step);
        sweep += laps ? 0 : half_edge_sweep(u->faces, half_edge);
        u->seen[half_edge] = round;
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

/* The drift of the rest of the boundary if it stood in for the bank, or INFINITY if the face is no sliver. Each step
 * pairs a node of one with a point on the other, and between steps both move along single edges. */
static double bank_drift(const unfolder *u, bank b) {
    const node_set *nodes = &u->g->nodes;
    const uint32_t *near = u->nodes.at + u->starts.at[b.first], *end = u->nodes.at + u->starts.at[b.end];
    const uint32_t *far = near + u->nodes.count / 2;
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

/* Around the nodes from `first` to `last`. */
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
    if (!half_edge_side(u->g, u->half_edges.at[b.first] ^ 1) || !guides_drift(u->g->input, u->box))
        return false;
    lattice_box own = unfolder_box_of(u, u->starts.at[b.first], u->starts.at[b.end]);
    return guides_between(&guides[0], u->box.min.x + 1, own.min.x) ||
           guides_between(&guides[0], own.max.x, u->box.max.x - 1) ||
           guides_between(&guides[1], u->box.min.y + 1, own.min.y) ||
           guides_between(&guides[1], own.max.y, u->box.max.y - 1);
}

/* Of the longest stretches with one kind of face beyond, covered but by fewer, the one that costs least drift. */
static bank unfolder_choose(const unfolder *u) {
    const uint32_t *half_edges = u->half_edges.at, *covers = u->faces->covers;
    size_t count = u->half_edges.count / 2;
    bank best = {.drift = INFINITY};
    for (size_t first = 0; first < count; first++) {
        uint32_t beyond = covers[face_set_left(u->faces, half_edges[first] ^ 1)];
        if (!beyond || beyond >= covers[face_set_left(u->faces, half_edges[first])] ||
            half_edges_match(u->g, half_edges[first], half_edges[first + count - 1]))
            continue;
        bank b = {first, first + 1, 0};
        while (half_edges_match(u->g, half_edges[first], half_edges[b.end]))
            b.end++;
        b.drift = bank_lies_on_guide(u, b) ? INFINITY : bank_drift(u, b);
        best = b.drift < best.drift ? b : best;
    }
    return best;
}

/* Sets `result` to the owners that are in either of the first two lists and in neither of the last two. The empty
 * list's item is above every owner. */
static bool owners_combine(unfolder *u, uint32_t lists[4], uint32_t *result) {
    const list_cell *cells = u->g->owner_lists.at;
    u->owners.count = 0;
    while (lists[0] || lists[1]) {
        uint32_t owner = MIN(cells[lists[0]].item, cells[lists[1]].item);
        bool kept = true;
        for (int i = 0; i < 4; i++) {
            while (cells[lists[i]].item < owner)
                lists[i] = cells[lists[i]].rest;
            if (cells[lists[i]].item == owner) {
                kept = kept && i < 2;
                lists[i] = cells[lists[i]].rest;
            }
        }
        if (kept && !vec_push(&u->work, &u->owners, owner))
            return false;
    }
    *result = 0;
    while (u->owners.count)
        if (!graph_prepend_owner(u->s, u->g, u->owners.at[--u->owners.count], result))
            return false;
    return true;
}

/* Takes the owners `lost` from the face at hand, and gives it those `gained`. */
static bool unfolder_change_owners(unfolder *u, uint32_t lost, uint32_t gained, uint32_t covers) {
    graph *g = u->g;
    uint32_t face = face_set_left(u->faces, u->half_edges.at[0]);
    u->faces->covers[face] = covers;
    for (size_t i = 0; i < u->half_edges.count / 2; i++) {
        uint32_t half_edge = u->half_edges.at[i];
        uint32_t *sides = g->arcs.at[half_edge / 2].sides, left = half_edge_side(g, half_edge), right = half_edge_side(g, half_edge ^ 1);
        if (!owners_combine(u, (uint32_t[]){left, gained, lost, right}, &sides[half_edge & 1]) ||
            !owners_combine(u, (uint32_t[]){right, lost, gained, left}, &sides[~half_edge & 1]))
            return false;
        if (!half_edge_is_owned(g, half_edge))
            face_set_merge(u->faces, face, u->faces->of_half_edge[half_edge ^ 1]);
    }
    return true;
}

static void unfolder_add_drift(unfolder *u, size_t first, size_t last, double drift) {
    for (size_t i = first; i <= last; i++) {
        uint8_t *own = &u->g->nodes.drift[u->nodes.at[i]];
        *own = (uint8_t)MAX(*own, ceil(drift));
    }
}

static bool unfolder_join(unfolder *u, bank b) {
    uint32_t half_edge = u->half_edges.at[b.first], covers = u->faces->covers[face_set_left(u->faces, half_edge ^ 1)];
    unfolder_add_drift(u, u->starts.at[b.end], u->starts.at[b.first] + u->nodes.count / 2, b.drift);
    return unfolder_change_owners(u, half_edge_side(u->g, half_edge), half_edge_side(u->g, half_edge ^ 1), covers);
}

static bool unfolder_withdraw(unfolder *u, double most_drift, bool *changed) {
    uint32_t owner;
    double reach = most_drift / DRIFT_UNIT;
    if (!unfolder_choose_leaver(u, &owner, &reach))
        return false;
    if (owner == LATTICE_NONE)
        return true;
    *changed = true;
    unfolder_add_drift(u, 0, u->nodes.count / 2, reach * DRIFT_UNIT);
    return unfolder_change_owners(u, owner + 1, 0, u->faces->covers[face_set_left(u->faces, u->half_edges.at[0])] - 1);
}

static bool unfolder_mend_face(unfolder *u, bool *changed) {
    u->box = unfolder_box_of(u, 0, u->nodes.count / 2);
    double most_drift = graph_most_drift(u->g) - DRIFT_UNIT * guides_drift(u->g->input, u->box);
    bank b = unfolder_choose(u);
    if (b.drift <= most_drift) {
        *changed = true;
        return unfolder_join(u, b);
    }
    return unfolder_withdraw(u, most_drift, changed);
}

static bool unfolder_round(unfolder *u, uint8_t round, bool *again) {
    *again = false;
    for (uint32_t half_edge = 0; half_edge < 2 * u->g->arcs.count; half_edge++) {
        if (u->faces->covers[u->faces->of_half_edge[half_edge]] < 2) /* covers only fall, so a stale count is high */
            continue;
        if (u->faces->covers[face_set_left(u->faces, half_edge)] < 2 || u->seen[half_edge] == round || !half_edge_is_owned(u->g, half_edge))
            continue;
        bool whole;
        if (!unfolder_trace(u, half_edge, round, &whole) || (whole && !unfolder_mend_face(u, again)))
            return false;
    }
    return true;
}

bool face_set_unfold(scope *s, face_set *faces, graph *g) {
    bool again = false;
    for (uint32_t face = 0; face < faces->count; face++)
        again |= faces->covers[face] > 1;
    unfolder u = {.s = s, .work = scope_child(s), .g = g, .faces = faces};
    u.meter = (reach_meter){.s = &u.work, .input = g->input};
    bool ok = !again || (u.seen = scope_zalloc(&u.work, g->arcs.count, 2));
    for (uint8_t round = 1; ok && again && round <= ROUNDS; round++)
        ok = unfolder_round(&u, round, &again);
    scope_release(&u.work);
    return ok;
}
