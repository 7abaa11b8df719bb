/* Holds numbered strings of bytes that come in any order, and are read in the order of their numbers.
 *
 * Reading millions of them from wherever they came to lie would miss the CPU's caches each time. So strings with nearby
 * numbers share a bin, which is small enough to stay in those caches while it is read. */
#ifndef PSTX_BINS_H
#define PSTX_BINS_H

#include "base/bytes.h"
#include "base/cpu.h"

enum { BIN_STRINGS = 1 << 9 };

/* Set `s`, and zero the rest. */
typedef struct bins {
    scope *s;
    size_t count;
    byte_vec blocks; /* of all bins */
    VEC(struct bin) list;
    size_t open;         /* the bin that `offsets` is for, plus 1 */
    VEC(size_t) offsets; /* in `blocks`, of the size of each of its strings */
} bins;

/* Empties them, for the numbers below `count`. */
bool bins_restart(bins *b, size_t count);

/* Each number may be put once. */
bool bins_put(bins *b, size_t number, const uint8_t *bytes, size_t size);

/* For bins_get: finds where each string of one bin lies, and starts loading the bin into the CPU's cache. */
void bins_open(bins *b, size_t index);

/* Gives a string, after all have been put. It lasts until the next restart. */
static inline reader bins_get(bins *b, size_t number) {
    enum { AHEAD = 2, LIKELY_SIZE = 160 }; /* which later string is prefetched, and how many of its bytes */
    size_t index = number / BIN_STRINGS, within = number % BIN_STRINGS;
    if (b->open != index + 1)
        bins_open(b, index);
    if (within + AHEAD < BIN_STRINGS && number + AHEAD < b->count)
        cpu_prefetch(b->blocks.at + b->offsets.at[within + AHEAD], LIKELY_SIZE);
    return prefixed_string_at(&b->blocks, b->offsets.at[within]);
}

void bins_free(bins *b);

#endif
