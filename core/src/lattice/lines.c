#include "lattice/lines.h"

#include "lattice/chains.h"
#include "lattice/thinning.h"

/* Makes a node of each point, and lists the visits. */
static bool line_graph_find_nodes(scope *s, line_graph *lines) {
    const lattice_paths *source = &lines->graph.input->source;
    node_set *nodes = &lines->graph.nodes;
    u32_vec *visits = &lines->visits;
    if (!vec_reserve(s, visits, paths_point_count(source)))
        return false;
    for (size_t i = 0; i < source->paths.count; i++) {
        const lattice_path *path = &source->paths.at[i];
        if (!node_set_add(s, nodes, source->points.at + path->first, path->count, visits->at + visits->count))
            return false;
        visits->count += path->count;
        if (!vec_push(s, &lines->ends, (uint32_t)visits->count))
            return false;
    }
    if (!node_set_number(s, nodes, graph_cut(&lines->graph)))
        return false;
    node_set_resolve(nodes, visits->at, visits->count);
    return true;
}

/* Adds a line's edges, and marks by node where it ends and where it turns back. Those nodes must stay: at any other
 * with two edges, the same lines run along both. */
static bool line_lay(scope *s, edge_set *edges, const uint32_t *nodes, size_t count, bool *ends, bool *turns) {
    if (count < 2)
        return true;
    ends[nodes[0]] = ends[nodes[count - 1]] = true;
    for (size_t i = 1; i < count; i++) {
        graph_edge *edge = edge_set_put(s, edges, nodes[i - 1], nodes[i]);
        if (!edge)
            return false;
        edge->label = 1;
        if (i > 1 && nodes[i - 2] == nodes[i])
            turns[nodes[i - 1]] = true;
    }
    return true;
}

/* Makes `stops`, with the input's pins. */
static bool line_graph_pin(scope *s, line_graph *lines) {
    const graph *g = &lines->graph;
    lines->stops = scope_zalloc(s, g->nodes.count, sizeof *lines->stops);
    if (!lines->stops)
        return false;
    for (size_t i = 0; i < g->input->pins.count; i++) {
        lattice_point p = g->input->pins.at[i];
        const node_board *board = node_set_board(&g->nodes, p);
        if (board && board->taken & board_bit(p))
            lines->stops[board_node(board, board_bit(p))] = true;
    }
    return true;
}

static bool line_is_in_graph(const line_graph *lines, size_t line) {
    return !lines->is_free || !lines->is_free[line];
}

/* Builds the graph of the lines that are not free, and thins it. */
static bool line_graph_thin(scope *s, line_graph *lines) {
    graph *g = &lines->graph;
    edge_set edges;
    bool *turns = scope_zalloc(s, g->nodes.count, sizeof *turns);
    if (!turns || !edge_set_init(s, &edges, g->nodes.count))
        return false;
    for (size_t i = 0, first = 0; i < lines->ends.count; first = lines->ends.at[i++]) {
        if (!line_is_in_graph(lines, i))
            continue;
        if (!line_lay(s, &edges, lines->visits.at + first, lines->ends.at[i] - first, lines->stops, turns))
            return false;
    }
    return graph_chain_edges(s, g, &edges, lines->stops) && graph_thin(s, g, turns);
}

/* Appends a line with those of its nodes that thinning has left live. */
static bool line_write(scope *s, const node_set *nodes, const uint32_t *visits, size_t count, uint32_t feature,
                       lattice_paths *result) {
    size_t first = result->points.count;
    for (size_t i = 0; i < count; i++)
        if (node_is_live(nodes, visits[i]) && !vec_push(s, &result->points, nodes->points[visits[i]]))
            return false;
    lattice_path line = {
        .first = first, .count = result->points.count - first, .feature = feature, .role = LATTICE_LINE};
    return vec_push(s, &result->paths, line);
}

static bool line_graph_write(const line_graph *lines, lattice_output *out) {
    const lattice_paths *source = &lines->graph.input->source;
    for (size_t i = 0, first = 0; i < lines->ends.count; first = lines->ends.at[i++]) {
        size_t count = lines->ends.at[i] - first;
        if (count < 2 || !line_is_in_graph(lines, i))
            continue;
        uint32_t feature = source->paths.at[i].feature;
        if (!line_write(out->s, &lines->graph.nodes, lines->visits.at + first, count, feature, &out->result->paths))
            return false;
    }
    return graph_write_arcs(&lines->graph, out);
}

bool lines_simplify(scope *s, const lattice_input *input, lattice_output *out) {
    line_graph lines = {.graph.input = input};
    if (!line_graph_find_nodes(s, &lines))
        return false;
    if (!line_graph_pin(s, &lines))
        return false;
    if (!line_graph_prune(s, &lines))
        return false;
    if (input->find_contacts && !line_graph_free_tangles(s, &lines))
        return false;
    if (!line_graph_thin(s, &lines))
        return false;
    if (!line_graph_write(&lines, out))
        return false;
    return !lines.is_free || line_graph_write_free_lines(s, &lines, out);
}
