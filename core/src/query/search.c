#include "query/search.h"

#include "index/fill.h"
#include "query/search_trees.h"
#include "store/encoding/swarm.h"

enum { LOCAL_BLOCKS = 32, REMOTE_BLOCKS = 1024 }; /* fetched at a time */

typedef struct searching {
    const search *q;
    scope work;
    block_refs wanted;
    keyed_vec bundles; /* each with whether it lies inside */
    sparse_bits rows;  /* of the bundles fetched last */
} searching;

static bool keep_found(void *user, size_t tree, const interval_vec *found, bool *stop) {
    searching *g = user;
    const search *q = g->q;
    *stop = false;
    if (!vec_reserve(&g->work, &g->bundles, found->count))
        return false;
    for (size_t i = 0; i < found->count; i++) {
        const interval *item = &found->at[i];
        if (tree != TREE_FILLS)
            g->bundles.at[g->bundles.count++] =
                (keyed){item->ref, !q->spacing && box_covers(q->area, interval_box(item, tree))};
        else if (item->ref >> 32 >= q->part->place.rows)
            return fail_damaged(q->s, "a fill box belongs to no row");
        else if (fill_holds(item, q->probe) && !vec_push(q->s, q->fills, item->ref))
            return false;
    }
    return true;
}

/* Adds to the bundles, and sorts them. One that several questions reported stays once. */
static bool find_bundles(searching *g, bool fills_only) {
    keyed_vec *bundles = &g->bundles;
    if (!search_trees(g->q, fills_only, keep_found, g) || !sort_keyed(&g->work, bundles->at, bundles->count))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < bundles->count; i++)
        if (!kept || bundles->at[i].key != bundles->at[kept - 1].key)
            bundles->at[kept++] = bundles->at[i];
    bundles->count = kept;
    return true;
}

/* Fetches the blocks of some bundles, from `first` on. Gives the bundle after them. */
static bool fetch_bundles(searching *g, size_t first, size_t *end) {
    store *st = g->q->st;
    size_t limit = st->io.remote ? REMOTE_BLOCKS : LOCAL_BLOCKS, blocks = 0;
    uint64_t last = UINT64_MAX;
    store_trim(st);
    for (*end = first; *end < g->bundles.count; ++*end) {
        uint64_t ref = bundle_first(g->bundles.at[*end].key), reach;
        block_ref place;
        if (ref_block(ref) == last)
            continue;
        if (blocks++ == limit)
            break;
        if (!level_find_block(st, g->q->level, ref, &place, &reach))
            return false;
        place.size += st->io.remote && g->q->ahead ? reach : 0;
        if (!store_want(st, &g->work, &g->wanted, place))
            return false;
        last = ref_block(ref);
    }
    return store_fetch(st, &g->wanted);
}

static bool visit_bundle(const search *q, keyed bundle, run_visitor visit, void *user, uint64_t *count) {
    run_reader runs;
    if (!level_seek(q->st, q->level, bundle_first(bundle.key), &runs))
        return false;
    for (unsigned left = bundle_count(bundle.key); left; left--) {
        run r;
        if (!part_next_run(q->st, q->part, q->level, &runs, &r) || !visit(user, &r, bundle.value))
            return false;
        *count += r.is_swarm ? r.count : 1;
    }
    return true;
}

static bool note_rows(void *user, const run *r, bool inside) {
    (void)inside;
    searching *g = user;
    return swarm_add_rows(&g->work, r, g->q->part->place.rows, &g->rows);
}

/* Each visit may read its row, which must not take a request of its own. */
static bool fetch_rows(searching *g, size_t first, size_t end) {
    const search *q = g->q;
    sparse_free(&g->work, &g->rows);
    for (size_t i = first; i < end; i++)
        if (!visit_bundle(q, g->bundles.at[i], note_rows, g, &(uint64_t){0}))
            return false;
    return part_visit_rows(q->st, q->part, part_table_of(q->part, q->level), *q->ahead, &g->rows, NULL, NULL);
}

