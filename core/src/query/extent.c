#include "query/extent.h"

/* Adds a leaf for each bundle in one priority search tree. */
static bool add_node(store *st, const yrange_node *node, live_bounds *bounds) {
    const block *b = store_block(st, level_tree_block(node));
    if (!b)
        return false;
    for (size_t i = 0; i < node->count; i++) {
        interval item = pst_interval(b->bytes, i);
        pstx_box box = {item.start, item.low, item.end, item.high};
        if (box_is_empty(box))
            return fail_damaged(&st->s, "a run's box is empty");
        if (!extent_tree_widen(&st->s, &bounds->tree, bounds->bundles.count, box) ||
            !vec_push(&st->s, &bounds->bundles, item.ref))
            return false;
    }
    store_trim(st);
    return true;
}

/* Adds a leaf for each bundle in one y-range tree. */
static bool add_bundles(store *st, const yrange_tree *nodes, live_bounds *bounds) {
    block_refs wanted = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < nodes->count; i++)
        ok = !nodes->at[i].count || store_want(st, &st->s, &wanted, level_tree_block(&nodes->at[i]));
    ok = ok && store_fetch(st, &wanted);
    vec_free(&st->s, &wanted);
    for (size_t i = 0; ok && i < nodes->count; i++)
        ok = !nodes->at[i].count || add_node(st, &nodes->at[i], bounds);
    return ok;
}

/* Every run is a head or a link. A failure leaves the bounds unmade. */
static bool make_bounds(store *st, const part *p, live_bounds *bounds) {
    if (add_bundles(st, &p->exact.trees[TREE_HEADS], bounds) && add_bundles(st, &p->exact.trees[TREE_LINKS], bounds))
        return true;
    live_bounds_free(st, bounds);
    return false;
}

typedef struct survey {
    store *st;
    const part *part;
    const uint64_t *deleted;
    const uint64_t *bundles; /* by leaf */
} survey;

/* The extent of the live runs in one bundle. */
static bool measure_bundle(void *user, size_t leaf, pstx_box *box) {
    const survey *sv = user;
    uint64_t bundle = sv->bundles[leaf];
    reader in;
    store_trim(sv->st);
    if (!level_seek(sv->st, &sv->part->exact, bundle_first(bundle), &in))
        return false;
    *box = BOX_EMPTY;
    for (unsigned left = bundle_count(bundle); left; left--) {
        run r;
        run_vertices v;
        if (!part_next_run(sv->st, sv->part, &in, &r))
            return false;
        if (bitset_has(sv->deleted, r.row))
            continue;
        if (!run_decode(&sv->st->s, &r, 2, &v))
            return false;
        *box = box_union(*box, box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1));
    }
    return true;
}

/* Only a deletion makes an extent stale, so the member has a set of deleted rows. */
static bool refresh_member(store *st, member *m) {
    live_bounds *bounds = &m->deleted->live;
    survey sv = {.st = st, .part = m->part};
    if (!part_open_index(st, m->part) || !row_set_bits(st, m->deleted, m->part->place.rows, &sv.deleted))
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
