#include "store/audit/audit.h"

#include "geometry/wkb.h"
#include "store/audit/audit_level.h"
#include "store/part/rows.h"

typedef struct audit {
    store *st;
    scope work;
    const member *m;
} audit;

/* A hash of an FID and its row. The sum of such hashes tells one set of pairs from another, whatever their order. */
static uint64_t hash_of_pair(int64_t fid, uint32_t row) {
    uint8_t bytes[12];
    store_u32(store_u64(bytes, (uint64_t)fid), row);
    return checksum_of(bytes, sizeof bytes);
}

/* What checking the rows needs, and what it adds up. */
typedef struct row_tally {
    feature_buffer buffer;
    parsed geometry;
    const sparse_bits *deleted, *pathless;
    uint64_t pairs; /* the sum of hash_of_pair */
    uint64_t runs;
    pstx_box extent; /* of the live rows */
} row_tally;

/* Checks that the boxes of a row's chunk and group cover its own, since a filter trusts them. */
static bool check_boxes(audit *a, uint32_t row, pstx_box box) {
    row_table *t = &a->m->part->main;
    summaries boxes;
    if (!t->groups.count || box_is_empty(box))
        return true;
    if (!row_table_seek(a->st, t, row) || !row_table_summaries(a->st, t, COLUMN_SHAPES, &boxes))
        return false;
    float_box of_chunk = boxes.is_known ? summary_box(summary_at(&boxes, t->chunk.index)) : t->group.is->box;
    if (!box_covers(box_of_floats(of_chunk), box) || !box_covers(box_of_floats(t->group.is->box), box))
        return fail_damaged(&a->work, "a geometry reaches outside its chunk's box");
    return true;
}

/* Reads one row whole, checks what the part says of its geometry, and adds it to the tally. */
static bool check_row(audit *a, const schema *sc, uint32_t row, row_tally *t) {
    part *p = a->m->part;
    pstx_feature f;
    run_walk walk;
    if (!part_read(a->st, p, &p->main, sc, row, (skips){0}, &t->buffer, &f) || !run_walk_start(a->st, p, row, &walk))
        return false;
    if (f.wkb && !wkb_parse_stored(f.wkb, f.wkb_size, &t->geometry))
        return false;
    bool is_pathless = !walk.sh.run_count;
    if (is_pathless != sparse_has(t->pathless, row))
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

/* Checks that by rank the FIDs ascend from the lowest to the highest, and lead to the rows that have them. `pairs` is
 * the sum of hash_of_pair over the rows. */
static bool check_fid_order(audit *a, uint64_t pairs) {
    part *p = a->m->part;
    int64_t fid = 0;
    bool is_ordered = true;
    for (uint32_t rank = 0; rank < p->place.rows; rank++) {
        int64_t before = fid;
        uint32_t row;
        store_trim(a->st);
        if (!part_fid_in(a->st, p, part_table_by_rank(p), rank, &fid) || !part_ranked_row(a->st, p, rank, &row))
            return false;
        is_ordered &= rank ? fid > before : fid == p->place.min_fid;
        pairs -= hash_of_pair(fid, row);
    }
    if (!is_ordered || fid != p->place.max_fid || pairs)
        return fail_damaged(&a->work, "a part's FIDs are out of order");
    return true;
}

/* Checks each row, and what the catalog and the FID map say of them all. Gives the number of their runs. */
static bool check_rows(audit *a, const schema *sc, uint64_t *runs) {
    const member *m = a->m;
    uint32_t rows = m->part->place.rows;
    row_tally t = {.buffer = {.wkb = {.s = &a->work}}, .geometry = {.outline = {.s = &a->work}}, .extent = BOX_EMPTY};
    if (!row_set_bits(a->st, m->deleted, rows, &t.deleted) ||
        !row_set_bits(a->st, m->part->pathless, rows, &t.pathless))
        return false;
    for (uint32_t row = 0; row < rows; row++) {
        if (!check_row(a, sc, row, &t))
            return false;
        store_trim(a->st);
    }
    *runs = t.runs;
    size_t deleted = t.deleted ? t.deleted->count : 0;
    bool extents_agree = box_covers(t.extent, m->extent) && box_covers(m->extent, t.extent);
    if (m->live != rows - deleted || !extents_agree)
        return fail_damaged(&a->work, "the catalog has a wrong count or extent");
    return check_fid_order(a, t.pairs);
}

/* Checks a column's summary in the open chunk: adding a value to a summary that covers it changes nothing. */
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
    if (widened.flags != stored.flags || widened.a != stored.a || widened.b != stored.b)
        return fail_damaged(&a->work, "a column's summary does not match its values");
    return true;
}

