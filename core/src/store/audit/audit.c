#include "store/audit/audit.h"

#include "geometry/wkb.h"
#include "store/audit/audit_level.h"
#include "store/part/rows.h"

enum { BLOCKS_AT_ONCE = 256 };

typedef struct audit {
    store *st;
    scope work;
    const member *m;
    block_refs waiting, hint;
} audit;

static bool read_waiting(audit *a) {
    bool ok = vec_append(&a->work, &a->hint, a->waiting.at, a->waiting.count) && store_fetch(a->st, &a->hint);
    for (size_t i = 0; ok && i < a->waiting.count; i++)
        ok = store_block(a->st, a->waiting.at[i]) != NULL;
    a->waiting.count = 0;
    store_trim(a->st);
    return ok;
}

/* A merge copies the part's bytes and no others, so each block must lie within them. It may trim the store. */
static bool check_block(audit *a, block_ref ref) {
    const part_place *place = &a->m->part->place;
    if (!ref.size)
        return true;
    if (ref.offset - place->offset > place->size || ref.size > place->size - (ref.offset - place->offset))
        return fail_damaged(&a->work, "a block lies outside its part");
    return vec_push(&a->work, &a->waiting, ref) && (a->waiting.count < BLOCKS_AT_ONCE || read_waiting(a));
}

static bool check_table_blocks(audit *a, row_table *t) {
    for (const table_group *group = t->groups.at; group && group < t->groups.at + t->groups.count; group++) {
        if (!check_block(a, row_table_directory(t, group)))
            return false;
        for (size_t column = 0; column < t->column_count; column++)
            if (!row_table_open_group(a->st, t, group) || !check_block(a, row_table_summary_block(t, column)))
                return false;
    }
    /* Version 1 has pages of its own length in each column. */
    for (uint32_t position = 0, end; position < t->count; position = end) {
        end = t->count;
        for (size_t column = 0; column < t->column_count; column++) {
            page_place place;
            if (!row_table_find_page(a->st, t, column, position, &place))
                return false;
            if (place.first == position && !check_block(a, place.ref))
                return false;
            end = MIN(end, place.end);
        }
    }
    return true;
}

static bool check_section_blocks(audit *a, level *lv, section *sec) {
    if (!check_block(a, region_block(lv->region, sec->offset, sec->size, true)) || !level_open_section(a->st, lv, sec))
        return false;
    for (uint64_t i = 0; i < sec->block_count; i++) {
        block_ref ref;
        if (!level_find_block(a->st, lv, (sec->first_block + i) << REF_OFFSET_BITS, &ref, NULL) || !check_block(a, ref))
            return false;
    }
    for (const yrange_tree *tree = sec->index->trees; tree < sec->index->trees + TREE_COUNT; tree++)
        for (size_t i = 0; i < tree->count; i++)
            if (tree->at[i].count && !check_block(a, level_tree_block(lv, &tree->at[i])))
                return false;
    return true;
}

static level *level_number(part *p, size_t i) {
    return i ? &p->tiers.at[i - 1] : &p->exact;
}

static bool check_all_blocks(audit *a) {
    part *p = a->m->part;
    for (size_t i = 0; i <= p->tiers.count; i++)
        for (size_t j = 0; j < level_number(p, i)->sections.count; j++)
            if (!check_section_blocks(a, level_number(p, i), &level_number(p, i)->sections.at[j]))
                return false;
    if (!check_table_blocks(a, &p->main) || !check_table_blocks(a, &p->fid_map))
        return false;
    for (size_t i = 0; i < p->excerpts.count; i++)
        if (!check_table_blocks(a, &p->excerpts.at[i]))
            return false;
    if (!check_block(a, part_directory_block(p)) || !check_block(a, part_index_block(p)) ||
        (p->pathless && !check_block(a, p->pathless->lists.at[0])))
        return false;
    const row_set *deleted = a->m->deleted;
    return (!deleted || vec_append(&a->work, &a->waiting, deleted->lists.at, deleted->lists.count)) && read_waiting(a);
}

bool audit_checksums(store *st, const member *m) {
    audit a = {.st = st, .work = scope_child(&st->s), .m = m};
    bool ok = part_open_index(st, m->part) && check_all_blocks(&a);
    scope_release(&a.work);
    return ok;
}

