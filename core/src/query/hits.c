/* A feature meets the box if one of its paths does, or else if one of its polygons holds the box's corner. */
#include "query/hits.h"

#include "index/fill.h"

typedef struct hunt {
    scope work;
    pstx_box box;
    scope *s; /* of the hits */
    sparse_bits *hits;
    u64_vec switches; /* a fill_ref each time that a polygon's parity at the corner switches */
} hunt;

/* Makes a run's row a hit if the run meets the box. Otherwise a ring's run may switch its polygon's parity. */
static bool test_run(void *user, const run *r, bool inside) {
    hunt *h = user;
    if (sparse_has(h->hits, r->row))
        return true;
    if (inside)
        return sparse_add(h->s, h->hits, r->row);
    run_vertices v;
    if (!run_decode(&h->work, r, 2, &v))
        return false;
    const double *x = v.ordinates[0], *y = v.ordinates[1];
    if (box_meets(h->box, box_of_points(x, y, r->count, 1)) && path_meets_box(x, y, r->count, 1, h->box))
        return sparse_add(h->s, h->hits, r->row);
    if (!kind_is_ring(r->kind))
        return true;
    point corner = {h->box.min_x, h->box.min_y}, last = {x[r->count - 1], y[r->count - 1]};
    bool odd = path_crosses_ray_oddly(x, y, r->count, 1, corner) ^ fill_correction((point){x[0], y[0]}, last, corner);
    return !odd || vec_push(&h->work, &h->switches, fill_ref(r->row, r->shell));
}

/* Makes hits of the rows with a polygon that holds the corner: one that has switched an odd number of times. */
static bool add_enclosing(hunt *h) {
    table parities = {0};
    for (size_t i = 0; i < h->switches.count; i++) {
        uint32_t *odd = table_put(&h->work, &parities, h->switches.at[i], 0);
        if (!odd)
            return false;
        *odd ^= 1;
    }
    for (size_t i = 0; i < h->switches.count; i++)
        if (table_get(&parities, h->switches.at[i]) && !sparse_add(h->s, h->hits, search_fill_row(h->switches.at[i])))
            return false;
    return true;
}

/* For a box around the whole member, which needs no search. */
static bool hit_all_with_paths(request *rq, uint32_t index, sparse_bits *hits) {
    part *p = request_part(rq, index);
    const sparse_bits *pathless;
    if (!request_open_member(rq, index) || !row_set_bits(rq->st, p->pathless, p->place.rows, &pathless))
        return false;
    if (!sparse_add_range(rq->s, hits, 0, p->place.rows))
        return false;
    sparse_keep(hits, pathless, false);
    return true;
}

static bool search_box(request *rq, uint32_t index, pstx_box box, bool unfiltered, sparse_bits *hits) {
    hunt h = {.work = scope_child(rq->s), .box = box, .s = rq->s, .hits = hits};
    search q;
    if (!request_search(rq, index, &q))
        return false;
    q.s = &h.work;
    q.area = box;
    q.visit = test_run;
    q.user = &h;
    q.fills = &h.switches;
    q.probe = (point){box.min_x, box.min_y};
    bool ok = request_run(rq, index, &q, unfiltered) && add_enclosing(&h);
    scope_release(&h.work);
    return ok;
}

/* Finds the rows that meet the box and may come. Unless `unfiltered` is set, they must be candidates too. */
static bool find_in_box(request *rq, uint32_t index, pstx_box box, bool unfiltered, sparse_bits *hits) {
    const selection *rows = &rq->selections[index];
    pstx_box extent = rq->layer.members.at[index].extent;
    if (!request_needs_member(rq, index, box))
        return true;
    bool ok;
    if (box_covers(box, extent))
        ok = hit_all_with_paths(rq, index, hits);
    else
        ok = search_box(rq, index, box_intersection(box, extent), unfiltered, hits);
    if (!ok)
        return false;
    sparse_keep(hits, rows->deleted, false);
    if (rq->only)
        sparse_keep(hits, &rq->only[index], true);
    if (rows->has_candidates && !unfiltered)
        sparse_keep(hits, &rows->candidates, true);
    return true;
}

bool hits_find(request *rq, uint32_t index, sparse_bits *hits) {
    return find_in_box(rq, index, rq->window, false, hits);
}

bool hits_find_live(request *rq, uint32_t index, pstx_box box, sparse_bits *hits) {
    return find_in_box(rq, index, box, true, hits);
}
