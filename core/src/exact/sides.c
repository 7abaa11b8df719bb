/* Along a ring, the side that its feature covers can change only at a node that the feature passes twice. So a ray is
 * cast at the ring's start and after each such node, and its answer is carried along. */
#include "exact/sides.h"

/* Bits: what is covered beside an edge. A candidate is a polygon whose box holds the ray's start. */
enum { LEFT = 1, RIGHT = 2, BOTH = LEFT | RIGHT, CANDIDATE = 4 };

typedef struct labelling {
    network *n;
    scope work;
    box_tree polygons; /* of the feature at hand; a leaf's tag is the polygon's */
    int64_t fid;
    uint8_t *passes; /* by node: how often the feature passes it, up to 2; all 0 between features */

    /* The ray starts just left of a segment, just past its lower end, and goes towards -x. */
    point low, high;
    double reach;      /* the least x of a polygon that may cover its start */
    uint8_t *parities; /* by polygon: 0, or CANDIDATE and what it covers */
    u32_vec candidates;
} labelling;

/* The same sides, as seen in the other direction. */
static unsigned turned(unsigned covered) {
    return (covered & LEFT ? RIGHT : 0) | (covered & RIGHT ? LEFT : 0);
}

/* By y, then x. */
static bool is_lower(point a, point b) {
    return a.y < b.y || (a.y == b.y && a.x < b.x);
}

static bool add_candidate(void *user, const box_node *polygon) {
    labelling *l = user;
    l->reach = MIN(l->reach, polygon->box.min_x);
    l->parities[polygon->tag] = CANDIDATE;
    return vec_push(&l->work, &l->candidates, polygon->tag);
}

/* The sides whose parity a segment switches: both if the ray crosses it. The ray's own segment lies between the two
 * sides, and so switches only the right one. */
static unsigned sides_switched(const labelling *l, const point *ends) {
    bool rises = is_lower(ends[0], ends[1]);
    point low = ends[!rises], high = ends[rises];
    if (point_equals(low, l->low) && point_equals(high, l->high))
        return RIGHT;
    if (low.y > l->low.y || high.y <= l->low.y)
        return 0;
    int side = orientation(low, high, l->low);
    if (!side) /* it starts at the lower end too, so the upper end decides */
        side = orientation(low, high, l->high);
    return side < 0 ? BOTH : 0;
}

/* Counts the ray's crossings with a leaf's segments, if their polygon is a candidate. */
static bool cross_leaf(void *user, const box_node *leaf) {
    labelling *l = user;
    uint8_t *parity = &l->parities[l->n->work.strands.at[leaf->tag].tag];
    for (uint32_t i = 0; *parity && i < leaf->count; i++)
        *parity ^= (uint8_t)sides_switched(l, l->n->work.vertices.at + leaf->first + i);
    return true;
}

/* Tells which sides of a half-edge the feature covers, by a ray from the edge's middle segment. */
static bool cast_ray(labelling *l, uint32_t half_edge, unsigned *covered) {
    const network_edge *edge = &l->n->edges.at[half_edge_index(half_edge)];
    const point *ends = l->n->work.vertices.at + edge->first + (edge->count - 1) / 2;
    bool rises = is_lower(ends[0], ends[1]);
    l->low = ends[!rises];
    l->high = ends[rises];
    l->reach = l->low.x;
    l->candidates.count = 0;
    if (!box_tree_search(&l->polygons, box_of_segment(l->low, l->low), add_candidate, l))
        return false;
    box_tree_search(&l->n->work.tree, (pstx_box){l->reach, l->low.y, l->low.x, l->low.y}, cross_leaf, l);
    *covered = 0;
    for (size_t i = 0; i < l->candidates.count; i++) {
        *covered |= l->parities[l->candidates.at[i]] & BOTH;
        l->parities[l->candidates.at[i]] = 0;
    }
    /* So far, left and right are as seen going up the segment. */
    bool goes_up = half_edge_direction(half_edge) ? !rises : rises;
    if (!goes_up)
        *covered = turned(*covered);
    return true;
}

