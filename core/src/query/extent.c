#include "query/extent.h"

#include "query/search.h"

typedef struct bounding {
    store *st;
    live_bounds *bounds;
} bounding;

/* Gives a bundle the next leaf of the tree, with the box that the index has for it. */
static bool add_leaf(void *user, uint64_t bundle, pstx_box box, bool *stop) {
    const bounding *b = user;
    *stop = false;
    return extent_tree_widen(&b->st->s, &b->bounds->tree, b->bounds->bundles.count, box) &&
           vec_push(&b->st->s, &b->bounds->bundles, bundle);
}

/* Adds a leaf for each bundle. A failure leaves the bounds unmade. */
static bool make_bounds(store *st, part *p, live_bounds *bounds) {
    pstx_stats uncounted = {0};
    search all = search_of_exact(st, &st->s, &uncounted, p);
    all.area = BOX_ALL;
    if (search_bundles(&all, add_leaf, &(bounding){.st = st, .bounds = bounds}))
        return true;
    live_bounds_free(st, bounds);
    return false;
}

typedef struct survey {
    store *st;
    part *part;
    const sparse_bits *deleted;
    const uint64_t *bundles; /* by leaf */
    pstx_box box;            /* of the bundle being measured */
} survey;

static bool measure_run(void *user, const run *r, bool inside) {
    (void)inside;
    survey *sv = user;
    run_vertices v;
    if (sparse_has(sv->deleted, r->row))
        return true;
    if (!run_decode(&sv->st->s, r, 2, &v))
        return false;
    sv->box = box_union(sv->box, box_of_points(v.ordinates[0], v.ordinates[1], r->count, 1));
    return true;
}

/* The extent of the live runs in one bundle. */
static bool measure_bundle(void *user, size_t leaf, pstx_box *box) {
    survey *sv = user;
    pstx_stats uncounted = {0};
    search q = search_of_exact(sv->st, &sv->st->s, &uncounted, sv->part);
    q.visit = measure_run;
    q.user = sv;
    store_trim(sv->st);
    sv->box = BOX_EMPTY;
    if (!search_read_bundle(&q, sv->bundles[leaf]))
        return false;
    *box = sv->box;
    return true;
}

/* Shrinks one member's extent. Only a deletion makes that stale, so the member has a set of deleted rows. */
static bool refresh_member(store *st, member *m) {
    live_bounds *bounds = &m->deleted->live;
    survey sv = {.st = st, .part = m->part};
    if (!part_open_trees(st, m->part) || !row_set_bits(st, m->deleted, m->part->place.rows, &sv.deleted))
        return false;
    if (!bounds->bundles.count && !make_bounds(st, m->part, bounds))
        return false;
    sv.bundles = bounds->bundles.at;
    if (!extent_tree_find(&bounds->tree, measure_bundle, &sv, &m->extent))
        return false;
    m->extent_is_stale = false;
    return true;
}

bool extents_refresh(store *st, layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        if (l->members.at[i].extent_is_stale && !refresh_member(st, &l->members.at[i]))
            return false;
    return true;
}
