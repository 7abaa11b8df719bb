#include "store/row_set.h"

void rows_encode(writer *out, const uint64_t *bits, uint32_t rows) {
    for (size_t end = 0, start; (start = bitset_next(bits, rows, end, true)) < rows;) {
        write_varint(out, start - end);
        end = bitset_next(bits, rows, start, false);
        write_varint(out, end - start);
    }
}

static bool rows_decode(reader in, uint64_t *bits, uint32_t rows) {
    for (uint64_t row = 0; read_left(&in);) {
        row += read_at_most(&in, rows - row);
        for (uint64_t end = row + read_at_most(&in, rows - row); row < end; row++)
            bitset_add(bits, (size_t)row);
    }
    return !in.bad;
}

void live_bounds_free(store *st, live_bounds *bounds) {
    extent_tree_free(&st->s, &bounds->tree);
    vec_free(&st->s, &bounds->bundles);
}

row_set *row_set_stored(store *st, block_ref stored) {
    row_set *set = scope_alloc(&st->s, 1, sizeof *set);
    if (set)
        *set = (row_set){.references = 1, .stored = stored};
    return set;
}

row_set *row_set_share(row_set *set) {
    if (set)
        set->references++;
    return set;
}

void row_set_release(store *st, row_set *set) {
    if (set && !--set->references) {
        live_bounds_free(st, &set->live);
        scope_free(&st->s, set->bits);
        scope_free(&st->s, set);
    }
}

bool row_set_bits(store *st, row_set *set, uint32_t rows, const uint64_t **bits) {
    if (set && !set->bits) {
        const block *b = store_block(st, set->stored);
        uint64_t *decoded = b ? bitset_new(&st->s, rows) : NULL;
        if (!decoded)
            return false;
        if (!rows_decode(reader_of(b->bytes, b->size), decoded, rows)) {
            scope_free(&st->s, decoded);
            return fail_damaged(&st->s, "a list of rows does not decode");
        }
        set->bits = decoded;
    }
    *bits = set ? set->bits : NULL;
    return true;
}

bool row_set_add(store *st, row_set **set, uint32_t rows, uint32_t row) {
    const uint64_t *bits;
    if (!row_set_bits(st, *set, rows, &bits))
        return false;
    if (!*set || (*set)->references > 1) {
        row_set *own = row_set_stored(st, (block_ref){0});
        if (own)
            own->bits = bits ? scope_copy(&st->s, bits, bitset_words(rows) * sizeof *bits) : bitset_new(&st->s, rows);
        if (!own || !own->bits) {
            row_set_release(st, own);
            return false;
        }
        if (*set) {
            own->live = (*set)->live;
            (*set)->live = (live_bounds){0};
        }
        row_set_release(st, *set);
        *set = own;
    }
    bitset_add((*set)->bits, row);
    (*set)->stored.size = 0;
    return true;
}

bool row_set_save(store *st, row_set *set, uint32_t rows) {
    if (!set || set->stored.size)
        return true;
    writer content = {.s = &st->s};
    rows_encode(&content, set->bits, rows);
    bool ok = store_append_packed(st, &content, true, &set->stored);
    vec_free(&st->s, &content.bytes);
    return ok;
}
