#include "write/table_writer.h"

#include "write/page_writer.h"

enum {
    CHUNK_BYTES = 48 << 10, /* of values */
    STATES_SHARE = 16,      /* a chunk also ends once its values' states take 1 / this of the writer's memory */
    GROUP_PAGES = 4096,     /* but a group has at least FEW_CHUNKS, and at most MANY_CHUNKS */
    FEW_CHUNKS = 8,
    MANY_CHUNKS = 128,
    WORTH_COMPRESSING = 4096 /* bytes of a page. zstd takes microseconds to start on even the smallest */
};

void table_writer_start(table_writer *w, part_output *out, row_table *t, scope *table_scope) {
    *w = (table_writer){.s = scope_child(table_scope), .out = out, .table = t, .table_scope = table_scope};
    w->records.s = w->content.s = &w->s;
    w->box = w->group.box = FLOAT_BOX_EMPTY;
}

void table_writer_free(table_writer *w) {
    scope_release(&w->s);
}

bool table_writer_add(table_writer *w, int64_t fid, const pstx_value *shape, int64_t place, float_box box) {
    if (!w->starts.count && w->table->kind != TABLE_MAIN)
        w->key = w->table->kind == TABLE_FID_MAP ? fid : place;
    if (!vec_push(&w->s, &w->starts, w->records.bytes.count))
        return false;
    w->box = float_box_union(w->box, box);
    record_write_value(&w->records, PSTX_INTEGER, &(pstx_value){.state = PSTX_SET, .integer = fid});
    record_write_value(&w->records, PSTX_BYTES, shape);
    record_write_value(&w->records, PSTX_INTEGER,
                       &(pstx_value){.state = place < 0 ? PSTX_UNSET : PSTX_SET, .integer = place});
    return !w->records.bad;
}

bool table_writer_chunk_is_full(const table_writer *w) {
    size_t most_records = w->table->kind == TABLE_FID_MAP ? INTEGER_PAGE_RECORDS : PAGE_RECORDS;
    size_t state_bytes = w->starts.count * w->table->column_count; /* each value starts with one */
    return w->starts.count == most_records || w->records.bytes.count - state_bytes >= CHUNK_BYTES ||
           state_bytes >= w->out->st->config->writer_memory / STATES_SHARE;
}

bool table_writer_group_is_full(const table_writer *w) {
    return w->ends.count == MANY_CHUNKS || (w->ends.count >= FEW_CHUNKS && w->pages.count >= GROUP_PAGES);
}

/* Reads the next value of each record into `values`. Tells whether they all are unset, or all null. */
static bool take_column(table_writer *w, pstx_type type) {
    const byte_vec *records = &w->records.bytes;
    unsigned states = 0;
    for (size_t i = 0; i < w->starts.count; i++) {
        reader record = reader_of(records->at + w->starts.at[i], records->count - w->starts.at[i]);
        record_read_value(&record, type, &w->values.at[i]);
        w->starts.at[i] = (size_t)(record.at - records->at);
        states |= 1u << w->values.at[i].state;
    }
    return states == 1u << PSTX_UNSET || states == 1u << PSTX_NULL;
}

/* Appends the open chunk's page for its next column, and lists it in the group. A page whose values are all unset, or
 * all null, has no bytes. */
static bool write_page(table_writer *w, size_t column, uint64_t chunk_offset) {
    pstx_type type = (pstx_type)w->table->types[column];
    bool is_main = w->table->kind == TABLE_MAIN;
    bool is_uniform = take_column(w, type);
    summary sum = summary_empty(type);
    if (is_uniform) {
        summary_add(&sum, type, w->values.at);
    } else {
        page_write(&w->content, type, w->values.at, w->starts.count, is_main && column != COLUMN_SHAPES ? &sum : NULL);
        bool compress = type == PSTX_BYTES && w->content.bytes.count >= WORTH_COMPRESSING;
        if (!output_append(w->out, &w->content, compress ? BLOCK_COMPRESSED : BLOCK_STORED))
            return false;
    }
    bool is_all_null = is_uniform && w->values.at[0].state == PSTX_NULL;
    uint64_t page_end = output_offset(w->out) - chunk_offset;
    if (!vec_push(&w->s, &w->pages, 2 * page_end + is_all_null))
        return false;
    if (!is_main)
        return true;
    return vec_push(&w->s, &w->summaries, column == COLUMN_SHAPES ? summary_of_box(w->box) : sum);
}

