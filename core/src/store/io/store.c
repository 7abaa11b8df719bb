#include "store/io/store.h"

#include "base/platform.h"
#include "store/encoding/codec.h"

#include <errno.h>
#include <stdio.h>

enum {
    FIRST_ALLOWANCE = 12 << 20,
    EARNINGS = 8, /* times the size of a block that was dropped too soon */
    DROPPED_MAX = 1 << 15
};

void store_configure(store *st, const pstx_config *config) {
    st->config = config;
    st->capacity = st->io.remote ? config->cache_memory / 2 : config->cache_memory;
    st->allowance = MIN(st->capacity, FIRST_ALLOWANCE);
    st->scratch_start = SCRATCH_OFFSET;
}

bool store_succeeded(const store *st, int result, const char *doing) {
    if (!result)
        return true;
    char cause[128] = "it is busy, as when a forked process goes on with a write of its parent";
    if (result == ENOENT)
        (void)snprintf(cause, sizeof cause, "it has been moved, removed or replaced since it was opened");
    else if (result != EBUSY)
        os_describe(result, cause, sizeof cause);
    return fail(&st->s, PSTX_IO, "cannot %s the file: %s", doing, cause);
}

bool store_read_ranges(store *st, const pstx_range *ranges, size_t count) {
    size_t own = 0;
    for (const pstx_range *range = ranges; range < ranges + count; range++) {
        if (range->offset < SCRATCH_OFFSET)
            st->bytes_read += ranges[own++].size;
        else if (!scratch_read(&st->s, &st->scratch, range->offset - st->scratch_start, range->bytes, range->size))
            return false;
    }
    int result = own ? st->io.read(st->io.user, ranges, own) : 0;
    uint64_t size = 0;
    if (result && !st->io.size(st->io.user, &size) && size < ranges[own - 1].offset + ranges[own - 1].size)
        return fail(&st->s, PSTX_TRUNCATED, "the file is truncated: it has shrunk since it was opened");
    return store_succeeded(st, result, "read");
}

bool store_read(store *st, uint64_t offset, void *bytes, size_t size) {
    return !size || store_read_ranges(st, &(pstx_range){offset, size, bytes}, 1);
}

bool store_append(store *st, const void *bytes, size_t size) {
    if (size && !store_succeeded(st, st->io.write(st->io.user, st->end, bytes, size), "write"))
        return false;
    st->end += size;
    return true;
}

bool store_append_packed(store *st, const writer *content, block_ref *ref) {
    if (content->bad)
        return false;
    writer out = {.s = &st->s};
    uint64_t key = checksum_add(st->end, content->bytes.at, content->bytes.count);
    bool ok = block_pack(&st->packer, &out, content->bytes.at, content->bytes.count, key) &&
              store_append(st, out.bytes.at, out.bytes.count);
    if (ok)
        *ref = (block_ref){st->end - out.bytes.count, out.bytes.count, key, true};
    vec_free(&st->s, &out.bytes);
    return ok;
}

bool store_hold_scratch(store *st) {
    if (!scratch_open(&st->s, st->config, &st->scratch))
        return false;
    st->scratch_holds++;
    return true;
}

/* The next scratch file gets other offsets, so what is cached of this one does no harm. */
void store_release_scratch(store *st) {
    if (--st->scratch_holds)
        return;
    st->scratch_start += st->scratch.size;
    scratch_close(&st->scratch);
}

bool store_sync(store *st) {
    return !st->io.sync || store_succeeded(st, st->io.sync(st->io.user), "sync");
}

bool store_has(const store *st, block_ref ref) {
    bool is_scratch = st->scratch.is_open && ref.offset >= st->scratch_start;
    uint64_t end = is_scratch ? st->scratch_start + st->scratch.size : st->end;
    return (ref.offset <= end && ref.size <= end - ref.offset && ref.size <= SIZE_MAX / 2 &&
            ref.size >= CHECKSUM_SIZE) ||
           fail_damaged(&st->s, "a block lies outside it");
}

const block *store_admit(store *st, block_ref ref, const uint8_t *stored) {
    size_t size;
    if (table_get(&st->index, ref.offset) != TABLE_NONE) {
        scope_report(&st->s, PSTX_DAMAGED, "the file is damaged: two blocks overlap");
        return NULL;
    }
    if (st->dropped.count >= DROPPED_MAX)
        table_free(&st->s, &st->dropped);
    if (st->cached >= FIRST_ALLOWANCE && !table_reserve(&st->s, &st->dropped, st->blocks.count + 1))
        return NULL;
    if (!block_check(&st->s, ref, stored, &size) || !vec_reserve(&st->s, &st->blocks, 1))
        return NULL;
    block *b = scope_alloc(&st->s, 1, sizeof *b + size + OVERREAD);
    if (!b || !block_unpack(&st->s, &st->packer, ref, stored, b->bytes, size) ||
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
    st->cached += size + 2 * (size_t)OVERREAD;
    return st->blocks.at[st->blocks.count++] = b;
}

const uint8_t *store_find_ahead(store *st, block_ref ref) {
    for (size_t tried = 0; tried < st->ahead.count; tried++, st->last_ahead++) {
        st->last_ahead %= st->ahead.count;
        const pstx_range *range = &st->ahead.at[st->last_ahead];
        uint64_t within = ref.offset - range->offset;
        if (ref.offset >= range->offset && within <= range->size && ref.size <= range->size - within)
            return (const uint8_t *)range->bytes + within;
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
    if (st->is_frozen ? !fail_frozen(st) : !store_has(st, ref))
        return NULL;
    const uint8_t *ahead = store_find_ahead(st, ref);
    if (ahead)
        return store_admit(st, ref, ahead);
    uint8_t *stored = scope_alloc(&st->s, (size_t)ref.size, 1);
    const block *b =
        stored && store_read(st, ref.offset, stored, (size_t)ref.size) ? store_admit(st, ref, stored) : NULL;
    scope_free(&st->s, stored);
    return b;
}

static void drop(store *st, size_t i) {
    block *b = st->blocks.at[i], *last = st->blocks.at[--st->blocks.count];
    st->blocks.at[i] = last;
    table_probe(&st->index, last->ref.offset)->value = (uint32_t)i;
    table_remove(&st->index, b->ref.offset);
    st->cached -= b->size + 2 * (size_t)OVERREAD;
    st->trims++;
    scope_free(&st->s, b);
}

/* A sweep spares each block that was used since the one before. It makes some room beyond what is needed, since every
 * sweep makes readers look their blocks up again. */
void store_sweep(store *st) {
    while (st->cached > st->allowance - st->allowance / 8) {
        st->hand = (st->hand + 1) % st->blocks.count;
        block *b = st->blocks.at[st->hand];
        if (b->used) {
            b->used = false;
            continue;
        }
        if (!st->is_passing && 2 * st->dropped.count < st->dropped.capacity)
            table_put(&st->s, &st->dropped, b->ref.offset, 0);
        drop(st, st->hand);
    }
}

store store_frozen(const store *st, const scope *s) {
    store copy = *st;
    copy.s = scope_child(s);
    copy.is_frozen = true;
    return copy;
}

void store_forget(store *st) {
    while (st->blocks.count)
        drop(st, st->blocks.count - 1);
    store_drop_ahead(st, st->ahead.count);
}

void store_free(store *st) {
    scratch_close(&st->scratch);
    packer_free(&st->packer);
    scope_release(&st->s);
}
