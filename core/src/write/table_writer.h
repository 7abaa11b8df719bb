/* Writes a table. Records gather row by row until a chunk is full, and are then turned into a page for each column. */
#ifndef PSTX_TABLE_WRITER_H
#define PSTX_TABLE_WRITER_H

#include "store/encoding/record.h"
#include "store/part/row_table.h"
#include "write/part_output.h"

enum { NO_PLACE = -1 };

typedef struct table_writer {
    scope s;
    part_output *out;
    row_table *table;
    scope *table_scope;
    uint64_t page_bytes; /* written so far */

    /* The open chunk. */
    writer records;
    VEC(size_t) starts; /* of each record in `records`. As pages are made, each moves on to its next value */
    int64_t key;        /* of its first record */
    float_box box;

    /* The open group, with the lists of its directory as docs/format.md has them. */
    table_group group;
    u64_vec ends, keys, offsets; /* for each chunk */
    u64_vec pages;               /* for each chunk and column */
    VEC(summary) summaries;      /* the same, in the main table */

    VEC(pstx_value) values; /* of the page being made */
    writer content;         /* of the block being made */
} table_writer;

/* The table is empty, and its memory is in `table_scope`. The writer must not move. */
void table_writer_start(table_writer *w, part_output *out, row_table *t, scope *table_scope);
void table_writer_free(table_writer *w);

/* Starts a record with its first three columns. `place` may be NO_PLACE. The caller then writes the values of its
 * fields to `records`, with record_write_value. */
bool table_writer_add(table_writer *w, int64_t fid, const pstx_value *shape, int64_t place, float_box box);

bool table_writer_chunk_is_full(const table_writer *w);
bool table_writer_group_is_full(const table_writer *w);

/* Each does nothing if there is nothing to end. A chunk's pages are appended. A group's summaries and then its
 * directory are held back, and `*directory` gets the held offset of that. */
bool table_writer_end_chunk(table_writer *w);
bool table_writer_end_group(table_writer *w, uint64_t *directory);

/* Ends what is full, for a table whose chunks need not go with anything else. */
bool table_writer_end_full(table_writer *w);

/* Ends and releases all, and makes the table fit for reading. */
bool table_writer_finish(table_writer *w);

#endif
