/* The store's cache of checked blocks. It drops them by the clock algorithm, and only when store_trim is called, so
 * that a caller knows how long a block lasts. */
#include "store/encoding/codec.h"
#include "store/io/store.h"

enum {
    EARNINGS = 8,         /* a block that was dropped too soon raises the allowance by this many times its size */
    DROPPED_MAX = 1 << 15 /* offsets in `dropped`, which then starts afresh */
};

/* What a block of this size counts for in `cached`: its content, its padding, and as much again for its bookkeeping. */
static size_t cost_of(size_t size) {
    return size + 2 * (size_t)OVERREAD;
}

/* Makes room in `dropped` for all blocks, since a sweep cannot fail and so must not allocate. */
static bool reserve_dropped(store *st) {
    if (st->dropped.count >= DROPPED_MAX)
        table_free(&st->s, &st->dropped);
    if (st->cached < CACHE_FIRST_ALLOWANCE)
        return true;
    return table_reserve(&st->s, &st->dropped, st->blocks.count + 1);
}

const block *store_admit(store *st, block_ref ref, const uint8_t *stored) {
    if (table_get(&st->index, ref.offset) != TABLE_NONE) {
        scope_report(&st->s, PSTX_DAMAGED, "the file is damaged: two blocks overlap");
        return NULL;
    }
    if (!reserve_dropped(st))
        return NULL;
    size_t size;
    if (!block_check(&st->s, ref, stored, &size) || !vec_reserve(&st->s, &st->blocks, 1))
        return NULL;
    block *b = scope_alloc(&st->s, 1, sizeof *b + size + OVERREAD);
    if (!b)
        return NULL;
    if (!block_unpack(&st->s, &st->packer, ref, stored, b->bytes, size) ||
        !table_put(&st->s, &st->index, ref.offset, (uint32_t)st->blocks.count)) {
        scope_free(&st->s, b);
        return NULL;
    }
    b->ref = ref;
    b->size = size;
    b->used = true;
    memset(b->bytes + size, 0, OVERREAD);
    if (!st->is_passing && table_get(&st->dropped, ref.offset) != TABLE_NONE)
        st->allowance += EARNINGS * MIN(size, (st->capacity - st->allowance) / EARNINGS);
    st->cached += cost_of(size);
    st->blocks.at[st->blocks.count++] = b;
    return b;
}

const uint8_t *store_find_ahead(store *st, block_ref ref) {
    /* The search starts at the range that served last. */
    for (size_t tried = 0; tried < st->ahead.count; tried++) {
        st->last_ahead %= st->ahead.count;
        const pstx_range *range = &st->ahead.at[st->last_ahead];
        uint64_t within = ref.offset - range->offset;
        if (ref.offset >= range->offset && within <= range->size && ref.size <= range->size - within)
            return (const uint8_t *)range->bytes + within;
        st->last_ahead++;
    }
    return NULL;
}

void store_drop_ahead(store *st, size_t count) {
    for (size_t i = 0; i < count; i++)
        scope_free(&st->s, st->ahead.at[i].bytes);
    st->ahead.count -= count;
    if (count)
        memmove(st->ahead.at, st->ahead.at + count, st->ahead.count * sizeof *st->ahead.at);
}

const block *store_load(store *st, block_ref ref) {
    if (st->is_frozen) {
        (void)fail_frozen(st);
        return NULL;
    }
    if (!store_has(st, ref))
        return NULL;
    const uint8_t *ahead = store_find_ahead(st, ref);
    if (ahead)
        return store_admit(st, ref, ahead);
    uint8_t *stored = scope_alloc(&st->s, (size_t)ref.size, 1);
    if (!stored)
        return NULL;
    const block *b = NULL;
    if (store_read(st, ref.offset, stored, (size_t)ref.size))
        b = store_admit(st, ref, stored);
    scope_free(&st->s, stored);
    return b;
}

/* Frees one block. The last takes its place in the list. */
static void drop(store *st, size_t i) {
    block *b = st->blocks.at[i], *last = st->blocks.at[--st->blocks.count];
    st->blocks.at[i] = last;
    table_probe(&st->index, last->ref.offset)->value = (uint32_t)i;
    table_remove(&st->index, b->ref.offset);
    st->cached -= cost_of(b->size);
    st->trims++;
    scope_free(&st->s, b);
}

/* A sweep spares each block that was used since the one before. It frees an eighth more than it must, since every sweep
 * makes readers look their blocks up again. */
void store_sweep(store *st) {
    while (st->cached > st->allowance - st->allowance / 8) {
        st->hand = (st->hand + 1) % st->blocks.count;
        block *b = st->blocks.at[st->hand];
        if (b->used) {
            b->used = false;
            continue;
        }
        bool has_room = 2 * st->dropped.count < st->dropped.capacity; /* so table_put allocates nothing */
        if (!st->is_passing && has_room)
            table_put(&st->s, &st->dropped, b->ref.offset, 0);
        drop(st, st->hand);
    }
}

void store_forget(store *st) {
    while (st->blocks.count)
        drop(st, st->blocks.count - 1);
    store_drop_ahead(st, st->ahead.count);
}
