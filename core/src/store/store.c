#include "store/store.h"

#include "base/platform.h"
#include "base/sort.h"
#include "store/codec.h"

enum {
    FIRST_ALLOWANCE = 12 << 20,
    EARNINGS = 8, /* times the size of a block that was dropped too soon */
    DROPPED_MAX = 1 << 15,
    LOCAL_BATCH = 256 << 10,  /* small enough to stay in the CPU's cache until it is checked */
    REMOTE_REQUESTS = 4,      /* ranges are joined until there are this few, */
    REMOTE_WASTE = 256 << 10, /* or until this much would be read for nothing; */
    REMOTE_GAP = 8 << 10      /* smaller gaps are always read */
};

void store_set_capacity(store *st, size_t capacity) {
    st->capacity = capacity;
    st->allowance = st->io.remote ? capacity : MIN(capacity, FIRST_ALLOWANCE);
}

bool store_succeeded(const store *st, int result, const char *doing) {
    if (!result)
        return true;
    char cause[128];
    os_describe(result, cause, sizeof cause);
    return fail(&st->s, PSTX_IO, "cannot %s the file: %s", doing, cause);
}

static bool read_ranges(store *st, const pstx_range *ranges, size_t count) {
    int result = st->io.read(st->io.user, ranges, count);
    uint64_t size = 0;
    if (result && !st->io.size(st->io.user, &size) && size < ranges[count - 1].offset + ranges[count - 1].size)
        return fail(&st->s, PSTX_TRUNCATED, "the file is truncated: it has shrunk since it was opened");
    for (size_t i = 0; i < count; i++)
        st->bytes_read += ranges[i].size;
    return store_succeeded(st, result, "read");
}

bool store_read(store *st, uint64_t offset, void *bytes, size_t size) {
    return !size || read_ranges(st, &(pstx_range){offset, size, bytes}, 1);
}

bool store_append(store *st, const void *bytes, size_t size) {
    if (size && !store_succeeded(st, st->io.write(st->io.user, st->end, bytes, size), "write"))
        return false;
    st->end += size;
    return true;
}

bool store_append_packed(store *st, const writer *content, bool compress, block_ref *ref) {
    writer out = {.s = &st->s};
    bool ok = !content->bad &&
              block_pack(compress ? &st->packer : NULL, &out, content->bytes.at, content->bytes.count, NULL) &&
              store_append(st, out.bytes.at, out.bytes.count);
    if (ok)
        *ref = (block_ref){st->end - out.bytes.count, out.bytes.count, true};
    vec_free(&st->s, &out.bytes);
    return ok;
}

bool store_sync(store *st) {
    return !st->io.sync || store_succeeded(st, st->io.sync(st->io.user), "sync");
}

static bool check_bounds(const store *st, block_ref ref) {
    if (ref.offset > st->end || ref.size > st->end - ref.offset || ref.size > SIZE_MAX / 2 || ref.size < CHECKSUM_SIZE)
        return fail_damaged(&st->s, "a block lies outside it");
    return table_get(&st->index, ref.offset) == TABLE_NONE || fail_damaged(&st->s, "two blocks overlap");
}

static const block *admit(store *st, block_ref ref, const uint8_t *stored) {
    size_t size;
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
    if (table_get(&st->dropped, ref.offset) != TABLE_NONE)
        st->allowance += EARNINGS * MIN(size, (st->capacity - st->allowance) / EARNINGS);
    st->cached += size + 2 * (size_t)OVERREAD;
    return st->blocks.at[st->blocks.count++] = b;
}

const block *store_load(store *st, block_ref ref) {
    uint8_t *stored = check_bounds(st, ref) ? scope_alloc(&st->s, (size_t)ref.size, 1) : NULL;
    const block *b = stored && store_read(st, ref.offset, stored, (size_t)ref.size) ? admit(st, ref, stored) : NULL;
    scope_free(&st->s, stored);
    return b;
}

typedef struct plan {
    scope s;
    block_refs blocks; /* ascending, and apart */
    uint64_t widest;   /* gap that is read through */
    VEC(pstx_range) ranges;
    byte_vec buffer;
} plan;

static uint64_t gap_before(const plan *p, size_t i) {
    return p->blocks.at[i].offset - (p->blocks.at[i - 1].offset + p->blocks.at[i - 1].size);
}

