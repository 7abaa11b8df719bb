/* A corner that lies on a neighbour's edge, where that has no vertex, is rounded away from it. Each moves by at most
 * half a step in x and in y, so the corner ends up less than a step from the edge in both. The seam is the convex hull
 * of the edge and all such corners, and covers whatever has opened between them. */
#include "lattice/fillers.h"

#include <math.h>

/* In a coverage an edge has less than one corner on it, on average, and in a tangle it has many. So the search has a
 * budget of corners, to which each edge adds one. It starts with some, for the long edges that may come first:
 * CORNERS_ALWAYS, and one for every POINTS_A_CREDIT points of the source. */
enum { POINTS_A_CREDIT = 8, CORNERS_ALWAYS = 64 };

typedef struct seamer {
    scope *s, work;
    const lattice_input *input;
    ring_usage *usage;
    filler_set *fillers;
    size_t corners_left; /* before the rings count as tangled */
    u32_vec found;
    keyed_vec hull;
} seamer;

/* An edge of the source, with its ends where they were before the cut rounded them. */
typedef struct true_edge {
    lattice_segment rounded;
    double x[2], y[2];
} true_edge;

/* The edge that starts at this point of the source. */
static true_edge true_edge_at(const seamer *m, size_t index) {
    const lattice_point *ends = m->input->source.points.at + index;
    true_edge edge = {.rounded = {ends[0], ends[1]}};
    for (size_t end = 0; end < 2; end++) {
        uint32_t slip = table_get(&m->input->slips, index + end);
        if (slip == TABLE_NONE)
            slip = lattice_slip(0, 0);
        edge.x[end] = ends[end].x + ((double)(slip >> 16) / LATTICE_SLIP_UNIT - 1);
        edge.y[end] = ends[end].y + ((double)(slip & UINT16_MAX) / LATTICE_SLIP_UNIT - 1);
    }
    return edge;
}

/* The distance from a point to an edge if the point may have lain on it, and else a negative number. A point on the
 * cut has been rounded once more, along the cut. */
static double corner_distance(const seamer *m, const true_edge *edge, lattice_point p) {
    lattice_box cut = lattice_input_cut(m->input);
    double dx = edge->x[1] - edge->x[0], dy = edge->y[1] - edge->y[0];
    double px = p.x - edge->x[0], py = p.y - edge->y[0], reach = fabs(dx) + fabs(dy);
    if (p.x == cut.min.x || p.x == cut.max.x)
        reach += fabs(dx) / 2;
    else if (p.y == cut.min.y || p.y == cut.max.y)
        reach += fabs(dy) / 2;
    else if (!lattice_box_holds(lattice_box_of(edge->rounded.a, edge->rounded.b), p))
        return -1;
    if (!(fabs(dx * py - dy * px) < reach))
        return -1;
    return distance_to_segment(px, py, dx, dy);
}

/* Makes an edge's seam from those of the nodes found that belong to other features. */
static bool seamer_add(seamer *m, size_t index, uint32_t feature) {
    size_t foreign = 0;
    for (size_t i = 0; i < m->found.count; i++)
        if (m->usage->features[m->found.at[i]] != feature)
            m->found.at[foreign++] = m->found.at[i];
    if (!foreign)
        return true;
    true_edge edge = true_edge_at(m, index);
    double reach = 0;
    m->hull.count = 0;
    if (!vec_reserve(&m->work, &m->hull, foreign + 2))
        return false;
    for (size_t i = 0; i < foreign; i++) {
        lattice_point p = m->usage->nodes.points[m->found.at[i]];
        double distance = corner_distance(m, &edge, p);
        if (distance >= 0)
            m->hull.at[m->hull.count++].key = lattice_key(p);
        reach = MAX(reach, distance);
    }
    if (!m->hull.count)
        return true;
    m->corners_left -= MIN(m->hull.count, m->corners_left);
    m->hull.at[m->hull.count++].key = lattice_key(edge.rounded.a);
    m->hull.at[m->hull.count++].key = lattice_key(edge.rounded.b);
    return fillers_add_hull(m->s, m->fillers, m->hull.at, m->hull.count, feature, reach);
}

/* Finds the live nodes at the other two corners of a short diagonal's box. `found` has room for them, and `from` is the
 * node at `a`. */
static void seamer_find_beside_short_edge(seamer *m, uint32_t from, lattice_point a, lattice_point b) {
    const node_set *nodes = &m->usage->nodes;
    const lattice_point corners[2] = {{a.x, b.y}, {b.x, a.y}};
    m->found.count = 0;
    for (size_t i = 0; i < 2; i++) {
        const node_board *board = node_set_board_near(nodes, corners[i], from, a);
        if (board && board->live & board_bit(corners[i]))
            m->found.at[m->found.count++] = board_node(board, board_bit(corners[i]));
    }
}

