/* The loops here that halve a `count` are bisections, written so that they need no branch. */
#include "store/part/row_table.h"

enum { GROUP_SIZE_MIN = 4 }; /* the fewest bytes that one takes in a directory */

static bool fail_group(const store *st) {
    return fail_damaged(&st->s, "a table's directory does not decode");
}

void row_table_describe(writer *out, const row_table *t) {
    write_varint(out, t->groups.count);
    for (size_t i = 0; i < t->groups.count; i++) {
        const table_group *group = &t->groups.at[i];
        write_varint(out, group->end - group->first);
        if (t->kind == TABLE_MAIN)
            write_box(out, group->box);
        else
            write_signed(out, group->key);
        write_varint(out, group->offset);
        write_varint(out, group->size);
    }
}

bool row_table_read(scope *s, reader *in, row_table *t) {
    size_t count = read_count(in, GROUP_SIZE_MIN);
    if (count && !vec_reserve(s, &t->groups, count))
        return false;
    uint64_t reached = 0; /* groups come in the file's order, and must not overlap */
    while (t->groups.count < count) {
        table_group group = {.first = t->count};
        t->count += (uint32_t)read_at_most(in, INT32_MAX - t->count);
        group.end = t->count;
        if (t->kind == TABLE_MAIN)
            group.box = read_box(in);
        else
            group.key = read_signed(in);
        group.offset = read_at_most(in, INT64_MAX);
        group.size = read_at_most(in, INT64_MAX);
        if (group.first == group.end || group.offset < reached)
            read_refuse(in);
        reached = group.offset + group.size;
        t->groups.at[t->groups.count++] = group;
    }
    return row_table_ready(s, t);
}

bool row_table_ready(scope *s, row_table *t) {
    t->pages = NULL;
    if (!t->count)
        return true;
    t->pages = scope_zalloc(s, t->column_count, sizeof *t->pages);
    return t->pages != NULL;
}

const table_group *row_table_group_at(const row_table *t, uint32_t position) {
    const table_group *found = t->groups.at;
    for (size_t count = t->groups.count; count > 1; count -= count / 2)
        found += found[count / 2].first <= position ? count / 2 : 0;
    return found;
}

const table_group *row_table_group_of_key(const row_table *t, int64_t key) {
    const table_group *found = t->groups.at;
    for (size_t count = t->groups.count; count > 1; count -= count / 2)
        found += found[count / 2].key <= key ? count / 2 : 0;
    return found;
}

bool row_table_open_group(store *st, row_table *t, const table_group *group) {
    if (t->group.is == group && t->group.trims == st->trims)
        return true;
    const block *b = store_block(st, row_table_directory(t, group));
    if (!b)
        return false;
    reader in = reader_of(b->bytes, b->size);
    group_view view = {.is = group, .trims = st->trims};
    view.chunk_count = (uint32_t)read_at_most(&in, MIN(GROUP_CHUNKS_MAX, group->end - group->first));
    view.ends = numbers_read(&in, view.chunk_count, 1);
    view.keys = numbers_read(&in, view.chunk_count, 1);
    view.offsets = numbers_read(&in, view.chunk_count, 1);
    view.pages = numbers_read(&in, view.chunk_count * t->column_count, 1);
    view.summaries = numbers_read(&in, t->column_count + 1, 1);
    if (in.bad || !view.chunk_count || number_at(&view.ends, view.chunk_count - 1) != group->end - group->first)
        return fail_group(st);
    t->group = view;
    t->chunk = (chunk_view){0};
    return true;
}

bool row_table_open_chunk(store *st, row_table *t, uint32_t index) {
    const table_group *group = t->group.is;
    uint64_t first = index ? number_at(&t->group.ends, index - 1) : 0, end = number_at(&t->group.ends, index);
    if (first >= end || end - first > PAGE_RECORDS_MAX || end > group->end - group->first)
        return fail_group(st);
    t->chunk =
        (chunk_view){.first = group->first + (uint32_t)first, .end = group->first + (uint32_t)end, .index = index};
    return true;
}

static bool chunk_has(const chunk_view *chunk, uint32_t position) {
    return chunk->first <= position && position < chunk->end;
}

