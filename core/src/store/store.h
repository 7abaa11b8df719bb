/* A file's bytes: checked, cached reads of blocks, and appends. Nothing that a commit refers to is ever rewritten. */
#ifndef PSTX_STORE_H
#define PSTX_STORE_H

#include "base/table.h"
#include "store/block.h"

/* A block's content, followed by OVERREAD readable bytes. It lasts until the next store_trim. */
typedef struct block {
    block_ref ref;
    size_t size;
    bool used; /* since the last sweep */
    uint8_t bytes[];
} block;

typedef VEC(block_ref) block_refs;

typedef struct store {
    scope s;
    pstx_io io;
    uint64_t end; /* of what may be read, and where the next append goes */
    uint64_t bytes_read;
    packer packer;

    table index; /* from an offset to its place in `blocks` */
    VEC(block *) blocks;
    size_t cached, capacity, hand;
    /* Memory that is used again is much faster than fresh memory, so the cache takes more of its capacity only as
     * blocks that it dropped are needed again. */
    size_t allowance;
    table dropped;
    unsigned holds;   /* while not 0, store_trim does nothing */
    uint64_t trims;   /* changes whenever a block is dropped */
    uint64_t serials; /* numbers that are each given out once */
} store;

const block *store_load(store *st, block_ref ref);

static inline block *store_peek(const store *st, block_ref ref) {
    uint32_t i = table_get(&st->index, ref.offset);
    block *found = i == TABLE_NONE ? NULL : st->blocks.at[i];
    return found && found->ref.size == ref.size && found->ref.packed == ref.packed ? found : NULL;
}

/* NULL if it is not cached. */
static inline const block *store_cached(store *st, block_ref ref) {
    block *found = store_peek(st, ref);
    if (found)
        found->used = true;
    return found;
}

/* NULL on failure. */
static inline const block *store_block(store *st, block_ref ref) {
    const block *found = store_cached(st, ref);
    return found ? found : store_load(st, ref);
}

/* Notes a block for store_fetch, unless it is cached or was just noted. */
static inline bool store_want(const store *st, scope *s, block_refs *wanted, block_ref ref) {
    return (wanted->count && vec_last(wanted).offset == ref.offset) || store_peek(st, ref) || vec_push(s, wanted, ref);
}

/* Caches the wanted blocks, in any order and with repeats, in few reads, and empties the list. It is a hint: what
 * would flood the cache is left for later. */
bool store_fetch(store *st, block_refs *wanted);

void store_sweep(store *st);

/* Drops blocks until the cache is within its allowance. */
static inline void store_trim(store *st) {
    if (st->cached > st->allowance && !st->holds)
        store_sweep(st);
}

/* Sets the capacity of a new store's cache. */
void store_set_capacity(store *st, size_t capacity);

/* Drops every block. */
void store_forget(store *st);

/* Turns an I/O callback's result into an error: `doing` is a verb. */
bool store_succeeded(const store *st, int result, const char *doing);

bool store_read(store *st, uint64_t offset, void *bytes, size_t size);
bool store_append(store *st, const void *bytes, size_t size);

/* Appends a packed block, which is compressed only if `compress` is set and that pays. */
bool store_append_packed(store *st, const writer *content, bool compress, block_ref *ref);
bool store_sync(store *st);

/* Frees the store's memory, and leaves its `io` open. */
void store_free(store *st);

#endif
