/* A file's bytes: checked, cached reads of blocks, and appends. Nothing that a commit refers to is ever rewritten.
 *
 * Parts that wait for a commit can lie in a scratch file, whose bytes have offsets past those of any real file. */
#ifndef PSTX_STORE_H
#define PSTX_STORE_H

#include "base/scratch.h"
#include "base/table.h"
#include "store/encoding/block.h"

#define SCRATCH_OFFSET (UINT64_C(1) << 62)

enum { CACHE_FIRST_ALLOWANCE = 12 << 20 }; /* bytes */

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
    const pstx_config *config;
    uint64_t end; /* of what may be read, and where the next append goes */
    uint64_t bytes_read;
    packer packer;

    scratch_file scratch;
    uint64_t scratch_start; /* the offset of its first byte */
    size_t scratch_holds;

    VEC(pstx_range) ahead; /* of a remote file: bytes that were read before their blocks were needed, oldest first */
    size_t last_ahead;     /* the range that served last */

    /* The cache. */
    table index; /* from an offset to its place in `blocks` */
    VEC(block *) blocks;
    size_t cached, capacity; /* bytes */
    size_t hand;             /* the place in `blocks` that the last sweep reached */
    /* The bytes that a trim leaves. Memory that is used again is much faster than fresh memory, so this grows towards
     * the capacity only as blocks that were dropped are needed again. */
    size_t allowance;
    table dropped;   /* the offsets of blocks that were dropped */
    bool is_passing; /* a read is passing over much of the file. A larger cache would not help, so it does not grow */
    unsigned holds;  /* while not 0, store_trim does nothing */
    uint64_t trims;  /* changes whenever a block is dropped. A pointer into a block is good while it stays the same */

    bool is_frozen;     /* see store_frozen */
    bool skips_nothing; /* for the benchmark: searches do without the staircase, and report all in their area */
    uint64_t serials;   /* the last of the numbers that are each given out once, as to schemas */
} store;

/* ---- The file's bytes (store.c) ---- */

/* For a new store. `config` has its defaults filled in, and outlasts the store. */
void store_configure(store *st, const pstx_config *config);

/* A copy for another thread, with its errors in `s`. It changes nothing, and fails for a block that is not cached. The
 * store itself must not be used while copies are. */
store store_frozen(const store *st, const scope *s);

#define fail_frozen(st) fail(&(st)->s, PSTX_INVALID, "a block is not at hand")

/* Turns an I/O callback's result into an error: `doing` is a verb. */
bool store_succeeded(const store *st, int result, const char *doing);

/* Whether the block's bytes exist. If not, that is recorded as damage. */
bool store_has(const store *st, block_ref ref);

/* These read plain bytes, with no check and no cache. Ranges must ascend. */
bool store_read_ranges(store *st, const pstx_range *ranges, size_t count);
bool store_read(store *st, uint64_t offset, void *bytes, size_t size);

/* Writes at `end`, and moves that on. */
bool store_append(store *st, const void *bytes, size_t size);

/* Appends a packed block that belongs to no part. Its key follows from its content and place. */
bool store_append_packed(store *st, const writer *content, block_ref *ref);

bool store_sync(store *st);

/* The scratch file exists as long as it is held. */
bool store_hold_scratch(store *st);
void store_release_scratch(store *st);

/* Frees the store's memory, and leaves its `io` open. */
void store_free(store *st);

/* ---- Blocks (cache.c) ---- */

/* Gives a block if it is cached, or NULL. That does not count as a use. */
static inline block *store_peek(const store *st, block_ref ref) {
    uint32_t i = table_get(&st->index, ref.offset);
    if (i == TABLE_NONE)
        return NULL;
    block *found = st->blocks.at[i];
    bool is_same = found->ref.size == ref.size && found->ref.key == ref.key && found->ref.packed == ref.packed;
    return is_same ? found : NULL;
}

/* Reads, checks and caches a block that is not cached. NULL on failure. */
const block *store_load(store *st, block_ref ref);

/* Gives a block, from the cache or the file. NULL on failure. */
static inline const block *store_block(store *st, block_ref ref) {
    block *found = store_peek(st, ref);
    if (!found)
        return store_load(st, ref);
    if (!st->is_frozen)
        found->used = true;
    return found;
}

/* Checks and caches a block whose stored bytes are at hand. NULL on failure. */
const block *store_admit(store *st, block_ref ref, const uint8_t *stored);

/* Gives these bytes if they have been read ahead, or NULL. */
const uint8_t *store_find_ahead(store *st, block_ref ref);

/* Frees the oldest ranges that were read ahead. */
void store_drop_ahead(store *st, size_t count);

/* The slow path of store_trim. */
void store_sweep(store *st);

/* Drops blocks until the cache is within its allowance. */
static inline void store_trim(store *st) {
    if (st->cached > st->allowance && !st->holds)
        store_sweep(st);
}

/* Drops every block, and all that was read ahead. */
void store_forget(store *st);

#endif
