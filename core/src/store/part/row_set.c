#include "store/part/row_set.h"

enum { LIST_WEIGHT = 32, ROW_WEIGHT = 2 }; /* about the bytes of a new list, and of each row in it */

void rows_encode(writer *out, const sparse_bits *rows) {
    uint32_t end = 0, start = sparse_next(rows, 0);
    while (start != SPARSE_END) {
        write_varint(out, start - end);
        end = sparse_next_absent(rows, start);
        write_varint(out, end - start);
        start = sparse_next(rows, end);
    }
}

/* Adds the rows of one list to `bits`. */
static bool read_list(store *st, block_ref list, uint32_t rows, sparse_bits *bits) {
    const block *b = store_block(st, list);
    if (!b)
        return false;
    reader in = reader_of(b->bytes, b->size);
    uint32_t end = 0;
    while (read_left(&in)) {
        uint32_t first = end + (uint32_t)read_at_most(&in, rows - end);
        end = first + (uint32_t)read_at_most(&in, rows - first);
        if (!sparse_add_range(&st->s, bits, first, end))
            return false;
    }
    return !in.bad || fail_damaged(&st->s, "a list of rows does not decode");
}

void live_bounds_free(store *st, live_bounds *bounds) {
    extent_tree_free(&st->s, &bounds->tree);
    vec_free(&st->s, &bounds->bundles);
}

row_set *row_set_stored(store *st, const block_ref *lists, size_t count) {
    row_set *set = scope_alloc(&st->s, 1, sizeof *set);
    if (!set)
        return NULL;
    *set = (row_set){.references = 1};
    if (vec_append(&st->s, &set->lists, lists, count))
        return set;
    row_set_release(st, set);
    return NULL;
}

row_set *row_set_share(row_set *set) {
    if (set)
        set->references++;
    return set;
}

void row_set_release(store *st, row_set *set) {
    if (set && !--set->references) {
        live_bounds_free(st, &set->live);
        vec_free(&st->s, &set->lists);
        sparse_free(&st->s, &set->unsaved);
        sparse_free(&st->s, &set->bits);
        scope_free(&st->s, set);
    }
}

/* Adds the rows of all the set's lists to its bits. Of a remote file, it asks for the lists together. */
static bool read_lists(store *st, row_set *set, uint32_t rows) {
    block_refs wanted = {0};
    bool ok = true;
    for (size_t i = 0; ok && st->io.remote && i < set->lists.count; i++)
        ok = store_want(st, &st->s, &wanted, set->lists.at[i]);
    ok = ok && store_fetch(st, &wanted);
    vec_free(&st->s, &wanted);
    for (size_t i = 0; ok && i < set->lists.count; i++)
        ok = read_list(st, set->lists.at[i], rows, &set->bits);
    return ok;
}

bool row_set_bits(store *st, row_set *set, uint32_t rows, const sparse_bits **bits) {
    *bits = NULL;
    if (!set)
        return true;
    *bits = &set->bits;
    if (!set->is_read)
        set->is_read = read_lists(st, set, rows);
    return set->is_read;
}

/* Makes a copy that can be changed. `set` has been read, or is NULL. NULL on failure. */
static row_set *row_set_copy(store *st, row_set *set) {
    row_set *own = row_set_stored(st, set ? set->lists.at : NULL, set ? set->lists.count : 0);
    if (!own)
        return NULL;
    own->is_read = true;
    if (!set)
        return own;
    if (!sparse_add_all(&st->s, &own->bits, &set->bits) || !sparse_add_all(&st->s, &own->unsaved, &set->unsaved)) {
        row_set_release(st, own);
        return NULL;
    }
    own->leading = set->leading;
    own->live = set->live;
    set->live = (live_bounds){0};
    return own;
}

bool row_set_add(store *st, row_set **set, uint32_t rows, uint32_t row) {
    const sparse_bits *bits;
    if (!row_set_bits(st, *set, rows, &bits))
        return false;
    if (!*set || (*set)->references > 1) {
        row_set *own = row_set_copy(st, *set);
        if (!own)
            return false;
        row_set_release(st, *set);
        *set = own;
    }
    return sparse_add(&st->s, &(*set)->unsaved, row) && sparse_add(&st->s, &(*set)->bits, row);
}

bool row_set_save(store *st, row_set *set, uint32_t rows) {
    if (!set || !set->unsaved.count)
        return true;
    /* The rows of the lists that are taken in join the unsaved ones. A failure leaves them there, which does no harm:
     * they would only be saved twice. */
    size_t kept = set->lists.count;
    uint64_t weight = LIST_WEIGHT + ROW_WEIGHT * set->unsaved.count;
    for (; kept; kept--) {
        block_ref list = set->lists.at[kept - 1];
        if (list.size > 2 * weight && kept < ROW_LISTS_MAX)
            break;
        if (!read_list(st, list, rows, &set->unsaved))
            return false;
        weight += list.size;
    }
    writer content = {.s = &st->s};
    block_ref fresh;
    rows_encode(&content, &set->unsaved);
    bool ok = vec_reserve(&st->s, &set->lists, 1) && store_append_packed(st, &content, &fresh);
    vec_free(&st->s, &content.bytes);
    if (!ok)
        return false;
    set->lists.at[kept] = fresh;
    set->lists.count = kept + 1;
    sparse_free(&st->s, &set->unsaved);
    return true;
}