bool row_table_seek(store *st, row_table *t, uint32_t position) {
    if (chunk_has(&t->chunk, position) && t->group.trims == st->trims)
        return true;
    const table_group *group = t->group.is;
    if (!group || position < group->first || position >= group->end)
        group = row_table_group_at(t, position);
    if (!row_table_open_group(st, t, group))
        return false;
    uint32_t index = 0;
    for (uint32_t count = t->group.chunk_count; count > 1; count -= count / 2)
        index += number_at(&t->group.ends, index + count / 2 - 1) <= position - group->first ? count / 2 : 0;
    if (!row_table_open_chunk(st, t, index))
        return false;
    return chunk_has(&t->chunk, position) || fail_group(st);
}

bool row_table_seek_key(store *st, row_table *t, int64_t key) {
    if (!row_table_open_group(st, t, row_table_group_of_key(t, key)))
        return false;
    uint32_t index = 0;
    for (uint32_t count = t->group.chunk_count; count > 1; count -= count / 2)
        index += (int64_t)number_at(&t->group.keys, index + count / 2) <= key ? count / 2 : 0;
    return row_table_open_chunk(st, t, index);
}

bool row_table_find_page(store *st, row_table *t, size_t column, uint32_t position, page_place *place) {
    if (t->old.find) {
        *place = t->old.find(t, column, position);
        return true;
    }
    if (!row_table_seek(st, t, position))
        return false;
    size_t i = t->chunk.index * t->column_count + column;
    uint64_t listed = number_at(&t->group.pages, i);
    uint64_t start = column ? number_at(&t->group.pages, i - 1) / 2 : 0, end = listed / 2;
    uint64_t offset = number_at(&t->group.offsets, t->chunk.index) + start;
    *place = (page_place){.ref = region_block(t->region, offset, end - start, true),
                          .state = listed % 2 ? PSTX_NULL : PSTX_UNSET,
                          .first = t->chunk.first,
                          .end = t->chunk.end};
    return true;
}

bool row_table_open_page(store *st, row_table *t, size_t column, uint32_t position) {
    page_place place;
    if (!row_table_find_page(st, t, column, position, &place))
        return false;
    const block *b = NULL;
    if (place.ref.size) {
        b = store_block(st, place.ref);
        if (!b)
            return false;
    }
    page *p = &t->pages[column];
    t->turns++;
    p->type = (pstx_type)t->types[column];
    p->first = place.first;
    p->count = place.end - place.first;
    p->trims = st->trims;
    if (!b) {
        page_open_uniform(p, place.state);
        return true;
    }
    reader content = reader_of(b->bytes, b->size);
    bool (*decode)(page *, reader) = t->old.open ? t->old.open : page_open;
    if (decode(p, content))
        return true;
    p->count = 0; /* so that it does not count as open */
    return fail_page(st);
}

bool row_table_bisect(store *st, row_table *t, size_t column, int64_t key, uint32_t low, uint32_t high,
                      uint32_t *position) {
    /* A table with keys leads to the one chunk, with no page read. */
    if (t->kind != TABLE_MAIN && low < high) {
        if (!row_table_seek_key(st, t, key))
            return false;
        low = MIN(MAX(low, t->chunk.first), high);
        high = MAX(MIN(high, t->chunk.end), low);
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        pstx_value value;
        if (!row_table_get(st, t, column, middle, &value))
            return false;
        if (value.integer < key)
            low = middle + 1;
        else
            high = middle;
    }
    *position = low;
    return true;
}

block_ref row_table_summary_block(const row_table *t, size_t column) {
    uint64_t start = number_at(&t->group.summaries, column), end = number_at(&t->group.summaries, column + 1);
    return region_block(t->region, t->group.is->offset - start, start - end, true);
}

bool row_table_summaries(store *st, const row_table *t, size_t column, summaries *found) {
    block_ref ref = row_table_summary_block(t, column);
    found->is_known = false;
    if (!ref.size)
        return true;
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    reader in = reader_of(b->bytes, b->size);
    if (read_u8(&in) != SUMMARY_KIND)
        return true;
    found->flags = numbers_read(&in, t->group.chunk_count, 1);
    found->a = numbers_read(&in, t->group.chunk_count, 1);
    found->b = numbers_read(&in, t->group.chunk_count, 1);
    found->is_known = !in.bad;
    return found->is_known || fail_damaged(&st->s, "a column's summary does not decode");
}
