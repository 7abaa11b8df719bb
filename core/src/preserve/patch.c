#include "preserve/patch.h"

#include "base/sort.h"
#include "store/encoding/tier.h"

bool patch_add_run(patch *p, owner of, const run *r) {
    run_vertices v;
    const double *x = v.ordinates[0], *y = v.ordinates[1];
    if (!run_decode(p->s, r, 2, &v))
        return false;
    pstx_box box = box_of_points(x, y, r->count, 1);
    if (!box_meets(box, p->area))
        return true;
    if (p->source.count > INT32_MAX / 2)
        return fail(p->s, PSTX_LIMIT, "too many paths pass through one place");
    patch_run added = {.owner = of,
                       .path = r->path,
                       .sequence = r->sequence,
                       .first = (uint32_t)p->source.count,
                       .count = r->count,
                       .kind = r->kind,
                       .more = r->more};
    if (!vec_reserve(p->s, &p->source, r->count) || !vec_push(p->s, &p->runs, added))
        return false;
    for (size_t i = 0; i < r->count; i++) {
        point at = p->source.at[p->source.count++] = (point){x[i], y[i]};
        if (!(fabs(at.x) <= DBL_MAX && fabs(at.y) <= DBL_MAX))
            return fail_damaged(p->s, "a run has a coordinate that is not finite");
        /* A link's first vertex counts with the run before it. */
        p->inner_count += (i || !r->sequence) && patch_holds(p, at);
    }
    return true;
}

bool patch_share_cell(const patch *p, point a, point b) {
    double cell = p->rules->cell, inverse = 1 / cell;
    return patch_holds(p, a) && patch_holds(p, b) && snap(a.x, cell, inverse) == snap(b.x, cell, inverse) &&
           snap(a.y, cell, inverse) == snap(b.y, cell, inverse);
}

bool patch_strand_is_whole(const patch *p, uint32_t number) {
    const strand *own = &p->work.strands.at[number];
    size_t end = number + 1 < p->work.strands.count ? own[1].tag : p->runs.count;
    return !p->runs.at[own->tag].sequence && !p->runs.at[end - 1].more;
}

uint32_t patch_feature_end(const patch *p, uint32_t first) {
    uint32_t end = first + 1;
    while (end < p->work.strands.count && p->work.strands.at[end].fid == p->work.strands.at[first].fid)
        end++;
    return end;
}

/* By FID, path and sequence. */
static bool sort_runs(patch *p) {
    size_t count = p->runs.count;
    keyed *order = scope_alloc(p->s, count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_pair(p->runs.at[i].path, p->runs.at[i].sequence), i};
    if (!sort_keyed(p->s, order, count))
        return false;
    for (size_t i = 0; i < count; i++)
        order[i].key = key_of_integer(p->runs.at[order[i].value].owner.fid);
    if (!sort_keyed(p->s, order, count) || !reorder(p->s, p->runs.at, sizeof *p->runs.at, order, count))
        return false;
    scope_free(p->s, order);
    return true;
}

static bool run_follows(const patch_run *before, const patch_run *r) {
    return before->owner.fid == r->owner.fid && before->path == r->path && before->sequence + 1 == r->sequence;
}

/* Gives the run after the last that follows on from run `first`. */
static size_t strand_end(const patch *p, size_t first) {
    size_t end = first + 1;
    while (end < p->runs.count && run_follows(&p->runs.at[end - 1], &p->runs.at[end]))
        end++;
    return end;
}

/* Adds the runs from `first` to before `end` as a strand. Repeated vertices become one. */
static bool join_strand(patch *p, size_t first, size_t end) {
    linework *w = &p->work;
    point *v = w->vertices.at;
    size_t start = w->vertices.count, count = start;
    for (patch_run *r = p->runs.at + first; r < p->runs.at + end; r++) {
        for (size_t i = 0; i < r->count; i++) {
            point at = p->source.at[r->first + i];
            if (count == start || !point_equals(at, v[count - 1]))
                v[count++] = at;
            if (!i)
                r->vertex = (uint32_t)count - 1;
        }
    }
    /* A strand needs two vertices, so a point gets its own twice. */
    if (count - start == 1)
        v[count++] = v[start];
    w->vertices.count = count;
    const strand added = {.fid = p->runs.at[first].owner.fid,
                          .first = (uint32_t)start,
                          .count = (uint32_t)(count - start),
                          .tag = (uint32_t)first};
    return vec_push(p->s, &w->strands, added);
}

/* Gives each vertex its node, which is the first vertex at the same place. It also makes the arrays that go by node. */
static bool find_nodes(patch *p) {
    const point *v = p->work.vertices.at;
    size_t count = p->work.vertices.count;
    unsigned bits = bit_length(count) + 1;
    size_t mask = ((size_t)1 << bits) - 1;
    uint32_t *slots = scope_zalloc(p->s, mask + 1, sizeof *slots); /* a hash table of nodes, each plus 1 */
    p->nodes = scope_alloc(p->s, count, sizeof *p->nodes);
    p->flags = scope_zalloc(p->s, count, sizeof *p->flags);
    p->removals = scope_zalloc(p->s, count, sizeof *p->removals);
    if (!slots || !p->nodes || !p->flags || !p->removals)
        return false;
    for (uint32_t i = 0; i < count; i++) {
        size_t slot = (size_t)(point_hash(v[i]) >> (64 - bits));
        while (slots[slot] && !point_equals(v[slots[slot] - 1], v[i]))
            slot = (slot + 1) & mask;
        if (!slots[slot])
            slots[slot] = i + 1;
        p->nodes[i] = slots[slot] - 1;
    }
    scope_free(p->s, slots);
    return true;
}

