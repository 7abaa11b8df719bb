#include "exact/network.h"

#include "exact/splitting.h"

/* Where two places have one hash, the later takes the next key. */
bool place_number(scope *s, place_numbers *n, point p, uint32_t *number) {
    for (uint64_t key = point_hash(p);; key++) {
        const uint32_t *found = table_put(s, &n->numbers, key, (uint32_t)n->places.count);
        if (!found)
            return false;
        bool is_new = *found == n->places.count;
        if (is_new && !vec_push(s, &n->places, p))
            return false;
        *number = *found;
        if (point_equals(n->places.at[*found], p))
            return true;
    }
}

typedef struct building {
    network *n;
    scope work;
    byte_vec touched; /* by vertex: whether it is a node */
    place_numbers nodes;
    table edge_of_nodes; /* the edges of one segment, by the key_of_pair of their nodes */
} building;

/* Appends the half-edge for one stretch of a strand, and makes its edge if that is new. Only an edge of one segment can
 * be known: a longer one has vertices that nothing touches, so no other strand runs along it. */
static bool follow_edge(building *b, network_edge edge) {
    network *n = b->n;
    uint32_t index = (uint32_t)n->edges.count, from = edge.nodes[0], to = edge.nodes[1];
    if (edge.count == 2) {
        const uint32_t *known =
            table_put(&b->work, &b->edge_of_nodes, key_of_pair(MIN(from, to), MAX(from, to)), index);
        if (!known)
            return false;
        index = *known;
    }
    bool is_new = index == n->edges.count;
    if (is_new && !vec_push(n->s, &n->edges, edge))
        return false;
    bool backwards = n->edges.at[index].nodes[0] != from;
    return vec_push(n->s, &n->half_edges, half_edge_of(index, backwards));
}

/* Cuts a strand into edges at its touched vertices. */
static bool follow_strand(building *b, const strand *st) {
    network *n = b->n;
    network_edge edge = {.first = st->first};
    if (!place_number(&b->work, &b->nodes, n->work.vertices.at[st->first], &edge.nodes[0]))
        return false;
    for (uint32_t i = st->first + 1; i < st->first + st->count; i++) {
        if (!b->touched.at[i])
            continue;
        edge.count = i - edge.first + 1;
        if (!place_number(&b->work, &b->nodes, n->work.vertices.at[i], &edge.nodes[1]) || !follow_edge(b, edge))
            return false;
        edge = (network_edge){.first = i, .nodes = {edge.nodes[1]}};
    }
    return vec_push(n->s, &n->half_edge_ends, (uint32_t)n->half_edges.count);
}

/* Makes the ends of lines the first nodes. This comes before splitting, which can break lines into several strands. */
static bool number_line_ends(building *b) {
    const linework *w = &b->n->work;
    for (size_t i = 0; i < w->strands.count; i++) {
        const strand *line = &w->strands.at[i];
        const point *v = strand_vertices(w, line);
        uint32_t node;
        if (!place_number(&b->work, &b->nodes, v[0], &node) ||
            !place_number(&b->work, &b->nodes, v[line->count - 1], &node))
            return false;
    }
    b->n->line_end_count = b->nodes.places.count;
    return true;
}

bool network_build(network *n) {
    building b = {.n = n, .work = scope_child(n->s)};
    bool ok = n->of_rings || number_line_ends(&b);
    ok = ok && linework_split(n->s, &n->work, n->of_rings, &b.touched);
    for (size_t i = 0; ok && i < n->work.strands.count; i++)
        ok = follow_strand(&b, &n->work.strands.at[i]);
    n->node_count = b.nodes.places.count;
    vec_free(n->s, &b.touched);
    scope_release(&b.work);
    return ok;
}
