/* A table of a part: records in chunks, with a page for each column, and chunks in groups, with a directory each.
 * A record's number in its table is its position. */
#ifndef PSTX_ROW_TABLE_H
#define PSTX_ROW_TABLE_H

#include "store/encoding/page.h"
#include "store/encoding/summary.h"
#include "store/io/fetch.h"

/* A record's place is, in the main table, the ref of the row's first run. In the other tables it is the row. */
enum { COLUMN_FIDS, COLUMN_SHAPES, COLUMN_PLACES, COLUMN_FIELDS };
enum { GROUP_CHUNKS_MAX = 4096 };

typedef enum table_kind {
    TABLE_MAIN,    /* every row, in order */
    TABLE_FID_MAP, /* every row's FID and number, with the FID as its key */
    TABLE_EXCERPT  /* copies of some rows without their shapes, with the row as its key */
} table_kind;

typedef struct table_group {
    uint32_t first, end;   /* positions */
    float_box box;         /* in the main table */
    int64_t key;           /* in the others, that of its first record */
    uint64_t offset, size; /* of its directory */
} table_group;

/* The directory of a group, read where it lies in the cache. */
typedef struct group_view {
    const table_group *is; /* NULL for none */
    uint64_t trims;        /* the store's, when it was opened */
    uint32_t chunk_count;
    numbers ends, keys, offsets; /* by chunk */
    numbers pages;     /* by chunk and column: twice where the page ends in its chunk, plus 1 if it is all null */
    numbers summaries; /* by column, and one more: how far before the directory its summaries start */
} group_view;

typedef struct chunk_view {
    uint32_t first, end; /* positions */
    uint32_t index;      /* in its group */
} chunk_view;

/* Where a page is, and the positions that it covers. */
typedef struct page_place {
    block_ref ref; /* of size 0 if all its values have `state` */
    pstx_state state;
    uint32_t first, end;
} page_place;

typedef struct row_table row_table;

/* How a table of version 1, which has no groups, finds and opens its pages. */
typedef struct old_layout {
    page_place (*find)(const row_table *t, size_t column, uint32_t position);
    bool (*open)(page *p, reader content);
    const struct old_column *columns;
} old_layout;

/* It remembers the group, the chunk and the pages that were last read, so it reads fastest in order. */
struct row_table {
    table_kind kind;
    region region;
    const uint8_t *types; /* of its columns */
    size_t column_count;
    uint32_t count;
    VEC(table_group) groups;
    old_layout old;

    group_view group;
    chunk_view chunk;
    page *pages;    /* by column */
    uint64_t turns; /* changes whenever a page is opened */
    struct {
        uint32_t first, end;
        uint64_t trims;
    } fetched; /* the records whose pages part_read last asked for */
};

typedef VEC(row_table) table_vec;

/* Writes the list of a table's groups, for a part's directory or index. */
void row_table_describe(writer *out, const row_table *t);

/* Reads that list into a table that has its members up to `column_count`, and makes it ready. If the list does not
 * decode, the reader is marked. */
bool row_table_read(scope *s, reader *in, row_table *t);

/* Makes a table whose groups are known fit for reading. */
bool row_table_ready(scope *s, row_table *t);

/* Makes a group `t->group`. */
bool row_table_open_group(store *st, row_table *t, const table_group *group);

/* Makes one of the open group's chunks `t->chunk`. */
bool row_table_open_chunk(store *st, row_table *t, uint32_t index);

/* These open both: the chunk that has a position, or the last whose first key is at most `key`, or else the first. */
bool row_table_seek(store *st, row_table *t, uint32_t position);
bool row_table_seek_key(store *st, row_table *t, int64_t key);

/* The group that those two would open. */
const table_group *row_table_group_at(const row_table *t, uint32_t position);
const table_group *row_table_group_of_key(const row_table *t, int64_t key);

static inline block_ref row_table_directory(const row_table *t, const table_group *group) {
    return region_block(t->region, group->offset, group->size, true);
}

/* Finds where a column's page for this position is, without reading the page. */
bool row_table_find_page(store *st, row_table *t, size_t column, uint32_t position, page_place *place);

/* Reads that page into `t->pages`. */
bool row_table_open_page(store *st, row_table *t, size_t column, uint32_t position);

/* Whether that page is open, and its block cannot have left the cache. */
static inline bool row_table_has_page(const store *st, const row_table *t, size_t column, uint32_t position) {
    const page *p = &t->pages[column];
    return position - p->first < p->count && p->trims == st->trims;
}

#define fail_page(st) fail_damaged(&(st)->s, "a page of values does not decode")

/* Gives one record's value in one column. Its bytes last until the next store_trim. */
static inline bool row_table_get(store *st, row_table *t, size_t column, uint32_t position, pstx_value *value) {
    if (!row_table_has_page(st, t, column, position) && !row_table_open_page(st, t, column, position))
        return false;
    return page_get(&t->pages[column], position - t->pages[column].first, value) || fail_page(st);
}

/* The first position from `low` to `high` whose value in a column that rises is at least `key`, or `high`. */
bool row_table_bisect(store *st, row_table *t, size_t column, int64_t key, uint32_t low, uint32_t high,
                      uint32_t *position);

/* One column's summaries in the open group, by chunk. */
typedef struct summaries {
    bool is_known;
    numbers flags, a, b;
} summaries;

/* The block with a column's summaries in the open group. Its size is 0 if there is none. */
block_ref row_table_summary_block(const row_table *t, size_t column);

/* Reads that block. `is_known` is false if there is none, or it is of an unknown kind. */
bool row_table_summaries(store *st, const row_table *t, size_t column, summaries *found);

static inline summary summary_at(const summaries *list, size_t chunk) {
    return (summary){
        .flags = number_at(&list->flags, chunk), .a = number_at(&list->a, chunk), .b = number_at(&list->b, chunk)};
}

#endif
