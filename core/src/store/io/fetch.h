/* Gets many blocks in few reads. All of it is a hint: a block that was left out is read when it is needed. */
#ifndef PSTX_FETCH_H
#define PSTX_FETCH_H

#include "store/io/store.h"

/* Notes a block for store_fetch, unless it is cached or was just noted. */
static inline bool store_want(const store *st, scope *s, block_refs *wanted, block_ref ref) {
    return (wanted->count && vec_last(wanted).offset == ref.offset) || store_peek(st, ref) || vec_push(s, wanted, ref);
}

/* Reads the wanted blocks, in any order and with repeats, and empties the list. What would flood the cache is left.
 *
 * Of a remote file it only keeps the bytes, with some that lie between them. There a ref may name any range. */
bool store_fetch(store *st, block_refs *wanted);

#endif
