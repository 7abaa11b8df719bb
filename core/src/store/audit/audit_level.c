#include "store/audit/audit_level.h"

#include "store/encoding/swarm.h"
#include "store/encoding/tier.h"

/* A set of runs, as its size and a sum that tells it from any other. */
typedef struct run_tally {
    uint64_t count, sum;
} run_tally;

typedef struct level_audit {
    store *st;
    const part *p;
    level *lv;
    section *sec;                  /* the one being checked */
    swarm *sw;                     /* room for decoding one */
    run_tally by_tree[TREE_COUNT]; /* the runs that each of its trees leads to */
} level_audit;

static bool fail_tree(const level_audit *a) {
    return fail_damaged(&a->st->s, "a tree does not match its runs");
}

/* Adds the run that was just read. A run is known by its block, and by how much of that follows it. */
static void tally_run(run_tally *t, uint64_t block_number, const run_reader *after) {
    uint8_t bytes[16];
    store_u64(store_u64(bytes, block_number), read_left(&after->in));
    t->count++;
    t->sum += checksum_of(bytes, sizeof bytes);
}

/* The box around the centres of a tier's cells. */
static pstx_box box_of_cells(const run_steps *cells, size_t count, double step) {
    pstx_box box = BOX_EMPTY;
    for (size_t i = 0; i < count; i++) {
        double x = step_centre(cells->x[i], step), y = step_centre(cells->y[i], step);
        box = box_union(box, (pstx_box){x, y, x, y});
    }
    return box;
}

/* Gives the box around the cells of a swarm's members, and checks that they suit their section. */
static bool swarm_box(level_audit *a, const run *r, pstx_box *box) {
    swarm *sw = a->sw;
    double step = a->lv->step;
    if (!swarm_decode(&a->st->s, r, a->p->place.rows, sw))
        return false;
    if (a->sec->holds != (sw->has_moves ? HOLDS_PATHS : HOLDS_DOTS + sw->kind))
        return fail_tree(a);
    for (size_t i = 0; sw->kind == PATH_POINT && i < sw->count; i++) {
        double x = sw->points.ordinates[0][i], y = sw->points.ordinates[1][i];
        double limit = (double)STEP_LIMIT * step;
        if (!(fabs(x) < limit && fabs(y) < limit))
            return fail_tree(a);
        sw->cells.x[i] = snap(x, step, 1 / step);
        sw->cells.y[i] = snap(y, step, 1 / step);
    }
    *box = box_of_cells(&sw->cells, sw->count, step);
    for (size_t i = 0; sw->has_moves && i < sw->count; i++) {
        run_steps cells;
        size_t count = swarm_path(sw, i, &cells).count;
        *box = box_union(*box, box_of_cells(&cells, count, step));
    }
    return true;
}

/* Gives the box that a tree must cover for a run, and checks that the run suits its section. */
static bool run_box(level_audit *a, const run *r, pstx_box *box) {
    if (r->is_swarm)
        return swarm_box(a, r, box);
    if (!a->lv->step || r->kind == PATH_POINT) {
        run_vertices v;
        if (!run_decode(&a->st->s, r, ordinate_count(r->extras), &v))
            return false;
        *box = box_of_points(v.ordinates[0], v.ordinates[1], r->count, 1);
    } else {
        run_steps cells;
        if (!run_decode_steps(&a->st->s, r, &cells))
            return false;
        *box = box_of_cells(&cells, r->count, a->lv->step);
    }
    return a->sec->holds == HOLDS_PATHS || fail_tree(a);
}

/* Checks that an interval covers its runs and that they may be in this tree, and tallies them. */
static bool check_bundle(level_audit *a, size_t tree, const interval *item) {
    run_reader runs;
    if (!level_seek(a->st, a->lv, bundle_first(item->ref), &runs))
        return false;
    for (unsigned left = bundle_count(item->ref); left; left--) {
        run r;
        pstx_box box;
        if (!part_next_run(a->st, a->p, a->lv, &runs, &r) || !run_box(a, &r, &box))
            return false;
        bool may_be_skipped = a->sec->holds != HOLDS_PATHS || r.sequence;
        if (!box_covers(interval_box(item, tree), box) || (tree != TREE_HEADS && !may_be_skipped))
            return fail_tree(a);
        tally_run(&a->by_tree[tree], ref_block(bundle_first(item->ref)), &runs);
    }
    return true;
}

