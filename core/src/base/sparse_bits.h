/* A set of 32-bit numbers, as a bitset whose pages exist only where it has members. A few rows of a large part thus
 * cost little. A zeroed one is empty. */
#ifndef PSTX_SPARSE_BITS_H
#define PSTX_SPARSE_BITS_H

#include "base/bitset.h"

enum { SPARSE_PAGE_BITS = 1 << 13 };
#define SPARSE_END UINT32_MAX

typedef struct sparse_bits {
    VEC(uint64_t *) pages;
    size_t count; /* of members */
} sparse_bits;

/* `set` may be NULL, for the empty set. */
static inline bool sparse_has(const sparse_bits *set, uint32_t i) {
    size_t page = i / SPARSE_PAGE_BITS;
    return set && page < set->pages.count && set->pages.at[page] &&
           bitset_has(set->pages.at[page], i % SPARSE_PAGE_BITS);
}

/* A failure leaves the members as they were. */
bool sparse_add(scope *s, sparse_bits *set, uint32_t i);

/* Adds the numbers from `first` to before `end`. */
bool sparse_add_range(scope *s, sparse_bits *set, uint32_t first, uint32_t end);

/* Adds the members of `from`, which may be NULL. */
bool sparse_add_all(scope *s, sparse_bits *set, const sparse_bits *from);

/* Keeps the members that are in `other`, or with `present` false those that are not. `other` may be NULL. */
void sparse_keep(sparse_bits *set, const sparse_bits *other, bool present);

/* The first member from `i` on, or SPARSE_END. `set` may be NULL. */
uint32_t sparse_next(const sparse_bits *set, uint32_t i);

/* The first number from `i` on that is no member. */
uint32_t sparse_next_absent(const sparse_bits *set, uint32_t i);

/* A loop over the members, in rising order. */
#define sparse_for(i, set) for (uint32_t i = sparse_next(set, 0); (i) != SPARSE_END; (i) = sparse_next(set, (i) + 1))

void sparse_free(scope *s, sparse_bits *set);

#endif
