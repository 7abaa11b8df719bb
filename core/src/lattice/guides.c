#include "lattice/guides.h"

#include "geometry/predicates.h"

/* The caller's coordinates are rounded, so a node must stay clear of an edge by more than that could change. */
#define CLEARANCE (1.0 / 16)

/* Narrows the room [min, max] of a shape that spans [low, high] on one axis, to the guides that it does not cross. A
 * shape that lies wholly on a guide may grow to its inward side. A guide that has no inward side bounds nothing. */
static void guides_narrow(const lattice_guides *guides, int32_t low, int32_t high, int32_t *min, int32_t *max) {
    for (const lattice_guide *guide = guides->at; guide < vec_end(guides); guide++) {
        if (!guide->inward)
            continue;
        if (guide->at <= low && (guide->inward > 0 || guide->at < high))
            *min = MAX(*min, guide->at);
        if (guide->at >= high && (guide->inward < 0 || guide->at > low))
            *max = MIN(*max, guide->at);
    }
}

lattice_box guides_room(const lattice_input *input, lattice_box shape) {
    lattice_box room = lattice_input_cut(input);
    guides_narrow(&input->guides[0], shape.min.x, shape.max.x, &room.min.x, &room.max.x);
    guides_narrow(&input->guides[1], shape.min.y, shape.max.y, &room.min.y, &room.max.y);
    return room;
}

lattice_box guides_plain_box(const lattice_input *input) {
    lattice_box box = lattice_input_cut(input);
    for (size_t axis = 0; axis < 2; axis++) {
        int32_t *min = axis ? &box.min.y : &box.min.x, *max = axis ? &box.max.y : &box.max.x;
        for (size_t i = 0; i < input->guides[axis].count; i++) {
            int32_t at = input->guides[axis].at[i].at;
            if (at < *min || at > *max)
                continue;
            /* Keep the wider side of the guide. */
            if (at - *min < *max - at)
                *min = at;
            else
                *max = at;
        }
    }
    return lattice_box_grown(box, -1);
}

/* Where a column or row ends up once the guides have moved. */
static double guides_move(const lattice_guides *guides, int32_t at) {
    for (size_t i = 0; i < guides->count; i++)
        if (guides->at[i].at == at)
            return at + guides->at[i].shift;
    return at;
}

static point point_moved(const lattice_input *input, lattice_point p) {
    return (point){guides_move(&input->guides[0], p.x), guides_move(&input->guides[1], p.y)};
}

static bool point_stays(const lattice_input *input, lattice_point p) {
    point moved = point_moved(input, p);
    return moved.x == p.x && moved.y == p.y;
}

/* Whether `p` is still well on its side of the edge once all three have moved. */
static bool node_stays_clear(const lattice_input *input, lattice_segment edge, lattice_point p) {
    if (point_stays(input, edge.a) && point_stays(input, edge.b) && point_stays(input, p))
        return true;
    point a = point_moved(input, edge.a), b = point_moved(input, edge.b), q = point_moved(input, p);
    double cross = (b.x - a.x) * (q.y - a.y) - (b.y - a.y) * (q.x - a.x);
    double least = CLEARANCE * (fabs(b.x - a.x) + fabs(b.y - a.y));
    return lattice_cross(edge.a, edge.b, p) > 0 ? cross > least : cross < -least;
}

/* Sets `needs_bends` if a node does not stay clear of this edge. Guides keep the order of coordinates, so only a node
 * in the edge's box can come to meet it. */
static bool edge_check(scope *s, graph *g, lattice_segment edge, u32_vec *found, bool *needs_bends) {
    lattice_box box = lattice_box_of(edge.a, edge.b);
    if (!guides_drift(g->input, box) || !lattice_is_long(edge.a, edge.b))
        return true;
    int64_t reach = 2 * (int64_t)lattice_walk(edge.a, edge.b);
    node_strip strip = {.line = edge, .low = -reach, .high = reach, .box = box};
    if (!strip_search(s, &g->tree, &g->nodes, &strip, SIZE_MAX, found))
        return false;
    for (size_t i = 0; i < found->count; i++)
        *needs_bends |= !node_stays_clear(g->input, edge, g->nodes.points[found->at[i]]);
    return true;
}

bool graph_check_guides(scope *s, graph *g, bool *needs_bends) {
    u32_vec found = {0};
    if (!g->input->guides[0].count && !g->input->guides[1].count)
        return true;
    for (uint32_t half_edge = 0; half_edge < 2 * g->arcs.count && !*needs_bends; half_edge += 2) {
        for (uint32_t step = 1; step < half_edge_arc(g, half_edge)->count; step++) {
            lattice_segment edge = {half_edge_point(g, half_edge, step - 1), half_edge_point(g, half_edge, step)};
            if (!edge_check(s, g, edge, &found, needs_bends))
                return false;
        }
    }
    vec_free(s, &found);
    return true;
}