/* Lists the feature on a half-edge's left, unless it is there. Features come in order, so it could only be at the
 * head. */
static bool add_owner(labelling *l, uint32_t half_edge) {
    network *n = l->n;
    uint32_t *list = &n->edges.at[half_edge_index(half_edge)].sides[half_edge_direction(half_edge)];
    if (*list && n->owners.at[*list].fid == l->fid)
        return true;
    if (!vec_push(n->s, &n->owners, (owner_cell){l->fid, *list}))
        return false;
    *list = (uint32_t)n->owners.count - 1;
    return true;
}

/* Lists the feature on each edge of a ring that it covers just one side of. */
static bool label_ring(labelling *l, size_t ring) {
    const network *n = l->n;
    unsigned covered = 0;
    for (uint32_t first = network_first_half_edge(n, ring), i = first; i < n->half_edge_ends.at[ring]; i++) {
        uint32_t half_edge = n->half_edges.at[i];
        bool may_change = i == first || l->passes[network_origin(n, half_edge)] > 1;
        if (may_change && !cast_ray(l, half_edge, &covered))
            return false;
        if (covered != LEFT && covered != RIGHT)
            continue;
        if (!add_owner(l, covered == LEFT ? half_edge : half_edge_twin(half_edge)))
            return false;
    }
    return true;
}

/* Builds `polygons`, with a leaf for each polygon that the rings from `first` up to `end` make. */
static bool index_polygons(labelling *l, size_t first, size_t end) {
    const linework *w = &l->n->work;
    l->polygons.count = 0;
    for (const strand *ring = w->strands.at + first; ring < w->strands.at + end; ring++) {
        bool starts_polygon = !l->polygons.count || vec_last(&l->polygons).tag != ring->tag;
        if (starts_polygon && !vec_push(&l->work, &l->polygons, (box_node){.box = BOX_EMPTY, .tag = ring->tag}))
            return false;
        pstx_box *box = &vec_last(&l->polygons).box;
        for (const point *v = strand_vertices(w, ring), *last = v + ring->count - 1; v <= last; v++)
            *box = box_union(*box, box_of_segment(*v, *v));
    }
    return box_tree_build(&l->work, &l->polygons);
}

/* Labels the edges of one feature, whose rings are those from `first` up to `end`. */
static bool label_feature(labelling *l, size_t first, size_t end) {
    network *n = l->n;
    uint32_t first_half_edge = network_first_half_edge(n, first), end_half_edge = network_first_half_edge(n, end);
    for (uint32_t i = first_half_edge; i < end_half_edge; i++) {
        uint8_t *passes = &l->passes[network_origin(n, n->half_edges.at[i])];
        *passes += *passes < 2;
    }
    /* A ray then meets this feature's rings alone, however many others lie there. */
    bool ok = linework_index_strands(n->s, &n->work, first, end) && index_polygons(l, first, end);
    for (size_t ring = first; ok && ring < end; ring++)
        ok = label_ring(l, ring);
    for (uint32_t i = first_half_edge; i < end_half_edge; i++)
        l->passes[network_origin(n, n->half_edges.at[i])] = 0;
    return ok;
}

bool network_find_sides(network *n) {
    const strand *rings = n->work.strands.at;
    size_t count = n->work.strands.count;
    if (!count)
        return true;
    labelling l = {.n = n, .work = scope_child(n->s)};
    l.passes = scope_zalloc(&l.work, n->node_count, 1);
    l.parities = scope_zalloc(&l.work, (size_t)rings[count - 1].tag + 1, 1);
    bool ok = l.passes && l.parities;
    ok = ok && vec_push(n->s, &n->owners, (owner_cell){0}); /* the empty list */
    for (size_t first = 0, end = 0; ok && first < count; first = end) {
        l.fid = rings[first].fid;
        while (end < count && rings[end].fid == l.fid)
            end++;
        ok = label_feature(&l, first, end);
    }
    scope_release(&l.work);
    return ok;
}
