#include "exact/chains.h"

#include "base/bitset.h"

enum { JUNCTION = 3 }; /* a degree */

typedef struct joint {
    uint32_t half_edges[2]; /* the first that leave it */
    uint8_t degree;    /* up to JUNCTION */
} joint;

typedef VEC(int64_t) fid_vec;

typedef struct chaining {
    const network *n;
    scope work;
    joint *joints;
    uint64_t *used; /* edges */
    double_vec xy;
    fid_vec sides[2];
} chaining;

static bool edge_stays(const network *n, size_t index) {
    return !n->of_rings || n->edges.at[index].sides[0] || n->edges.at[index].sides[1];
}

/* The end of a line is a junction, even where one other line goes on from it. */
static void count_degrees(chaining *c) {
    const network *n = c->n;
    for (uint32_t half_edge = 0; half_edge < 2 * n->edges.count; half_edge++) {
        joint *j = &c->joints[network_half_edge_joint(n, half_edge)];
        if (!edge_stays(n, half_edge / 2) || j->degree == JUNCTION)
            continue;
        if (j->degree < 2)
            j->half_edges[j->degree] = half_edge;
        j->degree++;
    }
    for (size_t i = 0; i < n->line_end_count; i++)
        c->joints[i].degree = JUNCTION;
}

/* Moves on to the half-edge that continues this one, if it does not end at a junction. */
static bool half_edge_advance(const chaining *c, uint32_t *half_edge) {
    const joint *j = &c->joints[network_half_edge_joint(c->n, *half_edge ^ 1)];
    if (j->degree != 2)
        return false;
    *half_edge = j->half_edges[j->half_edges[0] == (*half_edge ^ 1)];
    return true;
}

/* The first half-edge of the arc that has this one; the half-edge itself, on a ring without a junction. */
static uint32_t chain_start(const chaining *c, uint32_t half_edge) {
    uint32_t back = half_edge ^ 1;
    while (half_edge_advance(c, &back) && back != (half_edge ^ 1))
        continue;
    return back ^ 1;
}

static bool add_half_edge(chaining *c, uint32_t half_edge) {
    const network_edge *edge = &c->n->edges.at[half_edge / 2];
    const point *v = c->n->work.vertices.at + edge->first;
    if (!vec_reserve(&c->work, &c->xy, 2 * (size_t)edge->count))
        return false;
    for (uint32_t i = c->xy.count > 0; i < edge->count; i++) {
        point p = v[half_edge % 2 ? edge->count - 1 - i : i];
        c->xy.at[c->xy.count++] = p.x;
        c->xy.at[c->xy.count++] = p.y;
    }
    bitset_add(c->used, half_edge / 2);
    return true;
}

static bool list_side(chaining *c, uint32_t half_edge, fid_vec *fids) {
    const network *n = c->n;
    fids->count = 0;
    for (uint32_t list = n->edges.at[half_edge / 2].sides[half_edge % 2]; list; list = n->owners.at[list].rest)
        if (!vec_push(&c->work, fids, n->owners.at[list].fid))
            return false;
    return true;
}

/* Gives the arc's vertices, and the features on its sides by descending FID. */
static bool trace_chain(chaining *c, uint32_t edge) {
    uint32_t start = chain_start(c, 2 * edge), half_edge = start;
    c->xy.count = 0;
    do {
        if (!add_half_edge(c, half_edge))
            return false;
    } while (half_edge_advance(c, &half_edge) && half_edge != start);
    return list_side(c, 2 * edge, &c->sides[0]) && list_side(c, 2 * edge + 1, &c->sides[1]);
}

static const int64_t *take_lowest(fid_vec *fids) {
    return fids->count ? &fids->at[--fids->count] : NULL;
}

static bool visit_chain(chaining *c, scope *s, place_numbers *nodes, chain_visitor visit, void *user) {
    const double *first = c->xy.at, *last = first + c->xy.count - 2;
    chain arc = {.xy = first, .count = c->xy.count / 2};
    if (!place_number(s, nodes, (point){first[0], first[1]}, &arc.nodes[0]) ||
        !place_number(s, nodes, (point){last[0], last[1]}, &arc.nodes[1]))
        return false;
    do {
        arc.left = take_lowest(&c->sides[0]);
        arc.right = take_lowest(&c->sides[1]);
        if (!visit(user, &arc))
            return false;
    } while (c->sides[0].count || c->sides[1].count);
    return true;
}

bool network_visit_chains(const network *n, scope *s, place_numbers *nodes, chain_visitor visit, void *user) {
    chaining c = {.n = n, .work = scope_child(s)};
    c.joints = scope_zalloc(&c.work, n->joint_count, sizeof *c.joints);
    c.used = c.joints ? bitset_new(&c.work, n->edges.count) : NULL;
    bool ok = c.used != NULL;
    if (ok)
        count_degrees(&c);
    for (uint32_t edge = 0; ok && edge < n->edges.count; edge++)
        if (edge_stays(n, edge) && !bitset_has(c.used, edge))
            ok = trace_chain(&c, edge) && visit_chain(&c, s, nodes, visit, user);
    scope_release(&c.work);
    return ok;
}
