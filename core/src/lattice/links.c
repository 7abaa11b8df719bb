#include "lattice/links.h"

enum { FEW_SPOKES = 12 /* are sorted by insertion */ };

/* A half-edge's first edge. */
typedef struct graph_spoke {
    int32_t dx, dy;
    uint32_t half_edge;
} graph_spoke;

/* Orders spokes counter-clockwise from the east. Due west counts as south, so that each half of the compass spans less
 * than 180 degrees, and a cross product orders the spokes within it. */
static inline bool spoke_precedes(const graph_spoke *a, const graph_spoke *b) {
    bool a_south = a->dy < (a->dx < 0), b_south = b->dy < (b->dx < 0);
    return a_south != b_south ? b_south : (int64_t)a->dx * b->dy > (int64_t)a->dy * b->dx;
}

static int spoke_compare(const void *a, const void *b) {
    return spoke_precedes(b, a) - spoke_precedes(a, b);
}

static void spokes_sort(graph_spoke *spokes, size_t count) {
    if (count > FEW_SPOKES) {
        qsort(spokes, count, sizeof *spokes, spoke_compare);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        graph_spoke spoke = spokes[i];
        size_t j = i;
        for (; j && spoke_precedes(&spoke, &spokes[j - 1]); j--)
            spokes[j] = spokes[j - 1];
        spokes[j] = spoke;
    }
}

/* The graph's half-edge that has this name. */
static uint32_t half_edge_called(const uint32_t *half_edges, uint32_t name) {
    return half_edges ? half_edges[half_edge_index(name)] ^ half_edge_direction(name) : name;
}

/* Links each half-edge that arrives at the node to the one that leaves it farthest to the left. */
static bool node_link(scope *s, const graph *g, const uint32_t *half_edges, uint32_t node, graph_linker *linker) {
    lattice_point centre = g->nodes.points[node];
    linker->spokes.count = 0;
    for (uint32_t name = linker->marks[node]; name != LATTICE_NONE; name = linker->next.at[half_edge_twin(name)]) {
        lattice_point p = half_edge_point(g, half_edge_called(half_edges, name), 1);
        if (!vec_push(s, &linker->spokes, (graph_spoke){p.x - centre.x, p.y - centre.y, name}))
            return false;
    }
    linker->marks[node] = LATTICE_NONE;
    graph_spoke *spokes = linker->spokes.at;
    size_t count = linker->spokes.count;
    if (count > 2)
        spokes_sort(spokes, count);
    for (size_t i = 0; i < count; i++)
        linker->next.at[half_edge_twin(spokes[i].half_edge)] = spokes[i ? i - 1 : count - 1].half_edge;
    return true;
}

bool graph_link(scope *s, const graph *g, const uint32_t *half_edges, size_t count, graph_linker *linker) {
    if (!linker->marks)
        linker->marks = indices_unset(s, g->nodes.count);
    if (!linker->marks || !vec_reserve(s, &linker->next, 2 * count))
        return false;
    /* First list the half-edges that leave each node. A list starts at the node's mark and goes on in the `next` of
     * their twins, which are the very slots that linking the node will overwrite. */
    for (uint32_t name = 0; name < 2 * count; name++) {
        uint32_t *mark = &linker->marks[half_edge_node(g, half_edge_called(half_edges, name), 0)];
        linker->next.at[half_edge_twin(name)] = *mark;
        *mark = name;
    }
    for (uint32_t name = 0; name < 2 * count; name++) {
        uint32_t node = half_edge_node(g, half_edge_called(half_edges, name), 0);
        if (linker->marks[node] != LATTICE_NONE && !node_link(s, g, half_edges, node, linker))
            return false;
    }
    return true;
}
