/* A small feature's runs lie right before the chunk of its row, so one range of the file has all of it. The runs of
 * large features are sorted by their own place, a batch at a time. */
#include "write/part_writer.h"

#include "store/part/rows.h"
#include "write/excerpts.h"
#include "write/tier_writer.h"

enum {
    SMALL_RUNS = 32,
    SMALL_BYTES = 4 << 10, /* so that its last run starts where a ref can reach */
    SMALL_SPREAD = 4,      /* a small feature's box is at most this many times as wide as its runs' together */
    CHUNK_RUN_BYTES = 32 << 10,
    FEW_ROWS = 1 << 15 /* in FID order, so many are quickly searched without a map */
};

/* Beside the rows, it covers all that can change the part's bytes. Two parts with one salt are thus the same. */
static uint64_t make_salt(const store *st, const part_recipe *recipe) {
    uint8_t settings[24];
    store_u64(store_u64(store_u64(settings, st->config->writer_memory), packer_version()), recipe->kind);
    uint64_t hash = checksum_add(recipe->content, settings, sizeof settings);
    hash = checksum_add(hash, PSTX_VERSION, sizeof PSTX_VERSION);
    return checksum_add(hash, recipe->schema->encoded, recipe->schema->size) | 1;
}

bool part_writer_start(part_writer *w, store *st, part_recipe recipe) {
    const pstx_schema *is = &recipe.schema->is;
    *w = (part_writer){.s = scope_child(&st->s), .st = st, .recipe = recipe, .extent = BOX_EMPTY};
    part_place place = {.offset = recipe.kind == PART_IN_SCRATCH ? st->scratch_start + st->scratch.size : st->end,
                        .min_fid = INT64_MAX,
                        .max_fid = INT64_MIN,
                        .salt = make_salt(st, &recipe)};
    part *p = w->part = part_new(st, &place, is->field_count);
    uint8_t *types = p ? scope_zalloc(&p->s, COLUMN_FIELDS + is->field_count, 1) : NULL;
    if (!types)
        return false;
    types[COLUMN_SHAPES] = PSTX_BYTES;
    for (size_t i = 0; i < is->field_count; i++) {
        p->field_ids[i] = is->fields[i].id;
        types[COLUMN_FIELDS + i] = (uint8_t)is->fields[i].type;
    }
    part_start(p, types);
    hilbert_start(&w->curve);
    w->out = (part_output){.st = st, .region = part_region(p), .data = {.s = &w->s}, .held = {.s = &w->s}};
    table_writer_start(&w->table, &w->out, &p->main, &p->s);
    level_writer_start(&w->exact, &w->out, &p->exact);
    w->exact.parts_links = is->no_tiers;
    sorter_start(&w->fids, &w->s, st->config, recipe.fid_memory);
    w->is_in_fid_order = true;
    w->shape.s = &w->s;
    return true;
}

