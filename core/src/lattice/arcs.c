#include "lattice/arcs.h"

/* Numbers points from 0, in the order in which they are first asked for. */
static bool point_number(scope *s, table *numbers, lattice_point p, uint32_t *number) {
    const uint32_t *found = table_put(s, numbers, lattice_key(p), (uint32_t)numbers->count);
    if (!found)
        return false;
    *number = *found;
    return true;
}

/* Takes the first owner off a list and returns its feature, or LATTICE_NONE if the list is empty. */
static uint32_t owners_pop(const graph *g, uint32_t *list) {
    if (!*list)
        return LATTICE_NONE;
    list_cell cell = g->owner_lists.at[*list];
    *list = cell.rest;
    return g->feature_of_owner.at[cell.item];
}

/* Writes an arc once for each owner on its fuller side, and at least once. The repeats share their points. */
static bool arc_write(scope *s, const graph *g, uint32_t half_edge, lattice_arcs *result) {
    table *numbers = &result->node_numbers;
    lattice_arc arc = {.first = result->points.count, .count = half_edge_arc(g, half_edge)->count};
    if (!point_number(s, numbers, half_edge_point(g, half_edge, 0), &arc.start_node) ||
        !point_number(s, numbers, half_edge_point(g, half_edge_twin(half_edge), 0), &arc.end_node))
        return false;
    if (!vec_reserve(s, &result->points, arc.count))
        return false;
    for (uint32_t step = 0; step < arc.count; step++)
        result->points.at[result->points.count++] = half_edge_point(g, half_edge, step);
    uint32_t lefts = owners_on_left(g, half_edge), rights = owners_on_right(g, half_edge);
    do {
        arc.left = owners_pop(g, &lefts);
        arc.right = owners_pop(g, &rights);
        if (!vec_push(s, &result->arcs, arc))
            return false;
    } while (lefts || rights);
    return true;
}

bool graph_write_arcs(const graph *g, lattice_output *out) {
    if (!out->wants_arcs)
        return true;
    for (uint32_t arc = 0; arc < g->arcs.count; arc++)
        if (!arc_write(out->s, g, half_edge_of(arc, false), &out->result->arcs))
            return false;
    return true;
}