static bool plan_blocks(store *st, plan *p, const block_refs *wanted) {
    keyed *order = scope_alloc(&p->s, wanted->count, sizeof *order);
    for (size_t i = 0; order && i < wanted->count; i++)
        order[i] = (keyed){wanted->at[i].offset, i};
    if (!order || !sort_keyed(&p->s, order, wanted->count))
        return false;
    uint64_t reached = 0, total = 0;
    for (size_t i = 0; i < wanted->count && total < st->capacity / 4; i++) {
        block_ref ref = wanted->at[order[i].value];
        if (ref.offset < reached || store_peek(st, ref))
            continue;
        if (!check_bounds(st, ref) || !vec_push(&p->s, &p->blocks, ref))
            return false;
        reached = ref.offset + ref.size;
        total += ref.size;
    }
    return true;
}

static bool plan_remote_gaps(plan *p) {
    size_t count = p->blocks.count ? p->blocks.count - 1 : 0;
    keyed *gaps = scope_alloc(&p->s, count, sizeof *gaps);
    for (size_t i = 0; gaps && i < count; i++)
        gaps[i] = (keyed){gap_before(p, i + 1), 0};
    if (!gaps || !sort_keyed(&p->s, gaps, count))
        return false;
    p->widest = REMOTE_GAP;
    uint64_t waste = 0;
    for (size_t i = 0; i + REMOTE_REQUESTS <= count && waste + gaps[i].key <= REMOTE_WASTE; i++) {
        waste += gaps[i].key;
        p->widest = MAX(p->widest, gaps[i].key);
    }
    return true;
}

/* Reads blocks from `*first` on, about `limit` bytes of them, in one call. */
static bool fetch_batch(store *st, plan *p, size_t *first, size_t limit) {
    size_t end = *first, total = 0;
    for (p->ranges.count = 0; end < p->blocks.count && total < limit; end++) {
        block_ref ref = p->blocks.at[end];
        if ((end == *first || gap_before(p, end) > p->widest) &&
            !vec_push(&p->s, &p->ranges, (pstx_range){ref.offset, 0, NULL}))
            return false;
        pstx_range *range = &vec_last(&p->ranges);
        total -= range->size;
        range->size = (size_t)(ref.offset + ref.size - range->offset);
        total += range->size;
    }
    if (!vec_reserve(&p->s, &p->buffer, total))
        return false;
    for (size_t i = 0, used = 0; i < p->ranges.count; used += p->ranges.at[i++].size)
        p->ranges.at[i].bytes = p->buffer.at + used;
    if (!read_ranges(st, p->ranges.at, p->ranges.count))
        return false;
    for (const pstx_range *range = p->ranges.at; *first < end; ++*first) {
        block_ref ref = p->blocks.at[*first];
        range += ref.offset >= range->offset + range->size;
        if (!admit(st, ref, (const uint8_t *)range->bytes + (ref.offset - range->offset)))
            return false;
    }
    return true;
}

bool store_fetch(store *st, block_refs *wanted) {
    if (!wanted->count)
        return true;
    plan p = {.s = scope_child(&st->s)};
    bool ok = plan_blocks(st, &p, wanted) && (!st->io.remote || plan_remote_gaps(&p));
    for (size_t first = 0; ok && first < p.blocks.count;)
        ok = fetch_batch(st, &p, &first, st->io.remote ? SIZE_MAX : LOCAL_BATCH);
    scope_release(&p.s);
    wanted->count = 0;
    return ok;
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

/* A sweep spares each block that was used since the one before. */
void store_sweep(store *st) {
    while (st->cached > st->allowance) {
        st->hand = (st->hand + 1) % st->blocks.count;
        block *b = st->blocks.at[st->hand];
        if (b->used) {
            b->used = false;
            continue;
        }
        if (2 * st->dropped.count < st->dropped.capacity)
            table_put(&st->s, &st->dropped, b->ref.offset, 0);
        drop(st, st->hand);
    }
}

void store_forget(store *st) {
    while (st->blocks.count)
        drop(st, st->blocks.count - 1);
}

void store_free(store *st) {
    packer_free(&st->packer);
    scope_release(&st->s);
}
