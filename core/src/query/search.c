#include "query/search.h"

#include "index/fill.h"

enum { LOCAL_BLOCKS = 32, REMOTE_BLOCKS = 2048 }; /* fetched at a time */

/* What is asked of one tree. */
typedef struct question {
    size_t tree;
    staircase stairs;
    double low, high;
} question;

typedef struct searching {
    const search *q;
    scope work;
    question questions[TREE_COUNT + 2 * GUIDES_MAX];
    size_t question_count;
    block_refs wanted;
    interval_vec found;
    keyed_vec bundles; /* each with whether it lies inside */
} searching;

/* The mirror has x and y swapped. */
static void ask(searching *g, size_t tree, staircase stairs) {
    pstx_box b = g->q->area;
    bool is_mirror = tree == TREE_LINKS_MIRRORED;
    g->questions[g->question_count++] =
        (question){tree, stairs, is_mirror ? b.min_x : b.min_y, is_mirror ? b.max_x : b.max_y};
}

/* Asks for the links that the grid's lines across one axis stab. */
static void ask_for_stabbed_links(searching *g, size_t axis) {
    const search *q = g->q;
    size_t tree = axis ? TREE_LINKS_MIRRORED : TREE_LINKS;
    double min = axis ? q->area.min_y : q->area.min_x, max = axis ? q->area.max_y : q->area.max_x;
    ask(g, tree, staircase_regular(min, max, q->spacing));
    for (size_t i = 0; q->edges && i < q->edges[axis].count; i++) {
        const edge_step *edge = &q->edges[axis].at[i];
        if (edge->from != edge->to && min <= edge->line && edge->line <= max)
            ask(g, tree, staircase_overlap(edge->line, edge->line));
    }
}

static void ask_for_fills(searching *g) {
    point probe = g->q->probe;
    if (g->q->fills)
        g->questions[g->question_count++] =
            (question){TREE_FILLS, staircase_overlap(probe.x, probe.x), probe.y, probe.y};
}

static void pose_questions(searching *g) {
    const search *q = g->q;
    ask(g, TREE_HEADS, staircase_overlap(q->area.min_x, q->area.max_x));
    ask_for_fills(g);
    if (q->heads_only)
        return;
    if (q->spacing > 0) {
        ask_for_stabbed_links(g, 0);
        ask_for_stabbed_links(g, 1);
    } else {
        ask(g, TREE_LINKS, staircase_overlap(q->area.min_x, q->area.max_x));
    }
}

static bool fetch_trees(searching *g) {
    uint64_t uncounted = 0;
    for (const question *asked = g->questions; asked < g->questions + g->question_count; asked++) {
        const yrange_tree *nodes = &g->q->level->trees[asked->tree];
        for (size_t i = 0; (i = yrange_next(nodes, i, asked->low, asked->high, &uncounted)) < nodes->count; i++)
            if (!store_want(g->q->st, &g->work, &g->wanted, level_tree_block(&nodes->at[i])))
                return false;
    }
    return store_fetch(g->q->st, &g->wanted);
}

static bool keep_found(searching *g, size_t tree) {
    const search *q = g->q;
    if (!vec_reserve(&g->work, &g->bundles, g->found.count))
        return false;
    for (size_t i = 0; i < g->found.count; i++) {
        const interval *item = &g->found.at[i];
        pstx_box box = {item->start, item->low, item->end, item->high};
        if (tree != TREE_FILLS)
            g->bundles.at[g->bundles.count++] = (keyed){item->ref, !q->spacing && box_covers(q->area, box)};
        else if (item->ref >> 32 >= q->part->place.rows)
            return fail_damaged(q->s, "a fill box belongs to no row");
        else if (fill_holds(item, q->probe) && !vec_push(q->s, q->fills, item->ref))
            return false;
    }
    g->found.count = 0;
    return true;
}

static bool search_trees(searching *g) {
    uint64_t *visited = &g->q->stats->nodes_visited;
    for (const question *asked = g->questions; asked < g->questions + g->question_count; asked++) {
        const yrange_tree *nodes = &g->q->level->trees[asked->tree];
        for (size_t i = 0; (i = yrange_next(nodes, i, asked->low, asked->high, visited)) < nodes->count; i++) {
            const block *b = store_block(g->q->st, level_tree_block(&nodes->at[i]));
            if (!b ||
                !yrange_search_node(&g->work, b->bytes, nodes->at[i].count, &asked->stairs, asked->low, asked->high,
                                    &g->found, visited) ||
                !keep_found(g, asked->tree))
                return false;
        }
    }
    return sort_keyed(&g->work, g->bundles.at, g->bundles.count);
}

