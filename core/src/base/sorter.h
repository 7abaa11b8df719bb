/* Sorts strings of bytes by a 64-bit key, in bounded memory. What does not fit goes to a scratch file in sorted
 * stretches, which are merged as they are read. Equal keys keep their order. */
#ifndef PSTX_SORTER_H
#define PSTX_SORTER_H

#include "base/bytes.h"
#include "base/scratch.h"
#include "base/sort.h"

typedef struct sorter {
    scope s;
    const pstx_config *config;
    size_t memory;

    keyed_vec items; /* in memory: each one's key, and where in `strings` it is */
    writer strings;  /* each after its size */
    size_t next;     /* of the items, once they are sorted */

    scratch_file file;
    VEC(struct sorted_stretch) stretches;
    keyed_vec heap; /* each stretch's next key, and its number */
    bool is_taken;  /* the string at the top of the heap has been given out */
} sorter;

/* `memory` is in bytes. The sorter must not move. After any failure it can only be freed. */
void sorter_start(sorter *so, const scope *parent, const pstx_config *config, size_t memory);
bool sorter_add(sorter *so, uint64_t key, const void *bytes, size_t size);

/* Ends the adding, and readies the first string. */
bool sorter_finish(sorter *so);

/* Goes back to the first string, once it is finished. */
bool sorter_rewind(sorter *so);

/* Gives the next string, which lasts until the next call. */
bool sorter_next(sorter *so, uint64_t *key, reader *string, bool *found);

/* A zeroed one may be freed too. */
void sorter_free(sorter *so);

#endif
