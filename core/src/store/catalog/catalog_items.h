/* A stored catalog is a list of items, each a string of bytes. A commit may borrow items from an earlier catalog, its
 * base, so that it writes little more than what it changed. */
#ifndef PSTX_CATALOG_ITEMS_H
#define PSTX_CATALOG_ITEMS_H

#include "store/io/store.h"

typedef struct catalog_items {
    writer bytes;     /* its scope serves the rest too */
    VEC(size_t) ends; /* of each item, in `bytes` */
} catalog_items;

/* The fewest bytes that a part's entry takes, in any version. */
enum { CATALOG_ENTRY_SIZE_MIN = 44 };

#define fail_catalog(st) fail_damaged(&(st)->s, "its catalog does not decode")

/* Makes an item of the bytes written since the last. */
static inline bool items_end(catalog_items *items) {
    if (!write_room(&items->bytes, 0)) /* this reports an earlier failure, and gives even empty items an address */
        return false;
    return vec_push(items->bytes.s, &items->ends, items->bytes.bytes.count);
}

static inline reader items_at(const catalog_items *items, size_t i) {
    size_t start = i ? items->ends.at[i - 1] : 0;
    return reader_of(items->bytes.bytes.at + start, items->ends.at[i] - start);
}

/* Appends the items of the catalog in this block, with those that it borrows. */
bool items_read(store *st, block_ref ref, catalog_items *items);

/* Appends a catalog. `previous` is the last commit's, or has size 0 if nothing can be borrowed. */
bool items_write(store *st, const catalog_items *items, block_ref previous, block_ref *ref);

#endif
