/* A feature meets the box if one of its paths does, or else if one of its polygons holds the box's corner. */
#include "query/hits.h"

#include "index/fill.h"

typedef struct hunt {
    scope work;
    pstx_box box;
    uint64_t *hits;
    u64_vec switches; /* a fill_ref each time that a polygon's parity at the corner switches */
} hunt;

static bool test_run(void *user, const run *r, bool inside) {
    hunt *h = user;
    run_vertices v;
    const double *x = v.ordinates[0], *y = v.ordinates[1];
    if (bitset_has(h->hits, r->row))
        return true;
    if (!inside && !run_decode(&h->work, r, 2, &v))
        return false;
    if (inside || (box_meets(h->box, box_of_points(x, y, r->count, 1)) && path_meets_box(x, y, r->count, 1, h->box))) {
        bitset_add(h->hits, r->row);
        return true;
    }
    if (!kind_is_ring(r->kind))
        return true;
    point corner = {h->box.min_x, h->box.min_y}, last = {x[r->count - 1], y[r->count - 1]};
    bool odd = path_crosses_ray_oddly(x, y, r->count, 1, corner) ^ fill_correction((point){x[0], y[0]}, last, corner);
    return !odd || vec_push(&h->work, &h->switches, fill_ref(r->row, r->shell));
}

static bool add_enclosing(hunt *h) {
    table parities = {0};
    for (size_t i = 0; i < h->switches.count; i++) {
        uint32_t *odd = table_put(&h->work, &parities, h->switches.at[i], 0);
        if (!odd)
            return false;
        *odd ^= 1;
    }
    for (size_t i = 0; i < h->switches.count; i++)
        if (table_get(&parities, h->switches.at[i]))
            bitset_add(h->hits, (size_t)(h->switches.at[i] >> 32));
    return true;
}

static bool hit_all_with_paths(request *rq, uint32_t index, uint64_t *hits) {
    part *p = rq->layer.members.at[index].part;
    const uint64_t *pathless;
    if (!request_open_member(rq, index) || !row_set_bits(rq->st, p->pathless, p->place.rows, &pathless))
        return false;
    size_t words = bitset_words(p->place.rows);
    for (size_t i = 0; i < words; i++)
        hits[i] = pathless ? ~pathless[i] : UINT64_MAX;
    hits[words - 1] &= (UINT64_C(1) << p->place.rows % 64) - 1;
    return true;
}

static bool find_in_box(request *rq, uint32_t index, pstx_box box, uint64_t **hits) {
    const member *m = &rq->layer.members.at[index];
    hunt h = {.work = scope_child(rq->s), .box = box_intersection(box, m->extent)};
    *hits = NULL;
    if (box_is_empty(h.box))
        return true;
    *hits = h.hits = bitset_new(rq->s, m->part->place.rows);
    if (!h.hits)
        return false;
    if (box_covers(box, m->extent))
        return hit_all_with_paths(rq, index, h.hits);
    search q;
    if (!request_search(rq, index, &q))
        return false;
    q.s = &h.work;
    q.area = h.box;
    q.visit = test_run;
    q.user = &h;
    q.fills = &h.switches;
    q.probe = (point){h.box.min_x, h.box.min_y};
    bool ok = request_run(rq, index, &q) && add_enclosing(&h);
    scope_release(&h.work);
    return ok;
}

bool hits_find(request *rq, uint32_t index, uint64_t **hits) {
    return find_in_box(rq, index, rq->window, hits);
}

bool hits_find_live(request *rq, uint32_t index, pstx_box box, uint64_t **hits) {
    *hits = NULL;
    if (!request_needs_member(rq, index, box))
        return true;
    if (!find_in_box(rq, index, box, hits))
        return false;
    const uint64_t *deleted = rq->selections[index].deleted;
    size_t words = bitset_words(rq->layer.members.at[index].part->place.rows);
    for (size_t i = 0; *hits && i < words; i++) {
        if (deleted)
            (*hits)[i] &= ~deleted[i];
        if (rq->only)
            (*hits)[i] &= rq->only[index][i];
    }
    return true;
}