/* Whether a path turns back at an inner vertex, or has other neighbours there than the node's first vertex has. If that
 * one is the end of a strand, and so lacks a neighbour, the node is kept already. */
static bool is_junction(const patch *p, uint32_t vertex) {
    const uint32_t *own = p->nodes + vertex, *first = p->nodes + *own;
    if (own[-1] == own[1])
        return true;
    if (own == first || patch_keeps(p, vertex))
        return false;
    bool runs_along = own[-1] == first[-1] && own[1] == first[1];
    bool runs_against = own[-1] == first[1] && own[1] == first[-1];
    return !runs_along && !runs_against;
}

/* Whether a path comes to a side of the box at `v[0]`, or leaves it there. */
static bool holds_side(pstx_box box, const point *v) {
    return ((v->x == box.min_x || v->x == box.max_x) && (v[-1].x != v->x || v[1].x != v->x)) ||
           ((v->y == box.min_y || v->y == box.max_y) && (v[-1].y != v->y || v[1].y != v->y));
}

/* Pins a strand's ends, its anchors, its junctions, and where it meets a side of the extent or of the globe. It also
 * marks the nodes that it shares with an earlier strand as met. */
static void pin_strand(patch *p, const strand *own) {
    uint32_t last = own->first + own->count - 1;
    patch_flag(p, own->first, NODE_KEPT);
    patch_flag(p, last, NODE_KEPT);
    for (uint32_t i = own->first; i <= last; i++) {
        const point *v = p->work.vertices.at + i;
        if (p->nodes[i] < own->first)
            patch_flag(p, i, NODE_MET);
        if (i < last && patch_is_anchor(p, i)) {
            patch_flag(p, i, NODE_KEPT);
            patch_flag(p, i + 1, NODE_KEPT);
        } else if (i > own->first && i < last &&
                   (is_junction(p, i) || holds_side(p->rules->extent, v) || holds_side(p->rules->globe, v))) {
            patch_flag(p, i, NODE_KEPT);
        }
    }
}

/* Whether a strand is a whole path within the area, starts in the region, and is smaller than the resolution. */
static bool may_be_speck(const patch *p, uint32_t number) {
    const strand *own = &p->work.strands.at[number];
    const point *v = strand_vertices(&p->work, own);
    if (!p->rules->finds_specks || !patch_holds(p, *v) || !patch_strand_is_whole(p, number))
        return false;
    pstx_box box = box_of_points(&v->x, &v->y, own->count, 2);
    return box_side(box) < p->rules->resolution && box_covers(p->area, box);
}

/* Tells whether a stretch between two kept vertices is new, or runs along one that has been listed. One with an inner
 * vertex is new if that vertex is the first at its node. Single edges have none, and are looked up by their ends. */
static bool check_arc_is_new(patch *p, uint32_t first, uint32_t last, bool *is_new) {
    if (last > first + 1) {
        *is_new = p->nodes[first + 1] == first + 1;
        return true;
    }
    const uint32_t *known = table_put(p->s, &p->straight, patch_edge_key(p, first, last), first);
    if (!known)
        return false;
    *is_new = *known == first;
    return true;
}

/* Cuts a strand into arcs at its kept vertices, and lists those that are new. It also lists it if it may be a speck. */
static bool list_arcs(patch *p, uint32_t number) {
    const strand *own = &p->work.strands.at[number];
    bool is_small = may_be_speck(p, number);
    if (is_small && !vec_push(p->s, &p->specks, (speck){.run = own->tag, .at = p->work.vertices.at[own->first]}))
        return false;
    for (uint32_t first = own->first, last; first + 1 < own->first + own->count; first = last) {
        bool is_new;
        last = patch_next_kept(p, first);
        if (!check_arc_is_new(p, first, last, &is_new))
            return false;
        if (!is_new)
            continue;
        const point *v = p->work.vertices.at + first;
        bool is_long = patch_is_anchor(p, first) && box_side(box_of_segment(v[0], v[1])) >= p->halo / 2;
        patch_arc arc = {.first = first, .last = last, .strand = number, .is_long = is_long, .is_small = is_small};
        if (!vec_push(p->s, &p->arcs, arc))
            return false;
    }
    return true;
}

bool patch_build(patch *p) {
    if (!sort_runs(p) || !linework_reserve(p->s, &p->work, p->source.count + p->runs.count))
        return false;
    for (size_t first = 0, end; first < p->runs.count; first = end) {
        end = strand_end(p, first);
        if (!join_strand(p, first, end))
            return false;
    }
    if (!find_nodes(p))
        return false;
    for (size_t i = 0; i < p->work.strands.count; i++)
        pin_strand(p, &p->work.strands.at[i]);
    for (uint32_t i = 0; i < p->work.strands.count; i++)
        if (!list_arcs(p, i))
            return false;
    return true;
}
