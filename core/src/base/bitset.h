/* Sets of small numbers, as arrays of 64-bit words. */
#ifndef PSTX_BITSET_H
#define PSTX_BITSET_H

#include "base/bytes.h"

static inline size_t bitset_words(size_t size) {
    return size / 64 + 1;
}

static inline uint64_t *bitset_new(scope *s, size_t size) {
    return scope_zalloc(s, bitset_words(size), sizeof(uint64_t));
}

static inline bool bitset_has(const uint64_t *set, size_t i) {
    return set[i / 64] >> i % 64 & 1;
}

static inline void bitset_add(uint64_t *set, size_t i) {
    set[i / 64] |= UINT64_C(1) << i % 64;
}

/* The first number from `i` on that is in the set, or with `present` false is not; `size` if there is none. */
static inline size_t bitset_next(const uint64_t *set, size_t size, size_t i, bool present) {
    uint64_t flip = present ? 0 : UINT64_MAX;
    for (; i < size; i = (i | 63) + 1) {
        uint64_t rest = (set[i / 64] ^ flip) >> i % 64;
        if (rest)
            return MIN(size, i + trailing_zeros(rest));
    }
    return size;
}

static inline size_t bitset_count(const uint64_t *set, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < bitset_words(size); i++)
        for (uint64_t word = set[i]; word; word &= word - 1)
            count++;
    return count;
}

#endif
