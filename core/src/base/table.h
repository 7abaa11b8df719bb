/* A hash table from 64-bit keys to 32-bit values, with linear probing and at most half full. A zeroed one is empty. */
#ifndef PSTX_TABLE_H
#define PSTX_TABLE_H

#include "base/scope.h"

/* For hashing: 2^64 divided by the golden ratio. */
#define HASH_FACTOR UINT64_C(0x9E3779B97F4A7C15)

#define TABLE_NONE UINT32_MAX

typedef struct table_slot {
    uint64_t key;
    uint32_t value; /* TABLE_NONE in a free slot */
} table_slot;

typedef struct table {
    table_slot *slots;
    size_t count, capacity; /* the capacity is a power of two, or 0 */
    unsigned shift;         /* 64 minus the bits of a slot's number */
} table;

/* Makes room for `extra` more keys. */
bool table_reserve(scope *s, table *t, size_t extra);
void table_remove(table *t, uint64_t key);
void table_free(scope *s, table *t);

/* The slot at which the search for a key starts: the top bits of its product with 2^64 over the golden ratio. */
static inline size_t table_home(const table *t, uint64_t key) {
    return (size_t)((key ^ key >> 29) * HASH_FACTOR >> t->shift);
}

/* The key's slot, or the free one where it would go. The table must have slots. */
static inline table_slot *table_probe(const table *t, uint64_t key) {
    size_t i = table_home(t, key);
    while (t->slots[i].value != TABLE_NONE && t->slots[i].key != key)
        i = (i + 1) & (t->capacity - 1);
    return &t->slots[i];
}

/* The key's value, or TABLE_NONE. */
static inline uint32_t table_get(const table *t, uint64_t key) {
    return t->count ? table_probe(t, key)->value : TABLE_NONE;
}

/* Finds the key's value, first setting it to `fresh` if the key is new. NULL if memory ran out. */
static inline uint32_t *table_put(scope *s, table *t, uint64_t key, uint32_t fresh) {
    if (2 * t->count >= t->capacity && !table_reserve(s, t, 1))
        return NULL;
    table_slot *slot = table_probe(t, key);
    if (slot->value == TABLE_NONE) {
        *slot = (table_slot){key, fresh};
        t->count++;
    }
    return &slot->value;
}

/* A key that orders by `major`, and then by `minor`. */
static inline uint64_t key_of_pair(uint32_t major, uint32_t minor) {
    return (uint64_t)major << 32 | minor;
}

#endif