void part_writer_free(part_writer *w) {
    table_writer_free(&w->table);
    level_writer_free(&w->exact);
    sorter_free(&w->fids);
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

/* Writes the runs of the rows that are not small. `*refs` gets theirs, by their index in the pool. */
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

static bool write_fills(part_writer *w, const batch *b, const uint32_t *rows) {
    interval_vec fills = {0};
    for (size_t i = 0; i < b->pool.fills.count; i++) {
        interval box = b->pool.fills.at[i];
        uint32_t row = rows[box.ref >> 32];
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
        *place = i == first ? (int64_t)ref : *place;
    }
    w->chunk_run_bytes += pool_bytes(&b->pool, first, end);
    return level_writer_end_full_block(&w->exact);
}

/* Keeps what the FID map, the extent and the list of rows without runs need. */
static bool note_row(part_writer *w, const batch *b, size_t row) {
    part_place *place = &w->part->place;
    int64_t fid = b->rows.at[row].fid;
    size_t first = b->rows.at[row].first_run, end = batch_end_run(b, row);
    uint8_t number[4];
    store_u32(number, place->rows);
    if (!sorter_add(&w->fids, key_of_integer(fid), number, sizeof number))
        return false;
    w->is_in_fid_order &= !place->rows || fid > place->max_fid;
    place->min_fid = MIN(place->min_fid, fid);
    place->max_fid = MAX(place->max_fid, fid);
    for (size_t i = first; i < end; i++)
        if (!batch_cover_run(&w->s, b, i, &w->extent))
            return false;
    return first < end || sparse_add(&w->s, &w->pathless, place->rows);
}

static bool write_row(part_writer *w, const batch *b, keyed item, const uint64_t *refs) {
    size_t row = (size_t)item.value;
    shape sh;
    reader values = batch_record(b, row, &sh);
    bool is_small = row_is_small(b, row);
    int64_t place = -1;
    if (!note_row(w, b, row) || (is_small && !write_small_runs(w, b, row, &place)))
        return false;
    if (is_small && sh.run_count)
        census_add(&w->census, &item, 1);

    pstx_value encoded = {.state = PSTX_NULL};
    sh.box = batch_row_box(b, row);
    if (sh.outline) {
        write_restart(&w->shape);
        shape_write(&w->shape, &sh);
        for (size_t i = b->rows.at[row].first_run; !is_small && refs && i < batch_end_run(b, row); sh.ref = refs[i++])
            write_signed(&w->shape, (int64_t)(refs[i] - sh.ref));
        encoded = (pstx_value){.state = PSTX_SET, .bytes = w->shape.bytes.at, .size = w->shape.bytes.count};
    }
    if (w->shape.bad || !table_writer_add(&w->table, b->rows.at[row].fid, &encoded, place, sh.box))
        return false;
    write_bytes(&w->table.records, values.at, read_left(&values));
    w->part->place.rows++;
    return !w->table.records.bad;
}

static bool end_chunk(part_writer *w) {
    if (!level_writer_end_block(&w->exact) || !table_writer_end_chunk(&w->table))
        return false;
    level_writer_note_pages(&w->exact);
    w->run_bytes += w->chunk_run_bytes;
    w->chunk_run_bytes = 0;
    return true;
}

/* A group's directory opens the lead of its section, so that a remote reader gets both at once. */
static bool end_group(part_writer *w) {
    uint64_t directory;
    return table_writer_end_group(&w->table, &directory) && level_writer_end_section_from(&w->exact, directory) &&
           output_release_if_many(&w->out);
}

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
    if (!ok || (b->pool.fills.count >= FEW_INTERVALS && !end_group(w)))
        return false;
    return write_fills(w, b, rows) && end_group(w);
}

static bool fill_fid_map(part_writer *w, table_writer *map) {
    uint64_t key, before = 0;
    for (bool is_first = true, found;; is_first = false, before = key) {
        reader row;
        if (!sorter_next(&w->fids, &key, &row, &found))
            return false;
        if (!found)
            return table_writer_finish(map);
        if (!is_first && key == before)
            return fail_damaged(&w->s, "two features share an FID");
        if (!table_writer_add(map, integer_of_key(key), &(pstx_value){0}, load_u32(row.at), FLOAT_BOX_EMPTY) ||
            !table_writer_end_full(map))
            return false;
    }
}

static bool write_fid_map(part_writer *w) {
    part *p = w->part;
    bool ok = true;
    if (!w->is_in_fid_order || (p->place.rows > FEW_ROWS && !part_fids_are_dense(p))) {
        table_writer map;
        table_writer_start(&map, &w->out, &p->fid_map, &p->s);
        ok = sorter_finish(&w->fids) && fill_fid_map(w, &map);
        table_writer_free(&map);
    }
    sorter_free(&w->fids);
    return ok;
}

/* Appends what `shape` holds as a block, and gives that block's size. */
static bool append_block(part_writer *w, block_form form, uint64_t *size) {
    uint64_t start = output_offset(&w->out);
    bool ok = output_append(&w->out, &w->shape, form);
    *size = output_offset(&w->out) - start;
    return ok;
}

