/* A small feature's runs lie right before the chunk of its row, so one range of the file has all of it. The runs of
 * large features are sorted by their own place, a batch at a time. */
#include "write/part_writer.h"

#include "write/excerpts.h"
#include "write/part_directory.h"
#include "write/tier_writer.h"

enum {
    SMALL_RUNS = 32,
    SMALL_BYTES = 4 << 10,     /* so that its last run starts where a ref can reach */
    SMALL_SPREAD = 4,          /* a small feature's box is at most this many times as wide as its runs' together */
    CHUNK_RUN_BYTES = 32 << 10 /* a chunk ends once the runs beside it take this */
};

/* Hashes the rows together with all else that can change the part's bytes, so that two parts with one salt are the
 * same. It is never 0, which marks a part of version 1. */
static uint64_t make_salt(const store *st, const part_recipe *recipe) {
    uint8_t settings[24];
    uint8_t *at = store_u64(settings, st->config->writer_memory);
    at = store_u64(at, packer_version());
    store_u64(at, recipe->kind);
    uint64_t hash = checksum_add(recipe->content, settings, sizeof settings);
    hash = checksum_add(hash, PSTX_VERSION, sizeof PSTX_VERSION);
    return checksum_add(hash, recipe->schema->encoded, recipe->schema->size) | 1;
}

/* Makes the writer's part: an empty one at the end of its file, with a column for each field. */
static bool start_part(part_writer *w) {
    store *st = w->st;
    const pstx_schema *is = &w->recipe.schema->is;
    part_place place = {.offset = w->recipe.kind == PART_IN_SCRATCH ? st->scratch_start + st->scratch.size : st->end,
                        .min_fid = INT64_MAX,
                        .max_fid = INT64_MIN,
                        .salt = make_salt(st, &w->recipe)};
    part *p = w->part = part_new(st, &place, is->field_count);
    if (!p)
        return false;
    uint8_t *types = scope_zalloc(&p->s, COLUMN_FIELDS + is->field_count, 1); /* 0 is PSTX_INTEGER */
    if (!types)
        return false;
    types[COLUMN_SHAPES] = PSTX_BYTES;
    for (size_t i = 0; i < is->field_count; i++) {
        p->field_ids[i] = is->fields[i].id;
        types[COLUMN_FIELDS + i] = (uint8_t)is->fields[i].type;
    }
    part_start(p, types);
    return true;
}

bool part_writer_start(part_writer *w, store *st, part_recipe recipe) {
    *w = (part_writer){.s = scope_child(&st->s), .st = st, .recipe = recipe, .extent = BOX_EMPTY};
    if (!start_part(w))
        return false;
    part *p = w->part;
    hilbert_start(&w->curve);
    w->out = (part_output){.st = st, .region = part_region(p), .data = {.s = &w->s}, .held = {.s = &w->s}};
    table_writer_start(&w->table, &w->out, &p->main, &p->s);
    level_writer_start(&w->exact, &w->out, &p->exact);
    w->exact.separates_links = recipe.schema->is.no_tiers;
    fid_map_writer_start(&w->fids, &w->s, st->config, recipe.fid_memory);
    w->shape.s = &w->s;
    return true;
}

void part_writer_free(part_writer *w) {
    table_writer_free(&w->table);
    level_writer_free(&w->exact);
    fid_map_writer_free(&w->fids);
    part_release(w->st, w->part);
    scope_release(&w->s);
}

/* Whether a row's runs are few, short and close together. */
static bool row_is_small(const batch *b, size_t row) {
    size_t first = b->rows.at[row].first_run, end = batch_end_run(b, row);
    if (end - first <= 1)
        return true;
    if (end - first > SMALL_RUNS || pool_bytes(&b->pool, first, end) > SMALL_BYTES)
        return false;
    double sides = 0;
    for (size_t i = first; i < end; i++)
        sides += box_side(box_of_floats(b->pool.runs.at[i].box));
    return box_side(box_of_floats(batch_row_box(b, row))) <= SMALL_SPREAD * sides;
}

/* Writes the runs of the rows that are not small, in the order of their own place. If there are any, `*refs` gets their
 * refs, by their index in the pool. */
static bool write_large_runs(part_writer *w, const batch *b, const keyed_vec *order, const uint32_t *rows,
                             uint64_t **refs) {
    keyed_vec runs = {0};
    for (size_t i = 0; i < order->count; i++) {
        size_t row = (size_t)order->at[i].value;
        if (row_is_small(b, row))
            continue;
        for (size_t j = b->rows.at[row].first_run; j < batch_end_run(b, row); j++)
            if (!vec_push(&w->s, &runs, (keyed){hilbert_key_of_box(&w->curve, b->pool.runs.at[j].box), j}))
                return false;
    }
    if (!runs.count)
        return true;
    if (!sort_keyed(&w->s, runs.at, runs.count))
        return false;
    census_add(&w->census, runs.at, runs.count);
    w->exact.lowest_row = w->part->place.rows;
    *refs = scope_alloc(&w->s, b->pool.runs.count, sizeof **refs);
    bool ok = *refs && level_writer_add_runs(&w->exact, &b->pool, &runs, rows, *refs);
    vec_free(&w->s, &runs);
    return ok && level_writer_end_large_section(&w->exact);
}

