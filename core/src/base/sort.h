/* Sorting by integer keys. */
#ifndef PSTX_SORT_H
#define PSTX_SORT_H

#include "base/vec.h"

typedef struct keyed {
    uint64_t key, value;
} keyed;

typedef VEC(keyed) keyed_vec;

/* A radix sort by rising key. It is stable, so sorting by the minor key first gives a sort by several. */
bool sort_keyed(scope *s, keyed *items, size_t count);

/* Rearranges items of this size so that the one at `order[i].value` comes to be at i. */
bool reorder(scope *s, void *items, size_t size, const keyed *order, size_t count);

typedef uint64_t (*key_function)(const void *item, const void *user);

/* A stable sort of items of this size, by the key that a function gives for each. */
bool sort_items(scope *s, void *items, size_t size, size_t count, key_function key_of, const void *user);

/* Restores a binary heap, whose first item is the least by key and then by value, after item `i` has grown. */
void heap_sink(keyed *items, size_t count, size_t i);

/* Puts items that are in any order into that of such a heap. */
void heap_make(keyed *items, size_t count);

/* Keys that order as their numbers do, with -0 just below +0. */
static inline uint64_t key_of_integer(int64_t value) {
    return (uint64_t)value ^ (UINT64_C(1) << 63);
}

static inline int64_t integer_of_key(uint64_t key) {
    return (int64_t)(key ^ (UINT64_C(1) << 63));
}

static inline uint64_t key_of_double(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

static inline uint32_t key_of_float(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits >> 31 ? ~bits : bits | UINT32_C(1) << 31;
}

#endif