/* Added up, these tell one set of FIDs with their rows from any other, whatever the order. */
static uint64_t hash_of_pair(int64_t fid, uint32_t row) {
    uint8_t bytes[12];
    store_u32(store_u64(bytes, (uint64_t)fid), row);
    return checksum_of(bytes, sizeof bytes);
}

typedef struct row_tally {
    feature_buffer buffer;
    parsed geometry;
    const sparse_bits *deleted, *pathless;
    uint64_t pairs, runs;
    pstx_box extent;
} row_tally;

/* A filter trusts the box of the row's group and chunk. */
static bool check_boxes(audit *a, uint32_t row, pstx_box box) {
    row_table *t = &a->m->part->main;
    summaries boxes;
    if (!t->groups.count || box_is_empty(box))
        return true;
    if (!row_table_seek(a->st, t, row) || !row_table_summaries(a->st, t, COLUMN_SHAPES, &boxes))
        return false;
    float_box of_chunk = boxes.is_known ? summary_box(summary_at(&boxes, t->chunk.index)) : t->group.is->box;
    return (box_covers(box_of_floats(of_chunk), box) && box_covers(box_of_floats(t->group.is->box), box)) ||
           fail_damaged(&a->work, "a geometry reaches outside its chunk's box");
}

static bool check_row(audit *a, const schema *sc, uint32_t row, row_tally *t) {
    part *p = a->m->part;
    pstx_feature f;
    run_walk walk;
    if (!part_read(a->st, p, &p->main, sc, row, (skips){0}, &t->buffer, &f) || !run_walk_start(a->st, p, row, &walk))
        return false;
    if (f.wkb && !wkb_parse_stored(f.wkb, f.wkb_size, &t->geometry))
        return false;
    if (!walk.sh.run_count != sparse_has(t->pathless, row))
        return fail_damaged(&a->work, "the list of rows without paths is wrong");
    t->pairs += hash_of_pair(f.fid, row);
    t->runs += walk.sh.run_count;
    pstx_box box = BOX_EMPTY;
    for (uint64_t left = walk.sh.run_count; left; left--) {
        run r;
        run_vertices v;
        if (!run_walk_next(&walk, &r) || !run_decode(&a->work, &r, 2, &v))
            return false;
        box = box_union(box, box_of_points(v.ordinates[0], v.ordinates[1], r.count, 1));
    }
    if (!sparse_has(t->deleted, row))
        t->extent = box_union(t->extent, box);
    if (walk.sh.run_count > 1 && !box_covers(box_of_floats(walk.sh.box), box))
        return fail_damaged(&a->work, "a geometry reaches outside its box");
    return check_boxes(a, row, box);
}

/* By rank the FIDs ascend from the lowest to the highest, and lead to the rows that have them. */
static bool check_fid_order(audit *a, uint64_t pairs) {
    part *p = a->m->part;
    int64_t fid = 0, before = 0;
    bool is_ordered = true;
    for (uint32_t rank = 0, row; rank < p->place.rows; rank++, before = fid) {
        store_trim(a->st);
        if (!part_fid_in(a->st, p, p->fid_map.count ? &p->fid_map : &p->main, rank, &fid) ||
            !part_ranked_row(a->st, p, rank, &row))
            return false;
        is_ordered &= rank ? fid > before : fid == p->place.min_fid;
        pairs -= hash_of_pair(fid, row);
    }
    return (is_ordered && fid == p->place.max_fid && !pairs) ||
           fail_damaged(&a->work, "a part's FIDs are out of order");
}

static bool check_rows(audit *a, const schema *sc, uint64_t *runs) {
    const member *m = a->m;
    uint32_t rows = m->part->place.rows;
    row_tally t = {.buffer = {.wkb = {.s = &a->work}}, .geometry = {.outline = {.s = &a->work}}, .extent = BOX_EMPTY};
    if (!row_set_bits(a->st, m->deleted, rows, &t.deleted) ||
        !row_set_bits(a->st, m->part->pathless, rows, &t.pathless))
        return false;
    for (uint32_t row = 0; row < rows; row++, store_trim(a->st))
        if (!check_row(a, sc, row, &t))
            return false;
    *runs = t.runs;
    if (m->live != rows - (t.deleted ? t.deleted->count : 0) || !box_covers(t.extent, m->extent) ||
        !box_covers(m->extent, t.extent))
        return fail_damaged(&a->work, "the catalog has a wrong count or extent");
    return check_fid_order(a, t.pairs);
}

