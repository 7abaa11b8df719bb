/* Where a new part's blocks go. Data is appended in order. Directories and trees are held back and appended many at a
 * time, so that a reader finds those of neighbours together. */
#ifndef PSTX_PART_OUTPUT_H
#define PSTX_PART_OUTPUT_H

#include "base/sort.h"
#include "store/io/store.h"

typedef enum block_form {
    BLOCK_PLAIN,
    BLOCK_STORED,    /* a packed block, not compressed */
    BLOCK_COMPRESSED /* a packed block, compressed if that pays */
} block_form;

/* Set `st`, `region` and the scope of both writers. Nothing else may append to that file meanwhile. */
typedef struct part_output {
    store *st;
    region region;
    uint64_t written; /* the part's bytes that the store has */
    writer data;      /* those after them */

    /* Where a held block will lie is not known until it is released. Meanwhile it has a held offset, which counts as if
     * all held blocks formed a file of their own. output_place turns that into an offset in the part. */
    writer held;
    u64_vec held_ends;  /* of each block in `held` */
    uint64_t released;  /* the held bytes that have been appended */
    keyed_vec releases; /* for each release, the held offset of its first byte and that byte's offset in the part */
} part_output;

/* Where in the part the next appended block will start. */
static inline uint64_t output_offset(const part_output *out) {
    return out->written + out->data.bytes.count;
}

/* The held offset of the next held block. */
static inline uint64_t output_held_offset(const part_output *out) {
    return out->released + out->held.bytes.count;
}

/* These make a block of the content, append or hold it, and empty `content`. */
bool output_append(part_output *out, writer *content, block_form form);
bool output_hold(part_output *out, writer *content, block_form form);

/* These append the held blocks, in one piece: in any case, or only once they take much memory. */
bool output_release(part_output *out);
bool output_release_if_many(part_output *out);

/* The offset in the part of a held block that has been released. */
uint64_t output_place(const part_output *out, uint64_t held_offset);

/* Hands all that was appended to the store, so that it can be read. */
bool output_flush(part_output *out);

#endif
