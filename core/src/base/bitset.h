/* Sets of small numbers, as arrays of 64-bit words. */
#ifndef PSTX_BITSET_H
#define PSTX_BITSET_H

#include "base/bytes.h"

/* There is always a word for the number `size` itself, which bitset_rank may be asked for. */
static inline size_t bitset_words(size_t size) {
    return size / 64 + 1;
}

/* An empty set for the numbers below `size`. NULL if memory ran out. */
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
    for (; i < size; i = (i | 63) + 1) { /* on to the start of the next word */
        uint64_t rest = (set[i / 64] ^ flip) >> i % 64;
        if (rest)
            return MIN(size, i + trailing_zeros(rest));
    }
    return size;
}

/* The number of bits that are set. It adds them up in pairs, then in fours, then in bytes. */
static inline unsigned count_ones(uint64_t word) {
    word -= word >> 1 & UINT64_C(0x5555555555555555);
    word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
    word = (word + (word >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return (unsigned)(word * UINT64_C(0x0101010101010101) >> 56);
}

static inline size_t bitset_count(const uint64_t *set, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < bitset_words(size); i++)
        count += count_ones(set[i]);
    return count;
}

/* For bitset_rank: how many numbers the set has before each of its words. NULL if memory ran out. */
static inline uint32_t *bitset_ranks(scope *s, const uint64_t *set, uint32_t size) {
    uint32_t *ranks = scope_alloc(s, bitset_words(size), sizeof *ranks);
    if (!ranks)
        return NULL;
    uint32_t count = 0;
    for (size_t i = 0; i < bitset_words(size); i++) {
        ranks[i] = count;
        count += count_ones(set[i]);
    }
    return ranks;
}

/* How many numbers of the set are below `i`, which may be its size. */
static inline uint32_t bitset_rank(const uint64_t *set, const uint32_t *ranks, uint32_t i) {
    return ranks[i / 64] + count_ones(set[i / 64] & ((UINT64_C(1) << i % 64) - 1));
}

#endif
