#include "base/table.h"

#include <string.h>

bool table_reserve(scope *s, table *t, size_t extra) {
    enum { LEAST_BITS = 4 };
    table grown = {.count = t->count, .capacity = 1 << LEAST_BITS, .shift = 64 - LEAST_BITS};
    while (grown.capacity / 2 < t->count + extra) {
        grown.capacity *= 2;
        grown.shift--;
    }
    if (grown.capacity <= t->capacity)
        return true;
    grown.slots = scope_alloc(s, grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;
    memset(grown.slots, 0xFF, grown.capacity * sizeof *grown.slots); /* every value becomes TABLE_NONE */
    for (size_t i = 0; i < t->capacity; i++)
        if (t->slots[i].value != TABLE_NONE)
            *table_probe(&grown, t->slots[i].key) = t->slots[i];
    scope_free(s, t->slots);
    *t = grown;
    return true;
}

void table_remove(table *t, uint64_t key) {
    if (table_get(t, key) == TABLE_NONE)
        return;
    size_t mask = t->capacity - 1, hole = (size_t)(table_probe(t, key) - t->slots);
    /* Later keys of the cluster move back, unless that would put them before their home. */
    for (size_t i = (hole + 1) & mask; t->slots[i].value != TABLE_NONE; i = (i + 1) & mask) {
        size_t past_home = (i - table_home(t, t->slots[i].key)) & mask, past_hole = (i - hole) & mask;
        if (past_home >= past_hole) {
            t->slots[hole] = t->slots[i];
            hole = i;
        }
    }
    t->slots[hole].value = TABLE_NONE;
    t->count--;
}

void table_free(scope *s, table *t) {
    scope_free(s, t->slots);
    *t = (table){0};
}