static bool fetch_bundles(searching *g, size_t first, size_t *end) {
    store *st = g->q->st;
    size_t limit = st->io.remote ? REMOTE_BLOCKS : LOCAL_BLOCKS, blocks = 0;
    uint64_t last = UINT64_MAX;
    store_trim(st);
    for (*end = first; *end < g->bundles.count; ++*end) {
        uint64_t ref = bundle_first(g->bundles.at[*end].key);
        block_ref place;
        if (ref_block(ref) == last)
            continue;
        if (blocks++ == limit)
            break;
        if (!level_block_ref(st, g->q->level, ref, &place) || !store_want(st, &g->work, &g->wanted, place))
            return false;
        last = ref_block(ref);
    }
    return store_fetch(st, &g->wanted);
}

static bool visit_bundle(const search *q, keyed bundle) {
    reader in;
    if (!level_seek(q->st, q->level, bundle_first(bundle.key), &in))
        return false;
    q->stats->runs_reported += bundle_count(bundle.key);
    for (unsigned left = bundle_count(bundle.key); left; left--) {
        run r;
        if (!part_next_run(q->st, q->part, &in, &r) || !q->visit(q->user, &r, bundle.value))
            return false;
    }
    return true;
}

/* A link that both a vertical and a horizontal line stab has been found twice. */
static bool visit_bundles(searching *g) {
    const keyed *bundles = g->bundles.at;
    for (size_t i = 0; g->q->run_count && i < g->bundles.count; i++)
        *g->q->run_count += bundle_count(bundles[i].key);
    for (size_t i = 0, end = 0; i < g->bundles.count; i++)
        if ((i == end && !fetch_bundles(g, i, &end)) ||
            ((!i || bundles[i].key != bundles[i - 1].key) && !visit_bundle(g->q, bundles[i])))
            return false;
    return true;
}

bool search_run(const search *q) {
    searching g = {.q = q, .work = scope_child(q->s)};
    pose_questions(&g);
    bool ok = fetch_trees(&g) && search_trees(&g) && visit_bundles(&g);
    scope_release(&g.work);
    return ok;
}

/* Lists the exact runs of the rows, from their shapes, as sorted bundles of one run. */
static bool list_own_runs(searching *g, const uint64_t *rows, keyed_vec *bundles) {
    const search *q = g->q;
    size_t count = q->part->place.rows;
    for (size_t row = 0; (row = bitset_next(rows, count, row, true)) < count; row++) {
        shape sh;
        if (!part_shape(q->st, q->part, (uint32_t)row, &sh) || !vec_reserve(&g->work, bundles, sh.run_count))
            return false;
        for (uint64_t left = sh.run_count; left; left--)
            bundles->at[bundles->count++] = (keyed){shape_next_ref(&sh) << BUNDLE_COUNT_BITS | 1, false};
        if (sh.refs.bad)
            return fail_damaged(q->s, "a geometry's list of runs does not decode");
        store_trim(q->st);
    }
    return sort_keyed(&g->work, bundles->at, bundles->count);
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

/* The number of priority search trees that the questions lead to. It takes no read. */
static size_t count_tree_blocks(const searching *g) {
    size_t blocks = 0;
    uint64_t uncounted = 0;
    for (const question *asked = g->questions; asked < g->questions + g->question_count; asked++) {
        const yrange_tree *nodes = &g->q->level->trees[asked->tree];
        for (size_t i = 0; (i = yrange_next(nodes, i, asked->low, asked->high, &uncounted)) < nodes->count; i++)
            blocks++;
    }
    return blocks;
}

/* The trees are read only if they are fewer blocks than the rows' own runs, and then they tell what the rest of the
 * search would read. So this never reads more than twice the blocks of the better way. */
static bool search_for_rows(searching *g, search *q, const uint64_t *rows) {
    keyed_vec own = {0};
    if (!list_own_runs(g, rows, &own))
        return false;
    size_t own_blocks = count_run_blocks(&own), fills = q->fills ? q->fills->count : 0;
    if (count_tree_blocks(g) < own_blocks) {
        if (!fetch_trees(g) || !search_trees(g))
            return false;
        if (count_run_blocks(&g->bundles) <= own_blocks)
            return visit_bundles(g);
    }

    /* Fill boxes fit only the runs of their own level, so that one tree is asked again. */
    q->level = &q->part->exact;
    if (q->fills)
        q->fills->count = fills;
    g->question_count = 0;
    ask_for_fills(g);
    g->bundles = own;
    return fetch_trees(g) && search_trees(g) && visit_bundles(g);
}

bool search_run_for_rows(search *q, const uint64_t *rows) {
    searching g = {.q = q, .work = scope_child(q->s)};
    pose_questions(&g);
    bool ok = search_for_rows(&g, q, rows);
    scope_release(&g.work);
    return ok;
}
