#include "base/sparse_bits.h"

enum { PAGE_WORDS = SPARSE_PAGE_BITS / 64 };

/* Makes the page if need be. NULL on failure. */
static uint64_t *page_for(scope *s, sparse_bits *set, size_t page) {
    if (page >= set->pages.count && !vec_reserve(s, &set->pages, page + 1 - set->pages.count))
        return NULL;
    while (set->pages.count <= page)
        set->pages.at[set->pages.count++] = NULL;
    if (!set->pages.at[page])
        set->pages.at[page] = scope_zalloc(s, PAGE_WORDS, sizeof(uint64_t));
    return set->pages.at[page];
}

/* NULL if it has no members. */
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
    for (uint32_t count; first < end; first += count) {
        uint64_t *page = page_for(s, set, first / SPARSE_PAGE_BITS);
        if (!page)
            return false;
        count = MIN(end - first, 64 - first % 64);
        uint64_t *word = &page[first % SPARSE_PAGE_BITS / 64], added = UINT64_MAX >> (64 - count) << first % 64;
        set->count += count_ones(added & ~*word);
        *word |= added;
    }
    return true;
}

bool sparse_add_all(scope *s, sparse_bits *set, const sparse_bits *from) {
    for (size_t i = 0; from && i < from->pages.count; i++) {
        const uint64_t *added = from->pages.at[i];
        uint64_t *page = added ? page_for(s, set, i) : NULL;
        if (added && !page)
            return false;
        for (size_t word = 0; added && word < PAGE_WORDS; word++) {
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
        for (size_t word = 0; page && (theirs || present) && word < PAGE_WORDS; word++) {
            uint64_t kept = (theirs ? theirs[word] : 0) ^ (present ? 0 : UINT64_MAX);
            set->count -= count_ones(page[word] & ~kept);
            page[word] &= kept;
        }
    }
}

uint32_t sparse_next(const sparse_bits *set, uint32_t i) {
    size_t from = i % SPARSE_PAGE_BITS;
    for (size_t page = i / SPARSE_PAGE_BITS; set && page < set->pages.count; page++, from = 0) {
        size_t found =
            set->pages.at[page] ? bitset_next(set->pages.at[page], SPARSE_PAGE_BITS, from, true) : SPARSE_PAGE_BITS;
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
