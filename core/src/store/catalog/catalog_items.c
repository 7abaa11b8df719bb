#include "store/catalog/catalog_items.h"

enum { WORTH_BORROWING = 2048 }; /* stored bytes: a smaller catalog is written whole, which spares readers a read */

/* What a catalog's block starts with. */
typedef struct lineage {
    block_ref base; /* of size 0 for none */
    uint64_t debt;  /* the sizes of the catalogs between the two */
} lineage;

/* Reads a catalog's lineage, and leaves `in` at its items. */
static bool open_catalog(store *st, block_ref ref, lineage *from, reader *in) {
    const block *b = store_block(st, ref);
    if (!b)
        return false;
    *in = reader_of(b->bytes, b->size);
    *from = (lineage){.base = {.size = read_varint(in), .packed = true}};
    if (from->base.size) {
        from->base.offset = read_varint(in);
        from->base.key = read_u64(in);
        from->debt = read_at_most(in, INT64_MAX);
    }
    return true;
}

/* Reads a list of items, each its own bytes or one of the base's. Those are borrowed in their order, so no file can
 * have one copied twice. */
static bool read_items(store *st, reader *in, const catalog_items *base, catalog_items *items) {
    size_t next = 0; /* the first of the base's items that can still be borrowed */
    size_t count = read_count(in, 1);
    for (size_t i = 0; i < count && !in->bad; i++) {
        uint64_t head = read_varint(in), size = head / 2;
        const uint8_t *bytes;
        if (head % 2) { /* borrowed, after passing over head / 2 */
            if (head / 2 >= base->ends.count - next)
                return fail_catalog(st);
            next += (size_t)(head / 2);
            reader borrowed = items_at(base, next++);
            bytes = borrowed.at;
            size = read_left(&borrowed);
        } else {
            bytes = read_bytes(in, size);
        }
        write_bytes(&items->bytes, bytes, bytes ? (size_t)size : 0);
        if (!items_end(items))
            return false;
    }
    return !in->bad || fail_catalog(st);
}

/* Reads a catalog that serves as a base, and so must have none of its own. */
static bool read_base(store *st, block_ref ref, catalog_items *base) {
    lineage from;
    reader in;
    if (!open_catalog(st, ref, &from, &in))
        return false;
    if (from.base.size)
        return fail_catalog(st);
    return read_items(st, &in, &(catalog_items){0}, base);
}

bool items_read(store *st, block_ref ref, catalog_items *items) {
    catalog_items base = {.bytes = {.s = items->bytes.s}};
    lineage from;
    reader in;
    if (!open_catalog(st, ref, &from, &in))
        return false;
    if (from.base.size && !read_base(st, from.base, &base))
        return false;
    return read_items(st, &in, &base, items);
}

static bool items_equal(reader a, reader b) {
    return read_left(&a) == read_left(&b) && !memcmp(a.at, b.at, read_left(&a));
}

/* Looks for an item among the base's, from `next` on. Gives the base's number of items if it is not there. */
static size_t find_item(const catalog_items *base, const table *by_hash, size_t next, reader item) {
    if (next < base->ends.count && items_equal(item, items_at(base, next)))
        return next;
    size_t found = table_get(by_hash, checksum_of(item.at, read_left(&item)));
    bool is_there = found < base->ends.count && found >= next && items_equal(item, items_at(base, found));
    return is_there ? found : base->ends.count;
}

/* Writes the content of a catalog's block, and borrows each item that the base has. */
static bool encode(const catalog_items *items, const catalog_items *base, lineage from, writer *out) {
    table by_hash = {0};
    for (size_t i = 0; i < base->ends.count; i++) {
        reader item = items_at(base, i);
        if (!table_put(out->s, &by_hash, checksum_of(item.at, read_left(&item)), (uint32_t)i))
            return false;
    }
    write_varint(out, from.base.size);
    if (from.base.size) {
        write_varint(out, from.base.offset);
        write_u64(out, from.base.key);
        write_varint(out, from.debt);
    }
    write_varint(out, items->ends.count);
    for (size_t i = 0, next = 0; i < items->ends.count; i++) {
        reader item = items_at(items, i);
        size_t found = find_item(base, &by_hash, next, item);
        if (found < base->ends.count) {
            write_varint(out, 2 * (found - next) + 1);
            next = found + 1;
        } else {
            write_varint(out, 2 * read_left(&item));
            write_bytes(out, item.at, read_left(&item));
        }
    }
    return !out->bad;
}

/* Finds the base for the catalog after `previous`: the base of that, or else that itself. A base serves until the
 * catalogs that borrow from it have cost as much as it did. */
static bool choose_base(store *st, block_ref previous, lineage *from) {
    reader in;
    *from = (lineage){0};
    if (previous.size && !open_catalog(st, previous, from, &in))
        return false;
    if (from->base.size)
        from->debt += previous.size;
    else
        from->base = previous;
    if (from->base.size < WORTH_BORROWING || from->debt > from->base.size)
        *from = (lineage){0};
    return true;
}

bool items_write(store *st, const catalog_items *items, block_ref previous, block_ref *ref) {
    catalog_items base = {.bytes = {.s = items->bytes.s}};
    writer out = {.s = items->bytes.s};
    lineage from;
    if (!choose_base(st, previous, &from))
        return false;
    if (from.base.size && !read_base(st, from.base, &base))
        return false;
    if (!encode(items, &base, from, &out))
        return false;
    return store_append_packed(st, &out, ref);
}
