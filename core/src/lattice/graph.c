#include "lattice/graph.h"

enum { JUNCTION = 3, FEW_SPOKES = 12 };

bool graph_prepend_owner(scope *s, graph *g, uint32_t owner, uint32_t *list) {
    if (!*list) {
        *list = owner + 1;
        return true;
    }
    list_vec *lists = &g->owner_lists;
    list_cell cell = {owner, *list};
    const uint32_t *found = table_put(s, &g->owner_list_of_cell, key_of_pair(owner, *list), (uint32_t)lists->count);
    if (!found)
        return false;
    *list = *found;
    return *found < lists->count || (indices_suffice(s, lists->count) && vec_push(s, lists, cell));
}

/* Follows edges through the nodes where two meet. Its half-edges are those of the edges. */
typedef struct chainer {
    graph_edge *edges; /* a followed one has its label cleared */
    size_t count;
    uint32_t *links;  /* by node: the exclusive or of the half-edges that leave it, so that one of two gives the other */
    uint8_t *degrees; /* by node, up to JUNCTION */
    size_t cursor;    /* goes over the half-edges twice: for the chains from junctions, then for the rings */
} chainer;

static bool chainer_init(scope *s, chainer *c, uint32_t node_count, const bool *stops) {
    if (!(c->links = scope_zalloc(s, node_count, sizeof *c->links)) || !(c->degrees = scope_zalloc(s, node_count, 1)))
        return false;
    for (uint32_t node = 0; stops && node < node_count; node++)
        c->degrees[node] = stops[node] ? JUNCTION : 0;
    for (uint32_t i = 0; i < c->count; i++) {
        for (uint32_t end = 0; end < 2 && c->edges[i].label; end++) {
            uint32_t node = c->edges[i].ends[end];
            c->links[node] ^= 2 * i + end;
            c->degrees[node] += c->degrees[node] < JUNCTION;
        }
    }
    return true;
}

static void chainer_free(scope *s, chainer *c) {
    scope_free(s, c->links);
    scope_free(s, c->degrees);
}

/* The first half-edge of the next chain, or LATTICE_NONE. */
static uint32_t chainer_start(chainer *c) {
    for (; c->cursor < c->count; c->cursor++) {
        const graph_edge *edge = &c->edges[c->cursor];
        if (edge->label && (c->degrees[edge->ends[0]] != 2 || c->degrees[edge->ends[1]] != 2))
            return 2 * (uint32_t)c->cursor + (c->degrees[edge->ends[0]] == 2);
    }
    for (; c->cursor < 2 * c->count; c->cursor++)
        if (c->edges[c->cursor - c->count].label)
            return 2 * (uint32_t)(c->cursor - c->count);
    return LATTICE_NONE;
}

static inline uint32_t chainer_follow(chainer *c, uint32_t half_edge, uint32_t start) {
    uint32_t node = c->edges[half_edge / 2].ends[~half_edge & 1], next = c->links[node] ^ half_edge ^ 1;
    c->edges[half_edge / 2].label = 0;
    return c->degrees[node] == 2 && next != start ? next : LATTICE_NONE;
}

bool graph_chain_edges(scope *s, graph *g, edge_set *edges, const bool *stops) {
    chainer c = {.edges = edges->edges.at, .count = edges->edges.count};
    scope_free(s, edges->lists);
    edges->lists = NULL;
    if (!chainer_init(s, &c, g->nodes.count, stops) || !vec_reserve(s, &g->steps, c.count + c.count / 4))
        return false;
    for (uint32_t start; (start = chainer_start(&c)) != LATTICE_NONE;) {
        graph_arc arc = {.first = (uint32_t)g->steps.count, .label = c.edges[start / 2].label};
        if (!vec_push(s, &g->steps, c.edges[start / 2].ends[start & 1]))
            return false;
        for (uint32_t half_edge = start; half_edge != LATTICE_NONE; half_edge = chainer_follow(&c, half_edge, start))
            if (!vec_push(s, &g->steps, c.edges[half_edge / 2].ends[~half_edge & 1]))
                return false;
        arc.count = (uint32_t)g->steps.count - arc.first;
        if (!vec_push(s, &g->arcs, arc))
            return false;
    }
    chainer_free(s, &c);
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

/* Thinning keeps an arc's first node, so a ring starts at one that it would keep anyway. */
static void ring_start_leftmost(const graph *g, uint32_t *ring, size_t count) {
    size_t start = 0;
    uint64_t least = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        uint64_t key = lattice_key(g->nodes.points[ring[i]]);
        start = key < least ? i : start;
        least = MIN(key, least);
    }
    nodes_reverse(ring, start);
    nodes_reverse(ring + start, count - 1 - start);
    nodes_reverse(ring, count - 1);
    ring[count - 1] = ring[0];
}

