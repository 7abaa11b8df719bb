#include "base/sort.h"

enum {
    FEW = 48,    /* fewer items are sorted by insertion */
    MANY = 4096, /* from so many items on, wide digits pay for their larger table */
    NARROW_DIGIT = 8,
    WIDE_DIGIT = 11 /* bits */
};

static void sort_by_insertion(keyed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        keyed item = items[i];
        size_t j = i;
        for (; j && items[j - 1].key > item.key; j--)
            items[j] = items[j - 1];
        items[j] = item;
    }
}

/* One pass of the radix sort: a stable counting sort by the `width` bits from `shift` on. */
static void sort_by_digit(const keyed *from, keyed *to, size_t count, unsigned shift, unsigned width) {
    size_t starts[1 << WIDE_DIGIT];
    size_t mask = ((size_t)1 << width) - 1;
    memset(starts, 0, (mask + 1) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[from[i].key >> shift & mask]++;
    for (size_t digit = 0, total = 0; digit <= mask; digit++) {
        size_t with_digit = starts[digit];
        starts[digit] = total;
        total += with_digit;
    }
    for (size_t i = 0; i < count; i++)
        to[starts[from[i].key >> shift & mask]++] = from[i];
}

bool sort_keyed(scope *s, keyed *items, size_t count) {
    if (count < FEW) {
        sort_by_insertion(items, count);
        return true;
    }
    uint64_t varying = 0; /* the bits in which some keys differ */
    bool sorted = true;
    for (size_t i = 1; i < count; i++) {
        varying |= items[i].key ^ items[0].key;
        sorted &= items[i - 1].key <= items[i].key;
    }
    if (sorted)
        return true;
    keyed *spare = scope_alloc(s, count, sizeof *spare);
    if (!spare)
        return false;
    keyed *from = items, *to = spare;
    unsigned width = count < MANY ? NARROW_DIGIT : WIDE_DIGIT;
    for (unsigned shift = 0; shift < 64 && varying >> shift; shift += width) {
        while (!(varying >> shift & 1)) /* bits that all keys share need no pass */
            shift++;
        sort_by_digit(from, to, count, shift, width);
        keyed *swap = from;
        from = to;
        to = swap;
    }
    if (from != items)
        memcpy(items, from, count * sizeof *items);
    scope_free(s, spare);
    return true;
}

bool reorder(scope *s, void *items, size_t size, const keyed *order, size_t count) {
    uint8_t *before = scope_copy(s, items, count * size), *after = items;
    if (!before)
        return false;
    for (size_t i = 0; i < count; i++)
        memcpy(after + i * size, before + order[i].value * size, size);
    scope_free(s, before);
    return true;
}

bool sort_items(scope *s, void *items, size_t size, size_t count, key_function key_of, const void *user) {
    keyed *order = scope_alloc(s, count, sizeof *order);
    if (!order)
        return false;
    bool is_sorted = true;
    for (size_t i = 0; i < count; i++) {
        order[i] = (keyed){key_of((const uint8_t *)items + i * size, user), i};
        is_sorted &= !i || order[i - 1].key <= order[i].key;
    }
    bool ok = is_sorted || (sort_keyed(s, order, count) && reorder(s, items, size, order, count));
    scope_free(s, order);
    return ok;
}

static bool comes_before(keyed a, keyed b) {
    return a.key != b.key ? a.key < b.key : a.value < b.value;
}

void heap_sink(keyed *items, size_t count, size_t i) {
    while (2 * i + 1 < count) {
        size_t child = 2 * i + 1;
        child += child + 1 < count && comes_before(items[child + 1], items[child]); /* the lesser of the two */
        if (!comes_before(items[child], items[i]))
            return;
        keyed swap = items[i];
        items[i] = items[child];
        items[child] = swap;
        i = child;
    }
}

void heap_make(keyed *items, size_t count) {
    for (size_t i = count; i--;)
        heap_sink(items, count, i);
}
