/* One value for each row of a part, in packed blocks that are read without parsing. */
#ifndef PSTX_COLUMN_H
#define PSTX_COLUMN_H

#include "store/store.h"

enum { COLUMN_BLOCK_ROWS = 4096 };

/* The block last read. Number i of it is base + step * i + the i-th `width` bytes of `numbers`. */
typedef struct column_block {
    uint32_t first_row, end_row;
    uint64_t trims; /* the store's, when it was read */
    unsigned state, width;
    uint64_t base, step, mask;
    const uint8_t *states, *numbers, *bytes;
    size_t size; /* of `bytes` */
} column_block;

typedef struct column {
    pstx_type type;
    block_list blocks;
    u32_vec ends; /* the row after each block */
    column_block open;
} column;

/* Gives a column's values in row order. They need last only until the next call. */
typedef bool (*column_source)(void *user, uint32_t row, pstx_value *value);

/* Appends a column's blocks, of about `block_size` bytes before packing. `c->type` must be set. */
bool column_write(packer *p, writer *out, column *c, uint32_t rows, size_t block_size, column_source source,
                  void *user);

void column_describe(writer *directory, const column *c);
bool column_read_description(scope *s, reader *directory, column *c, uint32_t rows, uint64_t base, uint64_t size);

size_t column_block_index(const column *c, uint32_t row);

/* A value's bytes last until the next store_trim. */
bool column_get(store *st, column *c, uint32_t row, pstx_value *value);

#endif
