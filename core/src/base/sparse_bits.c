#include "base/sparse_bits.h"

enum { PAGE_WORDS = SPARSE_PAGE_BITS / 64 };

/* Gives a page for changing, and makes it if need be. NULL on failure. */
static uint64_t *page_for(scope *s, sparse_bits *set, size_t page) {
    if (page >= set->pages.count && !vec_reserve(s, &set->pages, page + 1 - set->pages.count))
        return NULL;
    while (set->pages.count <= page)
        set->pages.at[set->pages.count++] = NULL;
    if (!set->pages.at[page])
        set->pages.at[page] = scope_zalloc(s, PAGE_WORDS, sizeof(uint64_t));
    return set->pages.at[page];
}

/* Gives a page for reading, or NULL if it was never made. */
static const uint64_t *page_of(const sparse_bits *set, size_t page) {
    return set && page < set->pages.count ? set->pages.at[page] : NULL;
}

bool sparse_add(scope *s, sparse_bits *set, uint32_t i) {
    uint64_t *page = page_for(s, set, i / SPARSE_PAGE_BITS);
    if (!page)
        return false;
    set->count += !bitset_has(page, i % SPARSE_PAGE_BITS);
    bitset_add(page, i % SPARSE_PAGE_BITS);
    return true;
}

bool sparse_add_range(scope *s, sparse_bits *set, uint32_t first, uint32_t end) {
    while (first < end) {
        uint64_t *page = page_for(s, set, first / SPARSE_PAGE_BITS);
        if (!page)
            return false;
        uint32_t count = MIN(end - first, 64 - first % 64); /* those that lie in one word */
        uint64_t added = UINT64_MAX >> (64 - count) << first % 64;
        uint64_t *word = &page[first % SPARSE_PAGE_BITS / 64];
        set->count += count_ones(added & ~*word);
        *word |= added;
        first += count;
    }
    return true;
}

bool sparse_add_all(scope *s, sparse_bits *set, const sparse_bits *from) {
    for (size_t i = 0; from && i < from->pages.count; i++) {
        const uint64_t *added = from->pages.at[i];
        if (!added)
            continue;
        uint64_t *page = page_for(s, set, i);
        if (!page)
            return false;
        for (size_t word = 0; word < PAGE_WORDS; word++) {
            set->count += count_ones(added[word] & ~page[word]);
            page[word] |= added[word];
        }
    }
    return true;
}

void sparse_keep(sparse_bits *set, const sparse_bits *other, bool present) {
    for (size_t i = 0; i < set->pages.count; i++) {
        uint64_t *page = set->pages.at[i];
        const uint64_t *theirs = page_of(other, i);
        if (!page || (!theirs && !present))
            continue;
        for (size_t word = 0; word < PAGE_WORDS; word++) {
            uint64_t kept = (theirs ? theirs[word] : 0) ^ (present ? 0 : UINT64_MAX);
            set->count -= count_ones(page[word] & ~kept);
            page[word] &= kept;
        }
    }
}

uint32_t sparse_next(const sparse_bits *set, uint32_t i) {
    size_t from = i % SPARSE_PAGE_BITS;
    for (size_t page = i / SPARSE_PAGE_BITS; set && page < set->pages.count; page++, from = 0) {
        if (!set->pages.at[page])
            continue;
        size_t found = bitset_next(set->pages.at[page], SPARSE_PAGE_BITS, from, true);
        if (found < SPARSE_PAGE_BITS)
            return (uint32_t)(page * SPARSE_PAGE_BITS + found);
    }
    return SPARSE_END;
}

uint32_t sparse_next_absent(const sparse_bits *set, uint32_t i) {
    while (sparse_has(set, i)) {
        size_t within = i % SPARSE_PAGE_BITS;
        i += (uint32_t)(bitset_next(set->pages.at[i / SPARSE_PAGE_BITS], SPARSE_PAGE_BITS, within, false) - within);
    }
    return i;
}

void sparse_free(scope *s, sparse_bits *set) {
    for (size_t i = 0; i < set->pages.count; i++)
        scope_free(s, set->pages.at[i]);
    vec_free(s, &set->pages);
    set->count = 0;
}
