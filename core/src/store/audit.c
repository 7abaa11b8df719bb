#include "store/audit.h"

#include "geometry/wkb.h"

enum { BLOCKS_AT_ONCE = 256 };

typedef struct audit {
    store *st;
    scope work;
    const member *m;
    block_refs waiting;
} audit;

static bool read_waiting(audit *a) {
    block_refs hint = a->waiting;
    bool ok = store_fetch(a->st, &hint);
    for (size_t i = 0; ok && i < a->waiting.count; i++)
        ok = store_block(a->st, a->waiting.at[i]) != NULL;
    a->waiting.count = 0;
    store_trim(a->st);
    return ok;
}

static bool check_block(audit *a, block_ref ref) {
    return !ref.size ||
           (vec_push(&a->work, &a->waiting, ref) && (a->waiting.count < BLOCKS_AT_ONCE || read_waiting(a)));
}

static bool check_blocks(audit *a, const block_list *list, bool packed) {
    for (size_t i = 0; i < block_list_count(list); i++)
        if (!check_block(a, block_list_at(list, i, packed)))
            return false;
    return true;
}

static const level *level_number(const part *p, size_t i) {
    return i ? &p->tiers.at[i - 1] : &p->exact;
}

static bool check_all_blocks(audit *a) {
    const part *p = a->m->part;
    for (size_t i = 0; i <= p->tiers.count; i++) {
        const level *lv = level_number(p, i);
        if (!check_blocks(a, &lv->blocks, false))
            return false;
        for (const yrange_tree *tree = lv->trees; tree < lv->trees + TREE_COUNT; tree++)
            for (size_t j = 0; j < tree->count; j++)
                if (tree->at[j].count && !check_block(a, level_tree_block(&tree->at[j])))
                    return false;
    }
    for (size_t i = 0; i < COLUMN_FIELDS + p->field_count; i++)
        if (!check_blocks(a, &p->columns[i].blocks, true))
            return false;
    return check_block(a, part_directory_block(p)) && check_block(a, part_index_block(p)) &&
           (!p->pathless || check_block(a, p->pathless->stored)) &&
           (!a->m->deleted || check_block(a, a->m->deleted->stored)) && read_waiting(a);
}

bool audit_checksums(store *st, const member *m) {
    audit a = {st, scope_child(&st->s), m, {0}};
    bool ok = part_open_index(st, m->part) && check_all_blocks(&a);
    scope_release(&a.work);
    return ok;
}

typedef struct row_tally {
    holder holder;
    parsed geometry;
    const uint64_t *deleted, *pathless;
    int64_t fid;
    uint64_t runs;
    pstx_box extent;
} row_tally;

static bool check_row(audit *a, const schema *sc, uint32_t row, row_tally *t) {
    part *p = a->m->part;
    pstx_feature f;
    pstx_value stored_fid;
    shape sh;
    if (!part_read(a->st, p, sc, row, (skips){0}, &t->holder, &f) || !part_shape(a->st, p, row, &sh) ||
        !column_get(a->st, &p->columns[COLUMN_FIDS], row, &stored_fid))
        return false;
    if ((uint64_t)f.fid != (uint64_t)stored_fid.integer + p->place.fid_shift || (row && f.fid <= t->fid))
        return fail_damaged(&a->work, "a part's FIDs are out of order");
    if (f.wkb && !wkb_parse_stored(f.wkb, f.wkb_size, &t->geometry))
        return false;
    if (!sh.run_count != (t->pathless && bitset_has(t->pathless, row)))
        return fail_damaged(&a->work, "the list of rows without paths is wrong");
    t->fid = f.fid;
    t->runs += sh.run_count;
    pstx_box box = BOX_EMPTY;
    for (uint64_t left = sh.run_count; left; left--) {
        run r;
        run_vertices v;
        if (!part_shape_run(a->st, p, row, &sh, &r) || !run_decode(&a->work, &r, 2, &v))
            return false;
        box = box_union(box, box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1));
    }
    if (!t->deleted || !bitset_has(t->deleted, row))
        t->extent = box_union(t->extent, box);
    return sh.run_count < 2 || box_covers(box_of_floats(sh.box), box) ||
           fail_damaged(&a->work, "a geometry reaches outside its box");
}

static bool check_rows(audit *a, const schema *sc, uint64_t *runs) {
    const member *m = a->m;
    uint32_t rows = m->part->place.rows;
    row_tally t = {.holder = {.wkb = {.s = &a->work}}, .geometry = {.outline = {.s = &a->work}}, .extent = BOX_EMPTY};
    if (!row_set_bits(a->st, m->deleted, rows, &t.deleted) ||
        !row_set_bits(a->st, m->part->pathless, rows, &t.pathless))
        return false;
    for (uint32_t row = 0; row < rows; row++, store_trim(a->st))
        if (!check_row(a, sc, row, &t))
            return false;
    *runs = t.runs;
    return (m->live == rows - (t.deleted ? bitset_count(t.deleted, rows) : 0) && box_covers(t.extent, m->extent) &&
            box_covers(m->extent, t.extent)) ||
           fail_damaged(&a->work, "the catalog has a wrong count or extent");
}

