/* A free line is cut into stretches at its true junctions, and each stretch is thinned alone. Lines that run along the
 * same stretch, either way, share one arc for it. */
#include "lattice/lines.h"
#include "lattice/thinning.h"

typedef struct stretcher {
    scope *s;
    const line_graph *lines;
    graph graph;        /* with the nodes of `lines`, and an arc for each stretch */
    table arc_by_hash;  /* where two stretches have one hash, the later takes the next key */
    u32_vec half_edges; /* of each free line in turn */
    u32_vec ends;       /* by line, in `half_edges` */
} stretcher;

/* Whether the nodes come earlier in dictionary order when read backwards. A stretch is stored the earlier way, so that
 * both directions find the same arc. */
static bool nodes_run_backwards(const uint32_t *nodes, uint32_t count) {
    uint32_t i = 0;
    while (i < count / 2 && nodes[i] == nodes[count - 1 - i])
        i++;
    return nodes[i] > nodes[count - 1 - i];
}

/* Appends the half-edge that runs along these nodes, and makes its arc unless there is one. */
static bool stretcher_add(stretcher *t, const uint32_t *nodes, uint32_t count) {
    graph *g = &t->graph;
    bool backwards = nodes_run_backwards(nodes, count);
    if (!vec_reserve(t->s, &g->arc_nodes, count))
        return false;
    /* The nodes go where a new arc would have them, and are counted only if it is one. */
    uint32_t *stored = g->arc_nodes.at + g->arc_nodes.count;
    uint64_t hash = 0;
    for (uint32_t i = 0; i < count; i++) {
        stored[i] = nodes[backwards ? count - 1 - i : i];
        hash = (hash + stored[i] + 1) * HASH_FACTOR;
    }
    for (;; hash++) {
        const uint32_t *index = table_put(t->s, &t->arc_by_hash, hash, (uint32_t)g->arcs.count);
        if (!index)
            return false;
        if (*index == g->arcs.count) {
            if (!vec_push(t->s, &g->arcs, (graph_arc){.first = (uint32_t)g->arc_nodes.count, .count = count}))
                return false;
            g->arc_nodes.count += count;
        }
        const graph_arc *arc = &g->arcs.at[*index];
        if (arc->count == count && !memcmp(g->arc_nodes.at + arc->first, stored, count * sizeof *stored))
            return vec_push(t->s, &t->half_edges, half_edge_of(*index, backwards));
    }
}

/* Adds a line's stretches, between the junctions of its group. */
static bool stretcher_cut_line(stretcher *t, const uint32_t *nodes, uint32_t count, uint32_t group) {
    for (uint32_t first = 0, i = 1; i < count; i++) {
        uint64_t key = lattice_junction_key(group, t->graph.nodes.points[nodes[i]]);
        bool is_junction = t->lines->stops[nodes[i]] && table_get(&t->lines->contacts.junctions, key) != TABLE_NONE;
        if (!is_junction && i + 1 < count)
            continue;
        if (!stretcher_add(t, nodes + first, i - first + 1))
            return false;
        first = i;
    }
    return true;
}

/* A shortcut across a small loop leaves its node twice in a row. */
static void arc_drop_repeats(graph *g, graph_arc *arc) {
    uint32_t *nodes = g->arc_nodes.at + arc->first, kept = 1;
    for (uint32_t i = 1; i < arc->count; i++)
        if (nodes[i] != nodes[kept - 1])
            nodes[kept++] = nodes[i];
    arc->count = kept;
}

/* Appends the line that is made of the half-edges from `first` up to `end`. */
static bool stretcher_write_line(const stretcher *t, size_t first, size_t end, uint32_t feature, lattice_output *out) {
    lattice_paths *paths = &out->result->paths;
    lattice_path line = {.first = paths->points.count, .feature = feature, .role = LATTICE_LINE};
    for (size_t i = first; i < end; i++) {
        uint32_t half_edge = t->half_edges.at[i], count = half_edge_arc(&t->graph, half_edge)->count;
        /* Each starts with the point that the one before ends with. */
        for (uint32_t step = i == first ? 0 : 1; step < count; step++)
            if (!vec_push(out->s, &paths->points, half_edge_point(&t->graph, half_edge, step)))
                return false;
    }
    line.count = paths->points.count - line.first;
    return vec_push(out->s, &paths->paths, line);
}

bool line_graph_write_free_lines(scope *s, const line_graph *lines, lattice_output *out) {
    const lattice_paths *source = &lines->graph.input->source;
    stretcher t = {.s = s, .lines = lines, .graph = {.input = lines->graph.input, .nodes = lines->graph.nodes}};
    for (uint32_t line = 0, first = 0; line < lines->ends.count; first = lines->ends.at[line++]) {
        uint32_t group = lines->contacts.joined[source->paths.at[line].feature];
        if (lines->is_free[line] &&
            !stretcher_cut_line(&t, lines->visits.at + first, lines->ends.at[line] - first, group))
            return false;
        if (!vec_push(s, &t.ends, (uint32_t)t.half_edges.count))
            return false;
    }
    if (!graph_thin_arcs_alone(s, &t.graph))
        return false;
    for (size_t i = 0; i < t.graph.arcs.count; i++)
        arc_drop_repeats(&t.graph, &t.graph.arcs.at[i]);
    for (size_t line = 0, first = 0; line < t.ends.count; first = t.ends.at[line++])
        if (t.ends.at[line] > first &&
            !stretcher_write_line(&t, first, t.ends.at[line], source->paths.at[line].feature, out))
            return false;
    return graph_write_arcs(&t.graph, out);
}
