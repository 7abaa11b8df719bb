/* A free line is cut into stretches at its true junctions, and each stretch is thinned alone. Lines that run along the
 * same stretch, either way, share one arc for it. */
#include "lattice/lines.h"
#include "lattice/thinning.h"

typedef struct stretcher {
    scope *s;
    const line_graph *lines;
    graph graph;       /* with the nodes of `lines`, and an arc for each stretch */
    table arc_by_hash; /* where two stretches have one hash, the later takes the next key */
    u32_vec half_edges;     /* of each free line in turn */
    u32_vec ends;      /* by line, in `half_edges` */
} stretcher;

/* Whether the nodes, read backwards, come before themselves. */
static bool nodes_run_backwards(const uint32_t *nodes, uint32_t count) {
    uint32_t i = 0;
    while (i < count / 2 && nodes[i] == nodes[count - 1 - i])
        i++;
    return nodes[i] > nodes[count - 1 - i];
}

static bool stretcher_add(stretcher *t, const uint32_t *nodes, uint32_t count) {
    graph *g = &t->graph;
    bool backwards = nodes_run_backwards(nodes, count);
    if (!vec_reserve(t->s, &g->steps, count))
        return false;
    uint32_t *steps = g->steps.at + g->steps.count;
    uint64_t hash = 0;
    for (uint32_t i = 0; i < count; i++) {
        steps[i] = nodes[backwards ? count - 1 - i : i];
        hash = (hash + steps[i] + 1) * UINT64_C(0x9E3779B97F4A7C15);
    }
    for (;; hash++) {
        const uint32_t *index = table_put(t->s, &t->arc_by_hash, hash, (uint32_t)g->arcs.count);
        if (!index)
            return false;
        if (*index == g->arcs.count) {
            if (!vec_push(t->s, &g->arcs, (graph_arc){.first = (uint32_t)g->steps.count, .count = count}))
                return false;
            g->steps.count += count;
        }
        const graph_arc *arc = &g->arcs.at[*index];
        if (arc->count == count && !memcmp(g->steps.at + arc->first, steps, count * sizeof *steps))
            return vec_push(t->s, &t->half_edges, 2 * *index + backwards);
    }
}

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
    uint32_t *nodes = g->steps.at + arc->first, kept = 1;
    for (uint32_t i = 1; i < arc->count; i++)
        if (nodes[i] != nodes[kept - 1])
            nodes[kept++] = nodes[i];
    arc->count = kept;
}

static bool stretcher_write_line(const stretcher *t, size_t first, size_t end, uint32_t feature, lattice_output *out) {
    lattice_paths *paths = &out->result->paths;
    size_t start = paths->points.count;
    for (size_t i = first; i < end; i++)
        for (uint32_t half_edge = t->half_edges.at[i], step = i > first; step < t->graph.arcs.at[half_edge / 2].count; step++)
            if (!vec_push(out->s, &paths->points, half_edge_point(&t->graph, half_edge, step)))
                return false;
    return vec_push(out->s, &paths->paths, (lattice_path){start, paths->points.count - start, feature, LATTICE_LINE});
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