/* A set of runs, as its size and a sum that tells it from any other. */
typedef struct run_tally {
    uint64_t count, sum;
} run_tally;

static void tally_run(run_tally *t, const uint8_t *header, const run *r) {
    t->count++;
    t->sum += checksum_of(header, (size_t)(r->bytes - header));
}

static bool run_box(audit *a, const level *lv, const run *r, pstx_box *box) {
    run_vertices v;
    run_steps cells;
    bool is_exact = !lv->step || r->kind == PATH_POINT;
    if (is_exact ? !run_decode(&a->work, r, ordinate_count(r->extras), &v) : !run_decode_steps(&a->work, r, &cells))
        return false;
    for (size_t i = 0; !is_exact && i < r->count; i++) {
        v.ordinates[0][i] = step_centre(cells.x[i], lv->step);
        v.ordinates[1][i] = step_centre(cells.y[i], lv->step);
    }
    *box = box_of_points(v.ordinates[0], v.ordinates[1], r->count, 1);
    return true;
}

static bool fail_tree(const audit *a) {
    return fail_damaged(&a->work, "a tree does not match its runs");
}

static bool check_bundle(audit *a, const level *lv, size_t tree, interval item, run_tally *found) {
    pstx_box claimed = {item.start, item.low, item.end, item.high};
    if (tree == TREE_LINKS_MIRRORED)
        claimed = (pstx_box){item.low, item.start, item.high, item.end};
    reader in;
    if (!level_seek(a->st, lv, bundle_first(item.ref), &in))
        return false;
    for (unsigned left = bundle_count(item.ref); left; left--) {
        const uint8_t *header = in.at;
        run r;
        pstx_box box;
        if (!part_next_run(a->st, a->m->part, &in, &r) || !run_box(a, lv, &r, &box))
            return false;
        if (!box_covers(claimed, box))
            return fail_tree(a);
        tally_run(found, header, &r);
    }
    return true;
}

static bool check_node(audit *a, const level *lv, size_t tree, size_t index, run_tally *found) {
    const yrange_node *node = &lv->trees[tree].at[index];
    for (const yrange_node *child = node + 1; child <= node + node->descendants; child += child->descendants + 1)
        if (!(child->low >= node->low && child->high <= node->high) ||
            child + child->descendants > node + node->descendants)
            return fail_tree(a);
    if (!node->count)
        return true;
    const block *b = store_block(a->st, level_tree_block(node));
    if (!b)
        return false;
    if (!pst_is_ordered(b->bytes, node->count))
        return fail_tree(a);
    for (size_t i = 0; i < node->count; i++) {
        interval item = pst_interval(b->bytes, i);
        if (!(item.low >= node->low && item.high <= node->high) ||
            (tree == TREE_FILLS && item.ref >> 32 >= a->m->part->place.rows))
            return fail_tree(a);
        if (tree != TREE_FILLS && !check_bundle(a, lv, tree, item, found))
            return false;
    }
    return true;
}

static bool check_level(audit *a, const level *lv, uint64_t *runs) {
    run_tally heads = {0}, links = {0};
    for (size_t i = 0; i < block_list_count(&lv->blocks); i++, store_trim(a->st)) {
        reader in;
        if (!level_seek(a->st, lv, (uint64_t)i << REF_OFFSET_BITS, &in))
            return false;
        for (const uint8_t *header = in.at; read_left(&in); header = in.at) {
            run r;
            if (!part_next_run(a->st, a->m->part, &in, &r))
                return false;
            tally_run(r.sequence ? &links : &heads, header, &r);
        }
    }
    *runs = heads.count + links.count;
    for (size_t tree = 0; tree < TREE_COUNT; tree++) {
        run_tally found = {0}, expected = tree == TREE_HEADS ? heads : tree == TREE_FILLS ? found : links;
        for (size_t i = 0; i < lv->trees[tree].count; i++, store_trim(a->st))
            if (!check_node(a, lv, tree, i, &found))
                return false;
        if (found.count != expected.count || found.sum != expected.sum)
            return fail_tree(a);
    }
    return true;
}

bool audit_member(store *st, const member *m, const schema *sc) {
    audit a = {st, scope_child(&st->s), m, {0}};
    uint64_t owned = 0, stored = 0;
    bool ok = part_open_index(st, m->part) && check_rows(&a, sc, &owned);
    for (size_t i = 0; ok && i <= m->part->tiers.count; i++)
        ok = check_level(&a, level_number(m->part, i), &stored) &&
             (i || stored == owned || fail_damaged(&a.work, "a run belongs to no geometry"));
    scope_release(&a.work);
    return ok;
}