/* Checks the first key of the open chunk, and of its group if it is the first there. A lookup trusts them. */
static bool check_key(audit *a, row_table *t) {
    pstx_value key;
    if (!row_table_get(a->st, t, t->kind == TABLE_FID_MAP ? COLUMN_FIDS : COLUMN_PLACES, t->chunk.first, &key))
        return false;
    bool fits_chunk = key.integer == (int64_t)number_at(&t->group.keys, t->chunk.index);
    bool fits_group = t->chunk.index || key.integer == t->group.is->key;
    if (!fits_chunk || !fits_group)
        return fail_damaged(&a->work, "a table's keys do not match its values");
    return true;
}

/* Checks the summaries of the main table, or the keys of another. A table of version 1 has neither. */
static bool check_chunks(audit *a, row_table *t) {
    if (!t->groups.count)
        return true;
    for (uint32_t position = 0; position < t->count; position = t->chunk.end) {
        store_trim(a->st);
        if (!row_table_seek(a->st, t, position))
            return false;
        if (t->kind != TABLE_MAIN) {
            if (!check_key(a, t))
                return false;
            continue;
        }
        for (size_t column = 0; column < t->column_count; column++)
            if (column != COLUMN_SHAPES && !check_summary(a, t, column))
                return false;
    }
    return true;
}

static bool fail_excerpt(const audit *a) {
    return fail_damaged(&a->work, "an excerpt does not match its rows");
}

/* Checks that an excerpt's record has the FID and the values of its row. */
static bool check_copy(audit *a, row_table *excerpt, uint32_t position, uint32_t row) {
    for (size_t column = 0; column < excerpt->column_count; column++) {
        if (column == COLUMN_SHAPES || column == COLUMN_PLACES)
            continue;
        pstx_value copy, original;
        if (!row_table_get(a->st, excerpt, column, position, &copy) ||
            !row_table_get(a->st, &a->m->part->main, column, row, &original))
            return false;
        if (!values_equal((pstx_type)excerpt->types[column], &copy, &original))
            return fail_excerpt(a);
    }
    return true;
}

/* Checks that an excerpt's rows ascend, and that it holds true copies of them. */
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

static bool check_member(audit *a, const schema *sc) {
    part *p = a->m->part;
    uint64_t owned_runs = 0;
    if (!part_open_index(a->st, p) || !check_rows(a, sc, &owned_runs))
        return false;
    if (!check_chunks(a, &p->main) || !check_chunks(a, &p->fid_map))
        return false;
    for (size_t i = 0; i < p->excerpts.count; i++)
        if (!check_excerpt(a, &p->excerpts.at[i]))
            return false;
    uint64_t stored_runs;
    if (!audit_level(a->st, p, &p->exact, &stored_runs))
        return false;
    if (stored_runs != owned_runs)
        return fail_damaged(&a->work, "a run belongs to no geometry");
    for (size_t i = 0; i < p->tiers.count; i++)
        if (!audit_level(a->st, p, &p->tiers.at[i], &stored_runs))
            return false;
    return true;
}

bool audit_member(store *st, const member *m, const schema *sc) {
    audit a = {.st = st, .work = scope_child(&st->s), .m = m};
    bool ok = check_member(&a, sc);
    scope_release(&a.work);
    return ok;
}