bool table_writer_end_chunk(table_writer *w) {
    if (!w->starts.count)
        return true;
    uint64_t offset = output_offset(w->out);
    if (w->records.bad || !vec_reserve(&w->s, &w->values, w->starts.count))
        return false;
    for (size_t column = 0; column < w->table->column_count; column++)
        if (!write_page(w, column, offset))
            return false;
    w->page_bytes += output_offset(w->out) - offset;
    if (!w->ends.count)
        w->group.key = w->key;
    w->group.end += (uint32_t)w->starts.count;
    w->group.box = float_box_union(w->group.box, w->box);
    w->starts.count = w->records.bytes.count = 0;
    w->box = FLOAT_BOX_EMPTY;
    if (!vec_push(&w->s, &w->ends, w->group.end - w->group.first))
        return false;
    return vec_push(&w->s, &w->keys, (uint64_t)w->key) && vec_push(&w->s, &w->offsets, offset);
}

/* Holds back a block with one column's summaries, for all chunks of the open group. */
static bool write_summaries(table_writer *w, size_t column) {
    uint64_t lists[3][MANY_CHUNKS];
    size_t chunks = w->ends.count;
    for (size_t i = 0; i < chunks; i++) {
        summary sum = w->summaries.at[i * w->table->column_count + column];
        /* With no value set, the rest means nothing. Repeating a neighbour's keeps the lists narrow. */
        bool repeats = i && column != COLUMN_SHAPES && !(sum.flags & SUMMARY_HAS_SET);
        lists[0][i] = sum.flags;
        lists[1][i] = repeats ? lists[1][i - 1] : sum.a;
        lists[2][i] = repeats ? lists[2][i - 1] : sum.b;
    }
    write_u8(&w->content, SUMMARY_KIND);
    for (size_t i = 0; i < 3; i++)
        numbers_write(&w->content, lists[i], chunks);
    return output_hold(w->out, &w->content, BLOCK_COMPRESSED);
}

/* Holds back the summaries of all columns where they pay. `distances` gets how far before the next held block each
 * column's start, and then 0. */
static bool write_all_summaries(table_writer *w, u64_vec *distances) {
    size_t columns = w->table->column_count;
    if (!vec_reserve(&w->s, distances, columns + 1))
        return false;
    for (size_t column = 0; column <= columns; column++) {
        distances->at[distances->count++] = output_held_offset(w->out);
        bool pays = w->summaries.count && w->ends.count > 1 && column < columns && column != COLUMN_PLACES;
        if (pays && !write_summaries(w, column))
            return false;
    }
    for (size_t column = 0; column <= columns; column++)
        distances->at[column] = output_held_offset(w->out) - distances->at[column];
    return true;
}

bool table_writer_end_group(table_writer *w, uint64_t *directory) {
    u64_vec distances = {0};
    *directory = output_held_offset(w->out);
    if (!w->ends.count)
        return true;
    if (!write_all_summaries(w, &distances))
        return false;
    write_varint(&w->content, w->ends.count);
    const u64_vec *lists[] = {&w->ends, &w->keys, &w->offsets, &w->pages, &distances};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        numbers_write(&w->content, lists[i]->at, lists[i]->count);
    vec_free(&w->s, &distances);
    *directory = w->group.offset = output_held_offset(w->out);
    if (!output_hold(w->out, &w->content, BLOCK_STORED))
        return false;
    w->group.size = output_held_offset(w->out) - w->group.offset;
    if (!vec_push(w->table_scope, &w->table->groups, w->group))
        return false;
    w->table->count = w->group.end;
    w->group = (table_group){.first = w->group.end, .end = w->group.end, .box = FLOAT_BOX_EMPTY};
    w->ends.count = w->keys.count = w->offsets.count = w->pages.count = w->summaries.count = 0;
    return true;
}

bool table_writer_end_full(table_writer *w) {
    uint64_t directory;
    if (!table_writer_chunk_is_full(w))
        return true;
    if (!table_writer_end_chunk(w))
        return false;
    if (!table_writer_group_is_full(w))
        return true;
    return table_writer_end_group(w, &directory) && output_release_if_many(w->out);
}

bool table_writer_finish(table_writer *w) {
    uint64_t directory;
    if (!table_writer_end_chunk(w) || !table_writer_end_group(w, &directory))
        return false;
    if (!output_release(w->out))
        return false;
    /* The directories had held offsets so far. */
    for (size_t i = 0; i < w->table->groups.count; i++)
        w->table->groups.at[i].offset = output_place(w->out, w->table->groups.at[i].offset);
    return output_flush(w->out) && row_table_ready(w->table_scope, w->table);
}