/* Adding a value to a summary that covers it changes nothing. */
static bool check_summary(audit *a, row_table *t, size_t column) {
    summaries list;
    if (!row_table_summaries(a->st, t, column, &list))
        return false;
    if (!list.is_known)
        return true;
    summary stored = summary_at(&list, t->chunk.index), widened = stored;
    for (uint32_t position = t->chunk.first; position < t->chunk.end; position++) {
        pstx_value value;
        if (!row_table_get(a->st, t, column, position, &value))
            return false;
        summary_add(&widened, (pstx_type)t->types[column], &value);
    }
    return (widened.flags == stored.flags && widened.a == stored.a && widened.b == stored.b) ||
           fail_damaged(&a->work, "a column's summary does not match its values");
}

/* A lookup trusts the first key of each group and chunk. */
static bool check_key(audit *a, row_table *t) {
    pstx_value key;
    if (!row_table_get(a->st, t, t->kind == TABLE_FID_MAP ? COLUMN_FIDS : COLUMN_PLACES, t->chunk.first, &key))
        return false;
    return (key.integer == (int64_t)number_at(&t->group.keys, t->chunk.index) &&
            (t->chunk.index || key.integer == t->group.is->key)) ||
           fail_damaged(&a->work, "a table's keys do not match its values");
}

static bool check_chunks(audit *a, row_table *t) {
    for (uint32_t position = 0; t->groups.count && position < t->count; position = t->chunk.end) {
        store_trim(a->st);
        if (!row_table_seek(a->st, t, position) || (t->kind != TABLE_MAIN && !check_key(a, t)))
            return false;
        for (size_t column = 0; t->kind == TABLE_MAIN && column < t->column_count; column++)
            if (column != COLUMN_SHAPES && !check_summary(a, t, column))
                return false;
    }
    return true;
}

static bool fail_excerpt(const audit *a) {
    return fail_damaged(&a->work, "an excerpt does not match its rows");
}

static bool check_copy(audit *a, row_table *excerpt, uint32_t position, uint32_t row) {
    for (size_t column = 0; column < excerpt->column_count; column = MAX(column + 1, COLUMN_FIELDS)) {
        pstx_value copy, original;
        if (!row_table_get(a->st, excerpt, column, position, &copy) ||
            !row_table_get(a->st, &a->m->part->main, column, row, &original))
            return false;
        if (!values_equal((pstx_type)excerpt->types[column], &copy, &original))
            return fail_excerpt(a);
    }
    return true;
}

static bool check_excerpt(audit *a, row_table *excerpt) {
    int64_t before = -1;
    for (uint32_t position = 0; position < excerpt->count; position++) {
        pstx_value row;
        store_trim(a->st);
        if (!row_table_get(a->st, excerpt, COLUMN_PLACES, position, &row))
            return false;
        if (row.state != PSTX_SET || row.integer <= before || row.integer >= a->m->part->place.rows)
            return fail_excerpt(a);
        before = row.integer;
        if (!check_copy(a, excerpt, position, (uint32_t)row.integer))
            return false;
    }
    return check_chunks(a, excerpt);
}

bool audit_member(store *st, const member *m, const schema *sc) {
    audit a = {.st = st, .work = scope_child(&st->s), .m = m};
    part *p = m->part;
    uint64_t owned = 0, stored = 0;
    bool ok = part_open_index(st, p) && check_rows(&a, sc, &owned) && check_chunks(&a, &p->main) &&
              check_chunks(&a, &p->fid_map);
    for (size_t i = 0; ok && i < p->excerpts.count; i++)
        ok = check_excerpt(&a, &p->excerpts.at[i]);
    for (size_t i = 0; ok && i <= p->tiers.count; i++)
        ok = audit_level(st, p, level_number(p, i), &stored) &&
             (i || stored == owned || fail_damaged(&a.work, "a run belongs to no geometry"));
    scope_release(&a.work);
    return ok;
}