/* Gives the list's place in the part, with size 0 if there is none. */
static bool write_pathless(part_writer *w, uint64_t *offset, uint64_t *size) {
    *offset = *size = 0;
    if (!w->pathless.count)
        return true;
    *offset = output_offset(&w->out);
    write_restart(&w->shape);
    rows_encode(&w->shape, &w->pathless);
    if (!append_block(w, BLOCK_COMPRESSED, size))
        return false;
    block_ref list = region_block(w->out.region, *offset, *size, true);
    w->part->pathless = row_set_stored(w->st, &list, 1);
    return w->part->pathless != NULL;
}

/* Decompressing this and the index would be much of the time of a small first read. */
static bool write_directory(part_writer *w) {
    part *p = w->part;
    writer *out = &w->shape;
    uint64_t pathless_offset, pathless_size;
    if (!write_pathless(w, &pathless_offset, &pathless_size))
        return false;
    write_restart(out);
    write_varint(out, DATA_VERSION);
    write_varint(out, p->place.rows);
    write_varint(out, p->field_count);
    write_bytes(out, p->main.types + COLUMN_FIELDS, p->field_count);
    row_table_describe(out, &p->main);
    row_table_describe(out, &p->fid_map);
    level_describe(out, &p->exact);
    write_varint(out, pathless_offset);
    write_varint(out, pathless_size);
    return append_block(w, BLOCK_STORED, &p->place.directory_size);
}

static bool write_index(part_writer *w) {
    part *p = w->part;
    writer *out = &w->shape;
    size_t priority = schema_priority_field(w->recipe.schema);
    p->priority_id = priority < p->field_count ? p->field_ids[priority] : 0;
    write_varint(out, INDEX_VERSION);
    write_varint(out, p->priority_id ? priority + 1 : 0);
    write_varint(out, p->excerpts.count);
    for (size_t i = 0; i < p->excerpts.count; i++)
        row_table_describe(out, &p->excerpts.at[i]);
    write_varint(out, p->tiers.count);
    for (size_t i = 0; i < p->tiers.count; i++) {
        write_signed(out, ilogb(p->tiers.at[i].step));
        write_varint(out, p->tiers.at[i].thinned | (p->tiers.at[i].has_runners_up ? TIER_HAS_RUNNERS_UP : 0));
        write_varint(out, p->tiers.at[i].excerpt);
        level_describe(out, &p->tiers.at[i]);
    }
    return append_block(w, BLOCK_STORED, &p->place.index_size);
}

/* Tiers and excerpts are made from the exact data as it is read back. */
static bool write_coarse_levels(part_writer *w) {
    part *p = w->part;
    tier_plan plan;
    if (w->recipe.kind != PART_FINAL || w->recipe.schema->is.no_tiers)
        return true;
    return part_bind(w->st, p, w->recipe.schema) && tiers_plan(w->st, p, w->extent, &w->census, &plan) &&
           tiers_write(&w->out, p, w->recipe.schema, &plan) &&
           excerpts_write(&w->out, p, w->table.page_bytes, w->table.page_bytes + w->run_bytes);
}

bool part_writer_finish(part_writer *w, member *m) {
    part *p = w->part;
    if (!table_writer_finish(&w->table) || !level_writer_finish(&w->exact) || !write_fid_map(w))
        return false;
    table_writer_free(&w->table);
    level_writer_free(&w->exact);
    p->is_open = p->has_index = true;
    if (!write_coarse_levels(w) || !write_directory(w) || !write_index(w) || !output_flush(&w->out))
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

bool part_write_group(store *st, const batch *b, const part_group *group, part_kind kind, uint32_t *rows, member *m) {
    part_writer w;
    keyed_vec order = {0};
    bool ok = part_writer_start(&w, st, (part_recipe){b->schema, hash_group(b, group), kind, SIZE_MAX}) &&
              order_rows(&w, b, group, &order) && part_writer_add(&w, b, &order, rows);
    vec_free(&w.s, &order);
    ok = ok && part_writer_finish(&w, m);
    part_writer_free(&w);
    return ok;
}
