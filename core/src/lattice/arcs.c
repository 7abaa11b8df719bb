#include "lattice/arcs.h"

static bool point_number(scope *s, table *numbers, lattice_point p, uint32_t *number) {
    const uint32_t *found = table_put(s, numbers, lattice_key(p), (uint32_t)numbers->count);
    if (found)
        *number = *found;
    return found;
}

/* Takes the first feature off a list of owners. */
static uint32_t owners_pop(const graph *g, uint32_t *list) {
    if (!*list)
        return LATTICE_NONE;
    list_cell cell = g->owner_lists.at[*list];
    *list = cell.rest;
    return g->feature_of_owner.at[cell.item];
}

static bool arc_write(scope *s, const graph *g, uint32_t half_edge, lattice_arcs *result) {
    table *numbers = &result->node_numbers;
    lattice_arc arc = {.first = result->points.count, .count = g->arcs.at[half_edge / 2].count};
    if (!point_number(s, numbers, half_edge_point(g, half_edge, 0), &arc.start_node) ||
        !point_number(s, numbers, half_edge_point(g, half_edge ^ 1, 0), &arc.end_node) ||
        !vec_reserve(s, &result->points, arc.count))
        return false;
    for (uint32_t step = 0; step < arc.count; step++)
        result->points.at[result->points.count++] = half_edge_point(g, half_edge, step);
    uint32_t lefts = half_edge_side(g, half_edge), rights = half_edge_side(g, half_edge ^ 1);
    do {
        arc.left = owners_pop(g, &lefts);
        arc.right = owners_pop(g, &rights);
        if (!vec_push(s, &result->arcs, arc))
            return false;
    } while (lefts || rights);
    return true;
}

bool graph_write_arcs(const graph *g, lattice_output *out) {
    for (uint32_t arc = 0; out->wants_arcs && arc < g->arcs.count; arc++)
        if (!arc_write(out->s, g, 2 * arc, &out->result->arcs))
            return false;
    return true;
}