/* Writes the fill boxes of the rows that go into this part, with the part's numbers for those rows. */
static bool write_fills(part_writer *w, const batch *b, const uint32_t *rows) {
    interval_vec fills = {0};
    for (size_t i = 0; i < b->pool.fills.count; i++) {
        interval box = b->pool.fills.at[i];
        uint32_t row = rows[pool_fill_row(&box)];
        box.ref = fill_ref(row, (uint32_t)box.ref);
        if (row != ROW_DROPPED && !vec_push(&w->s, &fills, box))
            return false;
    }
    bool ok = level_writer_add_fills(&w->exact, &w->curve, &fills);
    vec_free(&w->s, &fills);
    return ok;
}

/* Adds a small row's runs to the open block, and gives the ref of the first. */
static bool write_small_runs(part_writer *w, const batch *b, size_t row, int64_t *place) {
    size_t first = b->rows.at[row].first_run, end = batch_end_run(b, row);
    w->exact.lowest_row = w->part->place.rows;
    for (size_t i = first; i < end; i++) {
        run r = pool_run(&b->pool, i);
        uint64_t ref;
        r.row = w->part->place.rows;
        if (!level_writer_add_run(&w->exact, r, b->pool.runs.at[i].box, &ref))
            return false;
        if (i == first)
            *place = (int64_t)ref;
    }
    w->chunk_run_bytes += pool_bytes(&b->pool, first, end);
    return level_writer_end_full_block(&w->exact);
}

/* Keeps what the FID map, the extent and the list of rows without runs need. */
static bool note_row(part_writer *w, const batch *b, size_t row) {
    part_place *place = &w->part->place;
    size_t first = b->rows.at[row].first_run, end = batch_end_run(b, row);
    if (!fid_map_writer_add(&w->fids, place, b->rows.at[row].fid))
        return false;
    for (size_t i = first; i < end; i++)
        if (!batch_cover_run(&w->s, b, i, &w->extent))
            return false;
    return first < end || sparse_add(&w->s, &w->pathless, place->rows);
}

/* Gives the value of a row's shape column, whose bytes are in the writer's `shape`. Unless `refs` is NULL, it lists the
 * ref of each run, as a difference from the one before. */
static pstx_value encode_shape(part_writer *w, const batch *b, size_t row, const shape *sh, const uint64_t *refs) {
    if (!sh->outline)
        return (pstx_value){.state = PSTX_NULL};
    write_restart(&w->shape);
    shape_write(&w->shape, sh);
    uint64_t previous = 0;
    for (size_t i = b->rows.at[row].first_run; refs && i < batch_end_run(b, row); i++) {
        write_signed(&w->shape, (int64_t)(refs[i] - previous));
        previous = refs[i];
    }
    return (pstx_value){.state = PSTX_SET, .bytes = w->shape.bytes.at, .size = w->shape.bytes.count};
}

/* Adds the batch's row `item.value` to the open chunk, and if it is small its runs to the open block. */
static bool write_row(part_writer *w, const batch *b, keyed item, const uint64_t *refs) {
    size_t row = (size_t)item.value;
    shape sh;
    reader values = batch_record(b, row, &sh);
    bool is_small = row_is_small(b, row);
    int64_t place = NO_PLACE;
    if (!note_row(w, b, row))
        return false;
    if (is_small && !write_small_runs(w, b, row, &place))
        return false;
    if (is_small && sh.run_count)
        census_add(&w->census, &item, 1);

    sh.box = batch_row_box(b, row);
    const pstx_value encoded = encode_shape(w, b, row, &sh, is_small ? NULL : refs);
    if (w->shape.bad || !table_writer_add(&w->table, b->rows.at[row].fid, &encoded, place, sh.box))
        return false;
    /* The batch has the values in the very form that the table writer takes. */
    write_bytes(&w->table.records, values.at, read_left(&values));
    w->part->place.rows++;
    return !w->table.records.bad;
}

/* Appends the open block of runs, and right after it the pages of its rows. */
static bool end_chunk(part_writer *w) {
    if (!level_writer_end_block(&w->exact) || !table_writer_end_chunk(&w->table))
        return false;
    level_writer_note_pages(&w->exact);
    w->run_bytes += w->chunk_run_bytes;
    w->chunk_run_bytes = 0;
    return true;
}

/* Ends the table's group and the level's section together. The group's directory starts the section's lead, so that a
 * remote reader gets both at once. */
static bool end_group(part_writer *w) {
    uint64_t directory;
    if (!table_writer_end_group(&w->table, &directory) || !level_writer_end_section_from(&w->exact, directory))
        return false;
    return output_release_if_many(&w->out);
}

