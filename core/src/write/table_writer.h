/* Writes a table, a chunk at a time. */
#ifndef PSTX_TABLE_WRITER_H
#define PSTX_TABLE_WRITER_H

#include "store/encoding/record.h"
#include "store/part/row_table.h"
#include "write/part_output.h"

typedef struct table_writer {
    scope s;
    part_output *out;
    row_table *table;
    scope *table_scope;
    uint64_t page_bytes; /* written so far */

    /* The open chunk. */
    writer records;
    VEC(size_t) starts;
    int64_t key;
    float_box box;

    /* The open group, with one entry for each chunk, or for each of its columns. */
    table_group group;
    u64_vec ends, keys, offsets, pages;
    VEC(summary) summaries;

    VEC(pstx_value) values;
    writer content;
} table_writer;

/* The table is empty, and its memory is in `table_scope`. The writer must not move. */
void table_writer_start(table_writer *w, part_output *out, row_table *t, scope *table_scope);
void table_writer_free(table_writer *w);

/* Starts a record. The caller writes the values of its fields to `records`, with record_write_value. A negative
 * place stands for none. */
bool table_writer_add(table_writer *w, int64_t fid, const pstx_value *shape, int64_t place, float_box box);

bool table_writer_chunk_is_full(const table_writer *w);
bool table_writer_group_is_full(const table_writer *w);

/* Each does nothing if there is nothing to end. A group's directory is the last block that it holds back; `*directory`
 * gets where that starts. */
bool table_writer_end_chunk(table_writer *w);
bool table_writer_end_group(table_writer *w, uint64_t *directory);

/* Ends what is full, for a table whose chunks need not go with anything else. */
bool table_writer_end_full(table_writer *w);

/* Ends and releases all, and makes the table fit for reading. */
bool table_writer_finish(table_writer *w);

#endif
