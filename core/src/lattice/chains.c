#include "lattice/chains.h"

#include "geometry/junctions.h"

/* Follows edges through the nodes where two meet. Its half-edges are those of the edges. */
typedef struct chainer {
    graph_edge *edges; /* a followed one has its label cleared */
    size_t count;
    junction_table junctions;
    size_t cursor; /* goes over the edges twice: for the chains from junctions, then for the rings */
} chainer;

static bool chainer_init(scope *s, chainer *c, uint32_t node_count, const bool *stops) {
    junction_table junctions;
    if (!junctions_init(s, &junctions, node_count))
        return false;
    for (uint32_t node = 0; stops && node < node_count; node++)
        if (stops[node])
            junctions_force(&junctions, node);
    for (uint32_t i = 0; i < c->count; i++) {
        const graph_edge *edge = &c->edges[i];
        if (!edge->label)
            continue;
        junctions_add(&junctions, edge->ends[0], half_edge_of(i, false));
        junctions_add(&junctions, edge->ends[1], half_edge_of(i, true));
    }
    c->junctions = junctions;
    return true;
}

/* The node that a half-edge leaves. */
static inline uint32_t chainer_origin(const chainer *c, uint32_t half_edge) {
    return c->edges[half_edge_index(half_edge)].ends[half_edge_direction(half_edge)];
}

/* The first half-edge of the next chain, or LATTICE_NONE. */
static uint32_t chainer_start(chainer *c) {
    for (; c->cursor < c->count; c->cursor++) {
        const graph_edge *edge = &c->edges[c->cursor];
        if (!edge->label)
            continue;
        if (junctions_has(&c->junctions, edge->ends[0]))
            return half_edge_of((uint32_t)c->cursor, false);
        if (junctions_has(&c->junctions, edge->ends[1]))
            return half_edge_of((uint32_t)c->cursor, true);
    }
    for (; c->cursor < 2 * c->count; c->cursor++)
        if (c->edges[c->cursor - c->count].label)
            return half_edge_of((uint32_t)(c->cursor - c->count), false);
    return LATTICE_NONE;
}

/* Marks a half-edge as followed. Returns the next of the chain that began with `start`, or LATTICE_NONE at its end. */
static inline uint32_t chainer_follow(chainer *c, uint32_t half_edge, uint32_t start) {
    uint32_t node = chainer_origin(c, half_edge_twin(half_edge));
    uint32_t next = junctions_continue(&c->junctions, node, half_edge);
    c->edges[half_edge_index(half_edge)].label = 0;
    return !junctions_has(&c->junctions, node) && next != start ? next : LATTICE_NONE;
}

/* Appends a chain of edges as an arc. */
static bool graph_add_chain(scope *s, graph *g, chainer *c, uint32_t start) {
    graph_arc arc = {.first = (uint32_t)g->arc_nodes.count, .label = c->edges[half_edge_index(start)].label};
    if (!vec_push(s, &g->arc_nodes, chainer_origin(c, start)))
        return false;
    for (uint32_t half_edge = start; half_edge != LATTICE_NONE; half_edge = chainer_follow(c, half_edge, start))
        if (!vec_push(s, &g->arc_nodes, chainer_origin(c, half_edge_twin(half_edge))))
            return false;
    arc.count = (uint32_t)g->arc_nodes.count - arc.first;
    return vec_push(s, &g->arcs, arc);
}

bool graph_chain_edges(scope *s, graph *g, edge_set *edges, const bool *stops) {
    chainer c = {.edges = edges->edges.at, .count = edges->edges.count};
    scope_free(s, edges->lists); /* at once, to make room */
    edges->lists = NULL;
    if (!chainer_init(s, &c, g->nodes.count, stops) || !vec_reserve(s, &g->arc_nodes, c.count + c.count / 4))
        return false;
    for (uint32_t start = chainer_start(&c); start != LATTICE_NONE; start = chainer_start(&c))
        if (!graph_add_chain(s, g, &c, start))
            return false;
    junctions_free(s, &c.junctions);
    edge_set_free(s, edges);
    return true;
}

static void nodes_reverse(uint32_t *nodes, size_t count) {
    for (size_t i = 0; i < count / 2; i++) {
        uint32_t node = nodes[i];
        nodes[i] = nodes[count - 1 - i];
        nodes[count - 1 - i] = node;
    }
}

/* Turns a ring to start at its leftmost node. Thinning keeps an arc's first node, and would keep that one anyway. */
static void ring_start_leftmost(const graph *g, uint32_t *ring, size_t count) {
    size_t start = 0;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = lattice_key(g->nodes.points[ring[i]]);
        start = key < least ? i : start;
        least = MIN(key, least);
    }
    /* Reversing both parts and then the whole swaps the parts in place. */
    nodes_reverse(ring, start);
    nodes_reverse(ring + start, count - 1 - start);
    nodes_reverse(ring, count - 1);
    ring[count - 1] = ring[0];
}

/* Appends a chain of the arcs of `old` as one arc. The caller has made room. */
static void graph_join(graph *g, const graph *old, chainer *c, uint32_t start) {
    graph_arc arc = {.first = (uint32_t)g->arc_nodes.count,
                     .sides = {owners_on_left(old, start), owners_on_right(old, start)}};
    uint32_t *nodes = g->arc_nodes.at + arc.first;
    nodes[arc.count++] = half_edge_node(old, start, 0);
    for (uint32_t half_edge = start; half_edge != LATTICE_NONE; half_edge = chainer_follow(c, half_edge, start))
        for (uint32_t i = 1, count = half_edge_arc(old, half_edge)->count; i < count; i++)
            nodes[arc.count++] = half_edge_node(old, half_edge, i);
    if (!junctions_has(&c->junctions, nodes[0]))
        ring_start_leftmost(g, nodes, arc.count);
    g->arc_nodes.count += arc.count;
    g->arcs.at[g->arcs.count++] = arc;
}

bool graph_drop_unowned(scope *s, graph *g) {
    /* Each old arc is one edge to the chainer. */
    graph old = *g;
    chainer c = {.edges = scope_alloc(s, old.arcs.count, sizeof *c.edges), .count = old.arcs.count};
    if (!c.edges)
        return false;
    size_t arc_count = 0, node_count = 0;
    for (uint32_t i = 0; i < c.count; i++) {
        uint32_t forwards = half_edge_of(i, false), backwards = half_edge_of(i, true);
        bool owned = half_edge_is_owned(g, forwards);
        c.edges[i] =
            (graph_edge){.ends = {half_edge_node(g, forwards, 0), half_edge_node(g, backwards, 0)}, .label = owned};
        arc_count += owned;
        node_count += owned ? g->arcs.at[i].count : 0;
    }
    memset(&g->arcs, 0, sizeof g->arcs);
    g->arc_nodes = (u32_vec){0};
    if (!chainer_init(s, &c, g->nodes.count, NULL))
        return false;
    if (!vec_reserve(s, &g->arcs, arc_count) || !vec_reserve(s, &g->arc_nodes, node_count))
        return false;
    for (uint32_t start = chainer_start(&c); start != LATTICE_NONE; start = chainer_start(&c))
        graph_join(g, &old, &c, start);
    junctions_free(s, &c.junctions);
    scope_free(s, c.edges);
    vec_free(s, &old.arcs);
    vec_free(s, &old.arc_nodes);
    return true;
}
