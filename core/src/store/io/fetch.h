/* Gets many blocks in few reads. All of it is a hint: a block that was left out is read when it is needed. */
#ifndef PSTX_FETCH_H
#define PSTX_FETCH_H

#include "store/io/store.h"

/* Notes a block for store_fetch, unless it is cached or was just noted. */
static inline bool store_want(const store *st, scope *s, block_refs *wanted, block_ref ref) {
    bool was_just_noted = wanted->count && vec_last(wanted).offset == ref.offset;
    if (was_just_noted || store_peek(st, ref))
        return true;
    return vec_push(s, wanted, ref);
}

/* Reads the wanted blocks and empties the list, which may be in any order and have repeats. It stops before it would
 * flood the cache.
 *
 * Of a remote file it only keeps the bytes, with some that lie between them. There a ref may name any range. */
bool store_fetch(store *st, block_refs *wanted);

/* The same for a plain array. */
static inline bool store_fetch_array(store *st, block_ref *refs, size_t count) {
    return store_fetch(st, &(block_refs){.at = refs, .count = count, .capacity = count});
}

#endif
