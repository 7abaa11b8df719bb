#include "exact/chains.h"

#include "base/bitset.h"
#include "geometry/junctions.h"

typedef VEC(int64_t) fid_vec;

typedef struct chaining {
    const network *n;
    scope work;
    junction_table junctions;
    uint64_t *used; /* the edges that are in an arc */
    /* Of the arc at hand. */
    double_vec xy;
    fid_vec left, right;
} chaining;

static bool edge_stays(const network *n, size_t index) {
    return !n->of_rings || n->edges.at[index].sides[0] || n->edges.at[index].sides[1];
}

static bool find_junctions(chaining *c) {
    const network *n = c->n;
    if (!junctions_init(&c->work, &c->junctions, n->node_count))
        return false;
    for (uint32_t half_edge = 0; half_edge < 2 * n->edges.count; half_edge++)
        if (edge_stays(n, half_edge_index(half_edge)))
            junctions_add(&c->junctions, network_origin(n, half_edge), half_edge);
    /* The end of a line is a junction, even where one other line goes on from it. */
    for (uint32_t node = 0; node < n->line_end_count; node++)
        junctions_force(&c->junctions, node);
    return true;
}

/* Moves on to the half-edge that continues this one. False if it ends at a junction. */
static bool half_edge_advance(const chaining *c, uint32_t *half_edge) {
    uint32_t node = network_origin(c->n, half_edge_twin(*half_edge));
    if (junctions_has(&c->junctions, node))
        return false;
    *half_edge = junctions_continue(&c->junctions, node, *half_edge);
    return true;
}

/* The first half-edge of the arc that has this one; the half-edge itself, on a ring without a junction. */
static uint32_t chain_start(const chaining *c, uint32_t half_edge) {
    uint32_t back = half_edge_twin(half_edge);
    while (half_edge_advance(c, &back))
        if (back == half_edge_twin(half_edge))
            break;
    return half_edge_twin(back);
}

/* Appends a half-edge's vertices to the arc. */
static bool add_half_edge(chaining *c, uint32_t half_edge) {
    const network_edge *edge = &c->n->edges.at[half_edge_index(half_edge)];
    const point *v = c->n->work.vertices.at + edge->first;
    if (!vec_reserve(&c->work, &c->xy, 2 * (size_t)edge->count))
        return false;
    bool has_first_vertex = c->xy.count > 0;
    for (uint32_t i = has_first_vertex ? 1 : 0; i < edge->count; i++) {
        point p = v[half_edge_direction(half_edge) ? edge->count - 1 - i : i];
        c->xy.at[c->xy.count++] = p.x;
        c->xy.at[c->xy.count++] = p.y;
    }
    bitset_add(c->used, half_edge_index(half_edge));
    return true;
}

/* Copies a list of owners, which leaves the lowest FID last. */
static bool copy_owners(chaining *c, uint32_t list, fid_vec *fids) {
    const owner_cell *cells = c->n->owners.at;
    fids->count = 0;
    for (; list; list = cells[list].rest)
        if (!vec_push(&c->work, fids, cells[list].fid))
            return false;
    return true;
}

/* Makes the arc that has this edge, in the edge's direction, the one at hand. */
static bool trace_chain(chaining *c, uint32_t edge) {
    uint32_t start = chain_start(c, half_edge_of(edge, false)), half_edge = start;
    c->xy.count = 0;
    do {
        if (!add_half_edge(c, half_edge))
            return false;
    } while (half_edge_advance(c, &half_edge) && half_edge != start);
    const uint32_t *sides = c->n->edges.at[edge].sides;
    return copy_owners(c, sides[0], &c->left) && copy_owners(c, sides[1], &c->right);
}

static const int64_t *take_lowest(fid_vec *fids) {
    if (!fids->count)
        return NULL;
    return &fids->at[--fids->count];
}

/* Visits the arc at hand once for each feature on its fuller side, and at least once. */
static bool visit_chain(chaining *c, scope *s, place_numbers *ends, chain_visitor visit, void *user) {
    const double *first = c->xy.at, *last = first + c->xy.count - 2;
    chain arc = {.xy = first, .count = c->xy.count / 2};
    if (!place_number(s, ends, (point){first[0], first[1]}, &arc.nodes[0]) ||
        !place_number(s, ends, (point){last[0], last[1]}, &arc.nodes[1]))
        return false;
    do {
        arc.left = take_lowest(&c->left);
        arc.right = take_lowest(&c->right);
        if (!visit(user, &arc))
            return false;
    } while (c->left.count || c->right.count);
    return true;
}

bool network_visit_chains(const network *n, scope *s, place_numbers *ends, chain_visitor visit, void *user) {
    chaining c = {.n = n, .work = scope_child(s)};
    c.used = bitset_new(&c.work, n->edges.count);
    bool ok = c.used && find_junctions(&c);
    for (uint32_t edge = 0; ok && edge < n->edges.count; edge++)
        if (edge_stays(n, edge) && !bitset_has(c.used, edge))
            ok = trace_chain(&c, edge) && visit_chain(&c, s, ends, visit, user);
    scope_release(&c.work);
    return ok;
}
