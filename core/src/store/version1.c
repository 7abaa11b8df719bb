#include "store/version1.h"

enum { STATES_VARY = 3 };

typedef struct old_column {
    run_block_vec blocks;
    u32_vec ends; /* the row after each block */
} old_column;

static void copy_varints(reader *in, writer *out, uint64_t count) {
    for (; count && !in->bad; count--)
        write_varint(out, read_varint(in));
}

static void copy_span(reader *in, writer *out, size_t size) {
    const uint8_t *bytes = read_bytes(in, size);
    write_bytes(out, bytes, bytes ? size : 0);
}

/* The entry gains a salt and a key of 0, and its one list of deleted rows moves to its end. */
static void convert_entry(reader *in, writer *out) {
    copy_varints(in, out, 9);
    uint64_t offset = read_varint(in), size = read_varint(in);
    copy_span(in, out, 4 * sizeof(double));
    size_t fields = read_count(in, 1);
    write_varint(out, fields);
    copy_varints(in, out, fields);
    write_u64(out, 0);
    write_varint(out, size > 0);
    if (size) {
        write_varint(out, offset);
        write_varint(out, size);
        write_u64(out, 0);
    }
}

static bool convert_schema(reader *in, catalog_items *items) {
    copy_span(in, &items->bytes, read_count(in, 1));
    return items_end(items);
}

static bool convert_layer(reader *in, catalog_items *items) {
    uint64_t numbers_of_layer[3];
    for (size_t i = 0; i < 3; i++)
        numbers_of_layer[i] = read_varint(in);
    if (!convert_schema(in, items))
        return false;
    for (size_t i = 0; i < 3; i++)
        write_varint(&items->bytes, numbers_of_layer[i]);
    size_t count = read_count(in, 44);
    write_varint(&items->bytes, count);
    while (count--)
        convert_entry(in, &items->bytes);
    return items_end(items);
}

bool version1_read_catalog(reader *in, catalog_items *items) {
    if (!convert_schema(in, items))
        return false;
    copy_varints(in, &items->bytes, 1);
    bool ok = items_end(items);
    for (size_t count = read_count(in, 10); ok && count--;)
        ok = convert_layer(in, items);
    return ok;
}

static bool read_block_list(part *p, reader *in, run_block_vec *blocks) {
    size_t count = read_count(in, 1);
    if (!vec_reserve(&p->s, blocks, count))
        return false;
    for (uint64_t offset = read_at_most(in, p->place.size); blocks->count < count; offset += vec_last(blocks).size)
        blocks->at[blocks->count++] = (run_block){offset, read_at_most(in, p->place.size - offset), 0};
    return true;
}

/* Gives the level its one section. It has no count of runs, so this guesses one from the blocks. */
static bool read_runs(part *p, reader *in, level *lv) {
    enum { RUNS_IN_A_BLOCK = 128 };
    section sec = {.box = {-INFINITY, -INFINITY, INFINITY, INFINITY},
                   .index = scope_zalloc(&p->s, 1, sizeof *sec.index)};
    if (!sec.index || !read_block_list(p, in, &sec.index->blocks))
        return false;
    sec.block_count = (uint32_t)sec.index->blocks.count;
    sec.run_count = (uint64_t)RUNS_IN_A_BLOCK * sec.block_count;
    return vec_push(&p->s, &lv->sections, sec);
}

static page_place find_page(const row_table *t, size_t column, uint32_t row) {
    const old_column *c = &t->old.columns[column];
    if (column == COLUMN_PLACES)
        return (page_place){.first = row, .end = t->count};
    size_t i = 0;
    for (size_t count = c->ends.count; count > 1; count -= count / 2)
        i += c->ends.at[i + count / 2 - 1] <= row ? count / 2 : 0;
    block_ref ref = region_block(t->region, c->blocks.at[i].offset, MAX(c->blocks.at[i].size, 1), true);
    return (page_place){ref, PSTX_UNSET, i ? c->ends.at[i - 1] : 0, c->ends.at[i]};
}

static bool open_page(page *p, reader in) {
    uint64_t state = read_at_most(&in, STATES_VARY);
    p->stretch_count = p->held_count = 0;
    p->value_count = p->count;
    p->codes = numbers_of_line(0, 1);
    p->states = state == STATES_VARY ? (numbers){.bits = read_bytes(&in, p->count), .mask = 0xFF, .width = 8}
                                     : numbers_of_line(state, 0);
    p->values = numbers_read(&in, p->count, 8);
    p->mode = (real_mode){0};
    p->bytes = in.at;
    p->size = read_left(&in);
    return !in.bad;
}

static bool read_column(part *p, reader *in, old_column *c) {
    if (!read_block_list(p, in, &c->blocks) || !vec_reserve(&p->s, &c->ends, c->blocks.count))
        return false;
    uint32_t end = 0;
    while (c->ends.count < c->blocks.count) {
        end += (uint32_t)read_at_most(in, MIN(PAGE_RECORDS_MAX, p->place.rows - end));
        c->ends.at[c->ends.count++] = end;
    }
    if (end != p->place.rows)
        read_refuse(in);
    return true;
}

bool version1_read_columns(part *p, reader *in, uint8_t *types) {
    old_column *columns = scope_zalloc(&p->s, p->main.column_count, sizeof *columns);
    if (read_count(in, 3) != p->main.column_count - 1)
        read_refuse(in);
    if (!columns || !read_runs(p, in, &p->exact))
        return false;
    for (size_t i = 0; i < p->main.column_count && !in->bad; i++) {
        if (i == COLUMN_PLACES)
            continue;
        uint8_t type = (uint8_t)read_at_most(in, PSTX_BYTES);
        if (i >= COLUMN_FIELDS)
            types[i] = type;
        else if (type != types[i])
            read_refuse(in);
        if (!read_column(p, in, &columns[i]))
            return false;
    }
    p->main.count = p->place.rows;
    p->main.old = (old_layout){find_page, open_page, columns};
    return row_table_ready(&p->s, &p->main);
}

bool version1_read_trees(part *p, reader *in, level *lv) {
    return level_read_trees(&p->s, in, lv->sections.at[0].index->trees, 0, p->place.size);
}

bool version1_read_tier(part *p, reader *in, level *tier) {
    return read_runs(p, in, tier) && version1_read_trees(p, in, tier);
}
