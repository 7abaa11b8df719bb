#include "store/version1.h"

enum { STATES_VARY = 3 };                          /* a page's first byte, in place of the state of all its rows */
enum { LAYER_SIZE_MIN = 10, COLUMN_SIZE_MIN = 3 }; /* the fewest bytes that one takes */

typedef struct old_column {
    run_block_vec blocks; /* its pages */
    u32_vec ends;         /* the row after each block */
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
    enum { LEADING_VARINTS = 9 }; /* from the part's offset to its number of live rows */
    copy_varints(in, out, LEADING_VARINTS);
    uint64_t list_offset = read_varint(in);
    uint64_t list_size = read_varint(in);
    copy_span(in, out, 4 * sizeof(double)); /* the extent */
    size_t fields = read_count(in, 1);
    write_varint(out, fields);
    copy_varints(in, out, fields);
    write_u64(out, 0);                /* the salt */
    write_varint(out, list_size > 0); /* the number of lists */
    if (list_size) {
        write_varint(out, list_offset);
        write_varint(out, list_size);
        write_u64(out, 0); /* its key */
    }
}

static bool convert_schema(reader *in, catalog_items *items) {
    copy_span(in, &items->bytes, read_count(in, 1));
    return items_end(items);
}

/* Makes a layer's two items. Its numbers come before its schema here, and after it there. */
static bool convert_layer(reader *in, catalog_items *items) {
    uint64_t id = read_varint(in);
    uint64_t last_field_id = read_varint(in);
    uint64_t last_fid = read_varint(in); /* which stays in zigzag form */
    if (!convert_schema(in, items))
        return false;
    write_varint(&items->bytes, id);
    write_varint(&items->bytes, last_field_id);
    write_varint(&items->bytes, last_fid);
    size_t count = read_count(in, CATALOG_ENTRY_SIZE_MIN);
    write_varint(&items->bytes, count);
    for (size_t i = 0; i < count; i++)
        convert_entry(in, &items->bytes);
    return items_end(items);
}

bool version1_read_catalog(reader *in, catalog_items *items) {
    if (!convert_schema(in, items))
        return false;
    copy_varints(in, &items->bytes, 1); /* the highest layer id */
    if (!items_end(items))
        return false;
    size_t count = read_count(in, LAYER_SIZE_MIN);
    for (size_t i = 0; i < count; i++)
        if (!convert_layer(in, items))
            return false;
    return true;
}

/* Reads the places of blocks that follow one another. */
static bool read_block_list(part *p, reader *in, run_block_vec *blocks) {
    size_t count = read_count(in, 1);
    if (!vec_reserve(&p->s, blocks, count))
        return false;
    uint64_t offset = read_at_most(in, p->place.size);
    while (blocks->count < count) {
        uint64_t size = read_at_most(in, p->place.size - offset);
        blocks->at[blocks->count++] = (run_block){.offset = offset, .size = size};
        offset += size;
    }
    return true;
}

/* Gives the level its one section. The file has no count of runs, so this guesses one from the blocks. */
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

/* Finds a row's page by bisection. There is no column of places, so that reads as unset. */
static page_place find_page(const row_table *t, size_t column, uint32_t row) {
    const old_column *c = &t->old.columns[column];
    if (column == COLUMN_PLACES)
        return (page_place){.first = row, .end = t->count};
    size_t i = 0;
    for (size_t count = c->ends.count; count > 1; count -= count / 2)
        i += c->ends.at[i + count / 2 - 1] <= row ? count / 2 : 0;
    /* A size of 0 is damage here. It must not pass for a page that has no bytes. */
    block_ref ref = region_block(t->region, c->blocks.at[i].offset, MAX(c->blocks.at[i].size, 1), true);
    return (page_place){.ref = ref, .state = PSTX_UNSET, .first = i ? c->ends.at[i - 1] : 0, .end = c->ends.at[i]};
}

/* As page_open. These pages have no stretches and no codes. */
static bool open_page(page *p, reader in) {
    uint64_t state = read_at_most(&in, STATES_VARY);
    p->stretch_count = p->held_count = 0;
    p->value_count = p->count;
    p->codes = numbers_of_line(0, 1);
    if (state == STATES_VARY)
        p->states = (numbers){.bits = read_bytes(&in, p->count), .mask = 0xFF, .width = 8};
    else
        p->states = numbers_of_line(state, 0);
    p->values = numbers_read(&in, p->count, 8);
    p->mode = (real_mode){0};
    p->bytes = in.at;
    p->size = read_left(&in);
    return !in.bad;
}

/* Reads where a column's pages are, and which rows each has. */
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
    if (read_count(in, COLUMN_SIZE_MIN) != p->main.column_count - 1) /* all but the places */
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
    p->main.old = (old_layout){.find = find_page, .open = open_page, .columns = columns};
    return row_table_ready(&p->s, &p->main);
}

bool version1_read_trees(part *p, reader *in, level *lv) {
    return level_read_trees(&p->s, in, lv->sections.at[0].index->trees, 0, p->place.size);
}

bool version1_read_tier(part *p, reader *in, level *tier) {
    return read_runs(p, in, tier) && version1_read_trees(p, in, tier);
}