/* Finds the live nodes that may be corners on an edge. At the cut it takes in more, for corner_distance to sift. */
static bool seamer_find_beside_edge(seamer *m, lattice_segment edge, bool is_at_cut) {
    /* A point is less than a step from the line, in both x and y, if its cross product is less than the walk. */
    int64_t walk = lattice_walk(edge.a, edge.b), reach = is_at_cut ? 2 * walk : walk - 1;
    lattice_box box = lattice_box_grown(lattice_box_of(edge.a, edge.b), is_at_cut ? 1 : 0);
    box = lattice_box_cut(box, lattice_input_cut(m->input));
    node_strip strip = {.line = edge, .low = -reach, .high = reach, .box = box};
    return strip_search(m->s, &m->usage->tree, &m->usage->nodes, &strip, SIZE_MAX, &m->found);
}

/* A quick test that spares most searches: false if the edge lies within one board that has no other live node. */
static bool seamer_may_find(const seamer *m, uint32_t from, lattice_point a, lattice_point b) {
    const node_set *nodes = &m->usage->nodes;
    return !board_is_shared(a, b) || nodes->boards.at[nodes->board_of[from]].live & ~board_bit(a) & ~board_bit(b);
}

/* Gives one edge its seam, if it needs one. It starts at `index` in the source's points, and at `visit` in the
 * usage. */
static bool seamer_try_edge(seamer *m, size_t index, size_t visit, uint32_t feature) {
    lattice_point a = m->input->source.points.at[index], b = m->input->source.points.at[index + 1];
    m->corners_left++;
    lattice_box cut = lattice_input_cut(m->input);
    bool is_at_cut = lattice_on_border(cut, a) || lattice_on_border(cut, b);
    /* An edge along an axis keeps its corners, since all round alike. */
    if (is_at_cut ? lattice_along_border(cut, a, b) : a.x == b.x || a.y == b.y)
        return true;
    if (!is_at_cut && !seamer_may_find(m, m->usage->visits[visit], a, b))
        return true;
    if (!is_at_cut && !lattice_is_long(a, b))
        seamer_find_beside_short_edge(m, m->usage->visits[visit], a, b);
    else if (!seamer_find_beside_edge(m, (lattice_segment){a, b}, is_at_cut))
        return false;
    return seamer_add(m, index, feature);
}

/* Tries the edges that are open, or those that are not, against the live nodes. */
static bool seamer_try_edges(seamer *m, bool open) {
    const stretch_vec *stretches = &m->usage->stretches;
    for (size_t i = 0, first = 0; i < stretches->count; first += stretches->at[i++].count) {
        ring_stretch stretch = stretches->at[i];
        uint32_t feature = m->input->source.paths.at[stretch.ring].feature;
        for (size_t step = 0; step + 1 < stretch.count && m->corners_left; step++) {
            bool is_open = !m->usage->is_border[first + step];
            if (is_open == open && !seamer_try_edge(m, stretch.first + step, first + step, feature))
                return false;
        }
    }
    return true;
}

/* Leaves only the ends of open edges live. */
static void seamer_keep_open_nodes(seamer *m) {
    const stretch_vec *stretches = &m->usage->stretches;
    node_set *nodes = &m->usage->nodes;
    node_set_retire_all(nodes);
    for (size_t i = 0, first = 0; i < stretches->count; first += stretches->at[i++].count) {
        for (size_t visit = first; visit + 1 < first + stretches->at[i].count; visit++) {
            if (!m->usage->is_border[visit]) {
                node_revive(nodes, m->usage->visits[visit]);
                node_revive(nodes, m->usage->visits[visit + 1]);
            }
        }
    }
}

/* Tries the open edges against all nodes, and then the borders against the ends of open edges. A border that two
 * features share needs no seam towards another such border, so a sound coverage gets none. */
static bool seamer_run(seamer *m) {
    if (!vec_reserve(m->s, &m->found, 2) || !seamer_try_edges(m, true))
        return false;
    seamer_keep_open_nodes(m);
    m->usage->tree = (board_tree){.has_only_live_boards = true};
    return seamer_try_edges(m, false);
}

bool fillers_add_seams(scope *s, const lattice_input *input, ring_usage *usage, filler_set *fillers, bool *is_tangled) {
    seamer m = {.s = s, .work = scope_child(s), .input = input, .usage = usage, .fillers = fillers};
    m.corners_left = is_tangled ? CORNERS_ALWAYS + paths_point_count(&input->source) / POINTS_A_CREDIT : SIZE_MAX / 2;
    bool ok = seamer_run(&m);
    scope_release(&m.work);
    fillers->seam_count = fillers->drifts.count;
    if (is_tangled && !m.corners_left)
        *is_tangled = true;
    return ok;
}