/* Writes the listed rows, and ends chunks and groups as they fill. The last group stays open. */
static bool write_rows(part_writer *w, const batch *b, const keyed_vec *order, const uint64_t *refs) {
    for (size_t i = 0; i < order->count; i++) {
        batch_prefetch(b, order->at + i, order->count - i);
        if (!write_row(w, b, order->at[i], refs))
            return false;
        if (!table_writer_chunk_is_full(&w->table) && w->chunk_run_bytes < CHUNK_RUN_BYTES)
            continue;
        if (!end_chunk(w))
            return false;
        if ((table_writer_group_is_full(&w->table) || level_writer_section_is_full(&w->exact)) && !end_group(w))
            return false;
    }
    return end_chunk(w);
}

bool part_writer_add(part_writer *w, const batch *b, const keyed_vec *order, uint32_t *rows) {
    for (size_t i = 0; i < b->rows.count; i++)
        rows[i] = ROW_DROPPED;
    for (size_t i = 0; i < order->count; i++)
        rows[order->at[i].value] = w->part->place.rows + (uint32_t)i;
    uint64_t *refs = NULL;
    bool ok = write_large_runs(w, b, order, rows, &refs) && write_rows(w, b, order, refs);
    scope_free(&w->s, refs);
    if (!ok)
        return false;
    /* Many fill boxes get sections of their own, so the rows' section must end with its group first. A few join it. */
    if (b->pool.fills.count >= FEW_INTERVALS && !end_group(w))
        return false;
    return write_fills(w, b, rows) && end_group(w);
}

/* Tiers and excerpts are made from the exact data as it is read back. */
static bool write_coarse_levels(part_writer *w) {
    part *p = w->part;
    tier_plan plan;
    if (w->recipe.kind != PART_FINAL || w->recipe.schema->is.no_tiers)
        return true;
    if (!part_bind(w->st, p, w->recipe.schema))
        return false;
    if (!tiers_plan(w->st, p, w->extent, &w->census, &plan) || !tiers_write(&w->out, p, w->recipe.schema, &plan))
        return false;
    return excerpts_write(&w->out, p, w->table.page_bytes, w->table.page_bytes + w->run_bytes);
}

bool part_writer_finish(part_writer *w, member *m) {
    part *p = w->part;
    if (!table_writer_finish(&w->table) || !level_writer_finish(&w->exact))
        return false;
    if (!fid_map_writer_finish(&w->fids, &w->out, p))
        return false;
    /* The tiers need this memory. */
    fid_map_writer_free(&w->fids);
    table_writer_free(&w->table);
    level_writer_free(&w->exact);
    /* The part can now be read, with no directory in the file yet. */
    p->is_open = p->has_index = true;
    if (!write_coarse_levels(w))
        return false;
    if (!part_directory_write(&w->out, p, w->recipe.schema, &w->pathless, &w->shape) || !output_flush(&w->out))
        return false;
    p->is_final = w->recipe.kind == PART_FINAL;
    p->place.size = output_offset(&w->out);
    *m = (member){.part = part_share(p), .live = p->place.rows, .extent = w->extent};
    return true;
}

/* Lists the group's rows by place, and where that is the same, by FID. */
static bool order_rows(part_writer *w, const batch *b, const part_group *group, keyed_vec *order) {
    if (!vec_reserve(&w->s, order, group->row_count))
        return false;
    for (size_t row = 0; row < b->rows.count; row++)
        if (bitset_has(group->rows, row))
            order->at[order->count++] = (keyed){key_of_integer(b->rows.at[row].fid), row};
    if (!sort_keyed(&w->s, order->at, order->count))
        return false;
    for (size_t i = 0; i < order->count; i++)
        order->at[i].key = hilbert_key_of_box(&w->curve, batch_row_box(b, (size_t)order->at[i].value));
    return sort_keyed(&w->s, order->at, order->count);
}

/* Hashes all of the batch, and which of its rows the group has. */
static uint64_t hash_group(const batch *b, const part_group *group) {
    uint64_t hash = checksum_add(0, b->pool.data.bytes.at, b->pool.data.bytes.count);
    hash = checksum_add(hash, b->records.bytes.at, b->records.bytes.count);
    for (size_t row = 0; row < b->rows.count; row++) {
        uint8_t bytes[9] = {bitset_has(group->rows, row)};
        store_u64(bytes + 1, (uint64_t)b->rows.at[row].fid);
        hash = checksum_add(hash, bytes, sizeof bytes);
    }
    return hash;
}

static bool add_group(part_writer *w, const batch *b, const part_group *group, uint32_t *rows) {
    keyed_vec order = {0};
    bool ok = order_rows(w, b, group, &order) && part_writer_add(w, b, &order, rows);
    vec_free(&w->s, &order);
    return ok;
}

bool part_write_group(store *st, const batch *b, const part_group *group, part_kind kind, uint32_t *rows, member *m) {
    /* The batch's cost includes sorting its FIDs, so that needs no limit. */
    const part_recipe recipe = {
        .schema = b->schema, .content = hash_group(b, group), .kind = kind, .fid_memory = SIZE_MAX};
    part_writer w;
    bool ok = part_writer_start(&w, st, recipe) && add_group(&w, b, group, rows);
    if (ok)
        ok = part_writer_finish(&w, m);
    part_writer_free(&w);
    return ok;
}
