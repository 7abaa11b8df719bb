/* Where folds pile up, a sliver may have no neighbouring face that it can join. One feature then withdraws from it, if
 * its new boundary is near enough to its source. */
#include "lattice/folds.h"
#include "lattice/owners.h"

#include <math.h>

/* A feature's outline is inland where other features go on beyond it, and none starts there. The feature is laid over
 * those if its inland outline is more than this many times as long as the rest. */
enum { OVERLAY_INLAND = 3 };
enum { MOST_OWNERS_TRIED = 8 };

/* As twice the area over the perimeter. A wider sliver is a true overlap. */
#define WIDEST_PILE 1.5

/* Whether the face at hand is thin, and has a neighbour that is covered, but by fewer owners. */
static bool unfolder_sees_pile(const unfolder *u) {
    uint32_t face = unfolder_face(u);
    uint64_t perimeter = 0;
    bool stands_above = false;
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++) {
        uint32_t beyond = u->faces->covers[face_set_right(u->faces, u->half_edges.at[i])];
        perimeter += half_edge_measure(u->faces, u->half_edges.at[i])->length;
        stands_above |= beyond && beyond < u->faces->covers[face];
    }
    return stands_above && (double)u->faces->sweeps[face] <= WIDEST_PILE * (double)perimeter;
}

/* Whether the owner ends at the face's half-edge number `i`, and covers the face. */
static bool owner_ends_at(const unfolder *u, uint32_t owner, size_t i) {
    return owners_have(u->g, owners_on_left(u->g, u->half_edges.at[i]), owner);
}

/* Whether the owner meets a neighbour along the face. The two would part if it left. */
static bool owner_holds_border(const unfolder *u, uint32_t owner) {
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++)
        if (owner_ends_at(u, owner, i) && owners_on_right(u->g, u->half_edges.at[i]))
            return true;
    return false;
}

/* Fills `balances`. */
static bool unfolder_weigh_owners(unfolder *u) {
    const graph *g = u->g;
    u->balances = scope_zalloc(&u->work, g->feature_of_owner.count, sizeof *u->balances);
    if (!u->balances)
        return false;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count; half_edge++) {
        int64_t length = (int64_t)half_edge_measure(u->faces, half_edge)->length;
        bool is_inland = !owners_on_right(g, half_edge) && u->faces->covers[face_set_right(u->faces, half_edge)];
        for (uint32_t i = owners_on_left(g, half_edge); i; i = g->owner_lists.at[i].rest)
            u->balances[g->owner_lists.at[i].item] += is_inland ? -length : OVERLAY_INLAND * length;
    }
    return true;
}

/* Whether the others that end at the face belong to a coverage, and so can take the owner's place between its
 * neighbours. A road that is laid over their border cannot. */
static bool owner_has_heirs(const unfolder *u, uint32_t owner) {
    const list_cell *cells = u->g->owner_lists.at;
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++)
        for (uint32_t list = owners_on_left(u->g, u->half_edges.at[i]); list; list = cells[list].rest)
            if (cells[list].item != owner && u->balances[cells[list].item] < 0)
                return false;
    return true;
}

/* The boundary's edge that starts at this place in `nodes`. */
static lattice_segment unfolder_edge(const unfolder *u, size_t node) {
    return (lattice_segment){u->g->nodes.points[u->nodes.at[node]], u->g->nodes.points[u->nodes.at[node + 1]]};
}

/* The greatest distance from the meter's edges to a part of the face's boundary: with `bounding`, the part at which the
 * owner ends, and else the rest. It stops once that is over the limit. */
static double unfolder_measure_sides(unfolder *u, uint32_t owner, bool bounding, double limit) {
    double reach = 0;
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++)
        if (owner_ends_at(u, owner, i) == bounding)
            for (size_t j = u->starts.at[i]; j < u->starts.at[i + 1] && reach <= limit; j++)
                reach = fmax(reach, reach_meter_measure(&u->meter, unfolder_edge(u, j), limit));
    return reach;
}