/* Checks one node of a y-range tree: its children, its priority search tree, and each interval in that. */
static bool check_node(level_audit *a, size_t tree, size_t index) {
    const yrange_node *node = &a->sec->index->trees[tree].at[index];
    for (const yrange_node *child = node + 1; child <= node + node->descendants; child += child->descendants + 1)
        if (!(child->low >= node->low && child->high <= node->high) ||
            child + child->descendants > node + node->descendants)
            return fail_tree(a);
    if (!node->count)
        return true;
    const block *b = store_block(a->st, level_tree_block(a->lv, node));
    if (!b)
        return false;
    if (!pst_is_ordered(b->bytes, node->count))
        return fail_tree(a);
    bool are_fills = tree == TREE_FILLS && a->sec->holds == HOLDS_PATHS;
    for (size_t i = 0; i < node->count; i++) {
        interval item = pst_interval(b->bytes, i);
        if (!(item.low >= node->low && item.high <= node->high) ||
            !box_covers(box_of_floats(a->sec->box), interval_box(&item, tree)))
            return fail_tree(a);
        if (are_fills) {
            uint64_t row = item.ref >> 32; /* as fill_ref has it */
            if (row >= a->p->place.rows)
                return fail_tree(a);
        } else if (!check_bundle(a, tree, &item)) {
            return false;
        }
    }
    return true;
}

/* Tallies the runs that the section's blocks hold. */
static bool tally_blocks(level_audit *a, run_tally *stored) {
    uint64_t end = (uint64_t)a->sec->first_block + a->sec->block_count;
    for (uint64_t number = a->sec->first_block; number < end; number++) {
        run_reader runs;
        store_trim(a->st);
        if (!level_open_block(a->st, a->lv, number, &runs))
            return false;
        while (read_left(&runs.in)) {
            run r;
            if (!part_next_run(a->st, a->p, a->lv, &runs, &r))
                return false;
            tally_run(stored, number, &runs);
        }
    }
    return true;
}

/* Checks that the trees lead to just the runs that the blocks hold, and adds their number to `runs`. A link of a path
 * is in both the first tree and its mirror. Anything else is in one tree. */
static bool check_section(level_audit *a, uint64_t *runs) {
    run_tally stored = {0}, *found = a->by_tree;
    memset(a->by_tree, 0, sizeof a->by_tree);
    if (!level_open_section(a->st, a->lv, a->sec) || !tally_blocks(a, &stored))
        return false;
    *runs += stored.count;
    for (size_t tree = 0; tree < TREE_COUNT; tree++) {
        for (size_t i = 0; i < a->sec->index->trees[tree].count; i++) {
            if (!check_node(a, tree, i))
                return false;
            store_trim(a->st);
        }
        bool is_mirror = tree == TREE_LINKS_MIRRORED && a->sec->holds == HOLDS_PATHS;
        if (!is_mirror) {
            stored.count -= found[tree].count;
            stored.sum -= found[tree].sum;
        } else if (found[tree].count != found[TREE_LINKS].count || found[tree].sum != found[TREE_LINKS].sum) {
            return fail_tree(a);
        }
    }
    if (stored.count || stored.sum)
        return fail_tree(a);
    return true;
}

bool audit_level(store *st, const part *p, level *lv, uint64_t *runs) {
    level_audit a = {.st = st, .p = p, .lv = lv, .sw = scope_alloc(&st->s, 1, sizeof *a.sw)};
    bool ok = a.sw != NULL;
    *runs = 0;
    for (size_t i = 0; ok && i < lv->sections.count; i++) {
        a.sec = &lv->sections.at[i];
        ok = check_section(&a, runs);
    }
    scope_free(&st->s, a.sw);
    return ok;
}