/* Appends a chain of the arcs of `old` as one arc. There is room. */
static void graph_join(graph *g, const graph *old, chainer *c, uint32_t start) {
    graph_arc arc = {.first = (uint32_t)g->steps.count, .sides = {half_edge_side(old, start), half_edge_side(old, start ^ 1)}};
    uint32_t *steps = g->steps.at + arc.first;
    steps[arc.count++] = half_edge_node(old, start, 0);
    for (uint32_t half_edge = start; half_edge != LATTICE_NONE; half_edge = chainer_follow(c, half_edge, start))
        for (uint32_t i = 1, count = old->arcs.at[half_edge / 2].count; i < count; i++)
            steps[arc.count++] = half_edge_node(old, half_edge, i);
    if (c->degrees[steps[0]] == 2)
        ring_start_leftmost(g, steps, arc.count);
    g->steps.count += arc.count;
    g->arcs.at[g->arcs.count++] = arc;
}

bool graph_drop_unowned(scope *s, graph *g) {
    graph old = *g;
    chainer c = {.edges = scope_alloc(s, old.arcs.count, sizeof *c.edges), .count = old.arcs.count};
    if (!c.edges)
        return false;
    size_t arcs = 0, steps = 0;
    for (uint32_t i = 0; i < c.count; i++) {
        bool owned = half_edge_is_owned(g, 2 * i);
        c.edges[i] = (graph_edge){.ends = {half_edge_node(g, 2 * i, 0), half_edge_node(g, 2 * i + 1, 0)}, .label = owned};
        arcs += owned;
        steps += owned ? g->arcs.at[i].count : 0;
    }
    memset(&g->arcs, 0, sizeof g->arcs);
    g->steps = (u32_vec){0};
    if (!chainer_init(s, &c, g->nodes.count, NULL) || !vec_reserve(s, &g->arcs, arcs) ||
        !vec_reserve(s, &g->steps, steps))
        return false;
    for (uint32_t start; (start = chainer_start(&c)) != LATTICE_NONE;)
        graph_join(g, &old, &c, start);
    chainer_free(s, &c);
    scope_free(s, c.edges);
    vec_free(s, &old.arcs);
    vec_free(s, &old.steps);
    return true;
}

/* A half-edge's first edge. */
typedef struct graph_spoke {
    int32_t dx, dy;
    uint32_t half_edge;
} graph_spoke;

/* Counter-clockwise from the east. */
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

static uint32_t half_edge_called(const uint32_t *half_edges, uint32_t name) {
    return half_edges ? half_edges[name / 2] ^ (name & 1) : name;
}

/* Until a node is linked, the slots of `next` for the half-edges that reach it list those that leave it. */
static bool node_link(scope *s, const graph *g, const uint32_t *half_edges, uint32_t node, graph_linker *linker) {
    lattice_point centre = g->nodes.points[node];
    linker->spokes.count = 0;
    for (uint32_t name = linker->marks[node]; name != LATTICE_NONE; name = linker->next.at[name ^ 1]) {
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
        linker->next.at[spokes[i].half_edge ^ 1] = spokes[i ? i - 1 : count - 1].half_edge;
    return true;
}

bool graph_link(scope *s, const graph *g, const uint32_t *half_edges, size_t count, graph_linker *linker) {
    if ((!linker->marks && !(linker->marks = indices_unset(s, g->nodes.count))) ||
        !vec_reserve(s, &linker->next, 2 * count))
        return false;
    for (uint32_t name = 0; name < 2 * count; name++) {
        uint32_t *mark = &linker->marks[half_edge_node(g, half_edge_called(half_edges, name), 0)];
        linker->next.at[name ^ 1] = *mark;
        *mark = name;
    }
    for (uint32_t name = 0; name < 2 * count; name++) {
        uint32_t node = half_edge_node(g, half_edge_called(half_edges, name), 0);
        if (linker->marks[node] != LATTICE_NONE && !node_link(s, g, half_edges, node, linker))
            return false;
    }
    return true;
}