/* The width of a straight strip that holds the face. It runs through two nodes that are far apart: the farthest from
 * the first node, and the farthest from that. */
static double unfolder_strip_width(const unfolder *u) {
    const lattice_point *points = u->g->nodes.points;
    lattice_point ends[2] = {points[u->nodes.at[0]], points[u->nodes.at[0]]};
    for (size_t end = 0; end < 2; end++) {
        lattice_point from = ends[1 - end];
        for (size_t i = 0; i < unfolder_node_count(u); i++)
            if (lattice_dot(from, points[u->nodes.at[i]], points[u->nodes.at[i]]) >
                lattice_dot(from, ends[end], ends[end]))
                ends[end] = points[u->nodes.at[i]];
    }
    int64_t low = 0, high = 0;
    for (size_t i = 0; i < unfolder_node_count(u); i++) {
        low = MIN(low, lattice_cross(ends[0], ends[1], points[u->nodes.at[i]]));
        high = MAX(high, lattice_cross(ends[0], ends[1], points[u->nodes.at[i]]));
    }
    return (double)(high - low) / sqrt((double)lattice_dot(ends[0], ends[1], ends[1]));
}

/* A face that is thin on average may still have a wide place, such as a pond on a canal. So unless it fits a narrow
 * strip, the boundary that an owner loses must lie near the one that it gains. */
static bool unfolder_check_width(unfolder *u, uint32_t owner, bool *is_thin) {
    *is_thin = unfolder_strip_width(u) <= u->g->input->resolution;
    if (*is_thin)
        return true;
    u->meter.near.count = 0;
    for (size_t i = 0; i < unfolder_half_edge_count(u); i++) {
        if (owner_ends_at(u, owner, i))
            continue;
        for (size_t j = u->starts.at[i]; j < u->starts.at[i + 1]; j++)
            if (!vec_push(&u->work, &u->meter.near, unfolder_edge(u, j)))
                return false;
    }
    *is_thin = unfolder_measure_sides(u, owner, true, u->g->input->resolution) <= u->g->input->resolution;
    return true;
}

/* The distance from an owner's source to the boundary that it would gain by leaving the face at hand. Above the limit
 * if it may not leave. */
static bool unfolder_measure_leaving(unfolder *u, uint32_t owner, double limit, double *reach) {
    bool is_thin = false;
    *reach = INFINITY;
    if (!u->balances && !unfolder_weigh_owners(u))
        return false;
    if (owner_holds_border(u, owner) && !owner_has_heirs(u, owner))
        return true;
    if (!reach_meter_aim(&u->meter, u->g->feature_of_owner.at[owner], lattice_box_grown(u->box, (int32_t)limit + 1)))
        return false;
    double gained = unfolder_measure_sides(u, owner, false, limit);
    if (gained <= limit && !unfolder_check_width(u, owner, &is_thin))
        return false;
    *reach = is_thin ? gained : INFINITY;
    return true;
}

bool unfolder_choose_leaver(unfolder *u, uint32_t *owner, double *reach) {
    const graph *g = u->g;
    *owner = LATTICE_NONE;
    if (!unfolder_sees_pile(u))
        return true;
    for (size_t i = 0, tried = 0; i < unfolder_half_edge_count(u); i++) {
        uint32_t list = owners_on_left(g, u->half_edges.at[i]);
        for (; list && tried < MOST_OWNERS_TRIED; list = g->owner_lists.at[list].rest) {
            uint32_t candidate = g->owner_lists.at[list].item;
            double cost;
            if (i && owner_ends_at(u, candidate, i - 1)) /* it has just been tried */
                continue;
            tried++;
            if (!unfolder_measure_leaving(u, candidate, *reach, &cost))
                return false;
            if (cost <= *reach) {
                *owner = candidate;
                *reach = cost;
            }
        }
    }
    return true;
}