static bool visit_bundles(searching *g) {
    const search *q = g->q;
    for (size_t i = 0; q->run_count && i < g->bundles.count; i++)
        *q->run_count += bundle_count(g->bundles.at[i].key);
    for (size_t first = 0, end; first < g->bundles.count; first = end) {
        if (!fetch_bundles(g, first, &end) || (q->st->io.remote && q->ahead && !fetch_rows(g, first, end)))
            return false;
        for (size_t i = first; i < end; i++) {
            store_trim(q->st);
            if (!visit_bundle(q, g->bundles.at[i], q->visit, q->user, &q->stats->runs_reported))
                return false;
        }
    }
    return true;
}

bool search_run(const search *q) {
    searching g = {.q = q, .work = scope_child(q->s)};
    bool ok = find_bundles(&g, false) && visit_bundles(&g);
    scope_release(&g.work);
    return ok;
}

typedef struct listing {
    searching *g;
    keyed_vec bundles;
} listing;

/* Lists a row's exact runs as bundles, from its shape. */
static bool list_own_runs(void *user, uint32_t row) {
    listing *own = user;
    const search *q = own->g->q;
    shape sh;
    if (!part_shape(q->st, q->part, row, &sh) || !vec_reserve(&own->g->work, &own->bundles, sh.run_count))
        return false;
    if (sh.run_count && !sh.is_scattered)
        own->bundles.at[own->bundles.count++] = (keyed){sh.ref << BUNDLE_COUNT_BITS | sh.run_count, false};
    for (uint64_t left = sh.run_count; sh.is_scattered && left; left--)
        own->bundles.at[own->bundles.count++] = (keyed){shape_next_ref(&sh) << BUNDLE_COUNT_BITS | 1, false};
    return !sh.refs.bad || fail_damaged(q->s, "a geometry's list of runs does not decode");
}

/* The number of blocks that hold these sorted bundles. */
static size_t count_run_blocks(const keyed_vec *bundles) {
    size_t blocks = 0;
    uint64_t last = UINT64_MAX;
    for (size_t i = 0; i < bundles->count; i++) {
        uint64_t number = ref_block(bundle_first(bundles->at[i].key));
        blocks += number != last;
        last = number;
    }
    return blocks;
}

/* The trees are read only if they are fewer blocks than the rows' own runs, and then they tell what the rest of the
 * search would read. So this never reads more than twice the blocks of the better way. */
static bool search_for_rows(searching *g, search *q, const sparse_bits *rows) {
    part *p = q->part;
    listing own = {.g = g};
    size_t trees, fills = q->fills ? q->fills->count : 0;
    if (!part_visit_rows(q->st, p, &p->main, (skips){.all_fields = true}, rows, list_own_runs, &own) ||
        !sort_keyed(&g->work, own.bundles.at, own.bundles.count) || !search_count_trees(q, &trees))
        return false;
    size_t own_blocks = count_run_blocks(&own.bundles);
    if (trees < own_blocks) {
        if (!find_bundles(g, false))
            return false;
        if (count_run_blocks(&g->bundles) <= own_blocks)
            return visit_bundles(g);
    }

    /* Fill boxes fit only the runs of their own level, so that one tree is asked again. */
    q->level = &p->exact;
    if (q->fills)
        q->fills->count = fills;
    g->bundles = own.bundles;
    return find_bundles(g, true) && visit_bundles(g);
}

bool search_run_for_rows(search *q, const sparse_bits *rows) {
    enum { FEW_ROWS = 256, MANY_SHARE = 4 };
    if (rows->count > FEW_ROWS && rows->count > search_count_runs(q) / MANY_SHARE)
        return search_run(q);
    searching g = {.q = q, .work = scope_child(q->s)};
    bool ok = search_for_rows(&g, q, rows);
    scope_release(&g.work);
    return ok;
}

typedef struct reporting {
    const scope *s;
    bundle_visitor visit;
    void *user;
} reporting;

static bool report_bundles(void *user, size_t tree, const interval_vec *found, bool *stop) {
    const reporting *to = user;
    for (size_t i = 0; i < found->count; i++) {
        pstx_box box = interval_box(&found->at[i], tree);
        if (box_is_empty(box))
            return fail_damaged(to->s, "a run's box is empty");
        if (!to->visit(to->user, found->at[i].ref, box, stop))
            return false;
    }
    return true;
}

bool search_bundles(const search *q, bundle_visitor visit, void *user) {
    return search_trees(q, false, report_bundles, &(reporting){q->s, visit, user});
}
