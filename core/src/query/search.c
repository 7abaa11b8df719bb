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

/* Hands the caller those of the fill boxes found that hold the probe. */
static bool keep_fills(const search *q, const interval_vec *found) {
    for (size_t i = 0; i < found->count; i++) {
        const interval *item = &found->at[i];
        if (search_fill_row(item->ref) >= q->part->place.rows)
            return fail_damaged(q->s, "a fill box belongs to no row");
        if (fill_holds(item, q->probe) && !vec_push(q->s, q->fills, item->ref))
            return false;
    }
    return true;
}

/* Takes what one tree has reported: fill boxes, or bundles. */
static bool keep_found(void *user, size_t tree, const interval_vec *found, bool *stop) {
    searching *g = user;
    const search *q = g->q;
    *stop = false;
    if (!vec_reserve(&g->work, &g->bundles, found->count))
        return false;
    if (tree == TREE_FILLS)
        return keep_fills(q, found);
    for (size_t i = 0; i < found->count; i++) {
        const interval *item = &found->at[i];
        bool is_inside = !q->spacing && box_covers(q->area, interval_box(item, tree));
        g->bundles.at[g->bundles.count++] = (keyed){item->ref, is_inside};
    }
    return true;
}

/* Asks the trees for more bundles, and sorts all into file order. One that several questions reported stays once. */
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

/* Whether rows are fetched with their runs. */
static bool fetches_ahead(const search *q) {
    return q->st->io.remote && q->ahead;
}

bool search_want_bundle(const search *q, scope *s, uint64_t bundle, block_refs *wanted) {
    block_ref place;
    uint64_t reach;
    if (!level_find_block(q->st, q->level, bundle_first(bundle), &place, &reach))
        return false;
    if (fetches_ahead(q))
        place.size += reach;
    return store_want(q->st, s, wanted, place);
}

/* Fetches a batch of blocks, for the bundles from `first` on. Gives the first bundle that they do not hold. */
static bool fetch_bundles(searching *g, size_t first, size_t *end) {
    store *st = g->q->st;
    size_t limit = st->io.remote ? REMOTE_BLOCKS : LOCAL_BLOCKS, blocks = 0;
    uint64_t last = UINT64_MAX;
    store_trim(st);
    for (*end = first; *end < g->bundles.count; ++*end) {
        uint64_t bundle = g->bundles.at[*end].key, number = ref_block(bundle_first(bundle));
        if (number == last)
            continue;
        if (blocks == limit)
            break;
        if (!search_want_bundle(g->q, &g->work, bundle, &g->wanted))
            return false;
        blocks++;
        last = number;
    }
    return store_fetch(st, &g->wanted);
}

/* Visits a bundle's runs, and adds them to `*count`, with each member of a swarm as one. The bundle comes with whether
 * it lies inside the area. */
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

bool search_read_bundle(const search *q, uint64_t bundle) {
    return visit_bundle(q, (keyed){bundle, false}, q->visit, q->user, &q->stats->runs_reported);
}

static bool note_rows(void *user, const run *r, bool inside) {
    (void)inside;
    searching *g = user;
    return swarm_add_rows(&g->work, r, g->q->part->place.rows, &g->rows);
}

/* Fetches the rows of a batch's runs together. Each visit may read its row, and would otherwise take a request of its
 * own. */
static bool fetch_rows(searching *g, size_t first, size_t end) {
    const search *q = g->q;
    sparse_free(&g->work, &g->rows);
    for (size_t i = first; i < end; i++)
        if (!visit_bundle(q, g->bundles.at[i], note_rows, g, &(uint64_t){0}))
            return false;
    return part_visit_rows(q->st, q->part, part_table_of(q->part, q->level), *q->ahead, &g->rows, NULL, NULL);
}

/* Visits the runs of a batch of bundles, whose blocks have been fetched. */
static bool visit_batch(searching *g, size_t first, size_t end) {
    const search *q = g->q;
    for (size_t i = first; i < end; i++) {
        store_trim(q->st);
        if (!visit_bundle(q, g->bundles.at[i], q->visit, q->user, &q->stats->runs_reported))
            return false;
    }
    return true;
}

/* Fetches and visits all the bundles found, a batch at a time. */
static bool visit_bundles(searching *g) {
    const search *q = g->q;
    if (q->run_count) {
        for (size_t i = 0; i < g->bundles.count; i++)
            *q->run_count += bundle_count(g->bundles.at[i].key);
    }
    size_t first = 0;
    while (first < g->bundles.count) {
        size_t end;
        if (!fetch_bundles(g, first, &end))
            return false;
        if (fetches_ahead(q) && !fetch_rows(g, first, end))
            return false;
        if (!visit_batch(g, first, end))
            return false;
        first = end;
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
    if (sh.is_scattered) {
        for (uint64_t left = sh.run_count; left; left--)
            own->bundles.at[own->bundles.count++] = (keyed){shape_next_ref(&sh) << BUNDLE_COUNT_BITS | 1, false};
    } else if (sh.run_count) {
        own->bundles.at[own->bundles.count++] = (keyed){sh.ref << BUNDLE_COUNT_BITS | sh.run_count, false};
    }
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

/* Chooses between searching the area and reading the rows' own runs. The trees are read only if they are fewer blocks
 * than those runs, and then they tell what the rest of the search would read. So this never reads more than twice the
 * blocks of the better way. */
static bool search_for_rows(searching *g, search *q, const sparse_bits *rows) {
    part *p = q->part;
    listing own = {.g = g};
    size_t trees, fills = q->fills ? q->fills->count : 0;
    if (!part_visit_rows(q->st, p, &p->main, (skips){.all_fields = true}, rows, list_own_runs, &own))
        return false;
    if (!sort_keyed(&g->work, own.bundles.at, own.bundles.count))
        return false;
    if (!search_count_trees(q, &trees))
        return false;
    size_t own_blocks = count_run_blocks(&own.bundles);
    if (trees < own_blocks) {
        if (!find_bundles(g, false))
            return false;
        if (count_run_blocks(&g->bundles) <= own_blocks)
            return visit_bundles(g);
    }

    /* Read the rows' own runs. Fill boxes fit only the runs of their own level, so any found above are dropped, and
     * the exact level is asked for its own. */
    q->level = &p->exact;
    if (q->fills)
        q->fills->count = fills;
    g->bundles = own.bundles;
    return find_bundles(g, true) && visit_bundles(g);
}

bool search_run_for_rows(search *q, const sparse_bits *rows) {
    /* Rows that are over a quarter as many as the runs to be searched are not worth listing. */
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
    return search_trees(q, false, report_bundles, &(reporting){.s = q->s, .visit = visit, .user = user});
}
