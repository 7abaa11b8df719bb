/* Where a new part's blocks go. Data is appended in order. Directories and trees are held back and appended many at a
 * time, so that a reader finds those of neighbours together. */
#ifndef PSTX_PART_OUTPUT_H
#define PSTX_PART_OUTPUT_H

#include "base/sort.h"
#include "store/io/store.h"

typedef enum block_form { BLOCK_PLAIN, BLOCK_STORED, BLOCK_COMPRESSED /* if that pays */ } block_form;

/* Set `st`, `region` and the scope of both writers. Nothing else may append to that file meanwhile. */
typedef struct part_output {
    store *st;
    region region;
    uint64_t written; /* of the part, beside `data` */
    writer data;

    /* Held blocks are numbered as if they formed a file of their own, until output_place tells where they went. */
    writer held;
    u64_vec held_ends;
    uint64_t released;
    keyed_vec releases; /* from the number of each one's first byte to its offset in the part */
} part_output;

static inline uint64_t output_offset(const part_output *out) {
    return out->written + out->data.bytes.count;
}

static inline uint64_t output_held_offset(const part_output *out) {
    return out->released + out->held.bytes.count;
}

/* These make a block of the content, and empty that. */
bool output_append(part_output *out, writer *content, block_form form);
bool output_hold(part_output *out, writer *content, block_form form);

/* These append the held blocks. Those held between two calls stay together. */
bool output_release(part_output *out);
bool output_release_if_many(part_output *out);

/* The offset in the part of a held block that has been released. */
uint64_t output_place(const part_output *out, uint64_t held_offset);

/* Hands all that was appended to the store, so that it can be read. */
bool output_flush(part_output *out);

#endif
