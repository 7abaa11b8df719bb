#include "store/io/fetch.h"

#include "base/sort.h"

enum {
    LOCAL_BATCH = 256 << 10, /* small enough to stay in the CPU's cache until it is checked */
    LOCAL_GAP = 256,         /* smaller gaps are read through */
    REMOTE_GAP = 8 << 10,
    AHEAD_MAX = 1024 /* ranges that are kept */
};

/* A request to a remote file costs more than many bytes. So wider gaps are read through too, the narrowest first, while
 * one of these rules allows it. */
static const struct {
    size_t ranges;       /* more than this many are left, */
    uint64_t gap, waste; /* and the gap, and all gaps so far, are at most this large */
} bargains[] = {{.ranges = 1, .gap = 192 << 10, .waste = 192 << 10},
                {.ranges = 3, .gap = 256 << 10, .waste = 256 << 10},
                {.ranges = 16, .gap = 256 << 10, .waste = UINT64_MAX}};

typedef struct plan {
    scope s;
    block_refs blocks;      /* ascending, and apart */
    uint64_t widest_gap;    /* that is read through */
    VEC(pstx_range) ranges; /* to read: blocks, joined across such gaps */
    byte_vec buffer;        /* for the ranges of a local file */
} plan;

static uint64_t gap_before(const plan *p, size_t i) {
    return p->blocks.at[i].offset - (p->blocks.at[i - 1].offset + p->blocks.at[i - 1].size);
}

/* Sorts what is wanted, and leaves out what is at hand. Ranges of a remote file that overlap become one. */
static bool plan_blocks(store *st, plan *p, const block_refs *wanted) {
    keyed *order = scope_alloc(&p->s, wanted->count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < wanted->count; i++)
        order[i] = (keyed){wanted->at[i].offset, i};
    if (!sort_keyed(&p->s, order, wanted->count) || !vec_reserve(&p->s, &p->blocks, wanted->count))
        return false;
    size_t most_bytes = st->capacity / (st->io.remote ? 2 : 4);
    uint64_t reached = 0, total = 0; /* the end of the blocks so far, and their bytes */
    for (size_t i = 0; i < wanted->count && total < most_bytes; i++) {
        block_ref ref = wanted->at[order[i].value];
        if (!store_has(st, ref))
            return false;
        if (st->io.remote) {
            if (store_find_ahead(st, ref) || ref.offset + ref.size <= reached)
                continue;
            if (ref.offset < reached)
                ref = (block_ref){.offset = reached, .size = ref.offset + ref.size - reached};
        } else if (store_peek(st, ref) || ref.offset < reached) {
            continue;
        }
        p->blocks.at[p->blocks.count++] = ref;
        reached = ref.offset + ref.size;
        total += ref.size;
    }
    return true;
}

static bool gap_is_worth_reading(uint64_t gap, uint64_t waste, size_t ranges) {
    for (size_t i = 0; i < sizeof bargains / sizeof *bargains; i++)
        if (ranges > bargains[i].ranges && gap <= bargains[i].gap && waste + gap <= bargains[i].waste)
            return true;
    return gap <= REMOTE_GAP;
}

/* Sets `widest_gap` for a remote file, by the bargains above. */
static bool plan_remote_gaps(plan *p) {
    size_t count = p->blocks.count - 1;
    keyed *gaps = scope_alloc(&p->s, count, sizeof *gaps);
    if (!gaps)
        return false;
    for (size_t i = 0; i < count; i++)
        gaps[i] = (keyed){gap_before(p, i + 1), 0};
    if (!sort_keyed(&p->s, gaps, count))
        return false;
    uint64_t waste = 0;
    for (size_t i = 0; i < count && gap_is_worth_reading(gaps[i].key, waste, count + 1 - i); i++) {
        waste += gaps[i].key > REMOTE_GAP ? gaps[i].key : 0;
        p->widest_gap = gaps[i].key;
    }
    return true;
}

/* Joins the blocks from `first` on into ranges, up to about `limit` bytes. Gives the next block, and their size. */
static bool plan_ranges(plan *p, size_t first, size_t limit, size_t *end, size_t *total) {
    *total = p->ranges.count = 0;
    for (*end = first; *end < p->blocks.count && *total < limit; ++*end) {
        block_ref ref = p->blocks.at[*end];
        bool is_apart = *end == first || gap_before(p, *end) > p->widest_gap;
        if (is_apart && !vec_push(&p->s, &p->ranges, (pstx_range){.offset = ref.offset}))
            return false;
        pstx_range *range = &vec_last(&p->ranges);
        *total -= range->size;
        range->size = (size_t)(ref.offset + ref.size - range->offset);
        *total += range->size;
    }
    return true;
}

/* Reads and caches a batch of blocks from `*first` on, and moves that past them. */
static bool fetch_local_batch(store *st, plan *p, size_t *first) {
    size_t end, total;
    if (!plan_ranges(p, *first, LOCAL_BATCH, &end, &total) || !vec_reserve(&p->s, &p->buffer, total))
        return false;
    size_t used = 0;
    for (size_t i = 0; i < p->ranges.count; i++) {
        p->ranges.at[i].bytes = p->buffer.at + used;
        used += p->ranges.at[i].size;
    }
    if (!store_read_ranges(st, p->ranges.at, p->ranges.count))
        return false;
    const pstx_range *range = p->ranges.at;
    for (; *first < end; ++*first) {
        block_ref ref = p->blocks.at[*first];
        if (ref.offset >= range->offset + range->size)
            range++;
        if (!store_admit(st, ref, (const uint8_t *)range->bytes + (ref.offset - range->offset)))
            return false;
    }
    return true;
}

static bool fetch_local(store *st, plan *p) {
    p->widest_gap = LOCAL_GAP;
    for (size_t first = 0; first < p->blocks.count;)
        if (!fetch_local_batch(st, p, &first))
            return false;
    return true;
}

/* Drops the oldest of what was read ahead, until so many more ranges and bytes fit. */
static void make_room_ahead(store *st, size_t ranges, size_t bytes) {
    size_t kept = 0;
    for (; kept < st->ahead.count && kept + ranges < AHEAD_MAX; kept++) {
        bytes += st->ahead.at[st->ahead.count - 1 - kept].size;
        if (bytes > st->capacity)
            break;
    }
    store_drop_ahead(st, st->ahead.count - kept);
}

/* Reads all ranges in one call, and keeps their bytes. A block among them is checked when it is first needed. */
static bool fetch_remote(store *st, plan *p) {
    size_t end, total;
    if (!plan_remote_gaps(p) || !plan_ranges(p, 0, st->capacity, &end, &total))
        return false;
    size_t count = MIN(p->ranges.count, AHEAD_MAX);
    make_room_ahead(st, count, total);
    bool ok = vec_reserve(&st->s, &st->ahead, count);
    for (size_t i = 0; ok && i < count; i++) {
        p->ranges.at[i].bytes = scope_alloc(&st->s, p->ranges.at[i].size, 1);
        ok = p->ranges.at[i].bytes != NULL;
    }
    ok = ok && store_read_ranges(st, p->ranges.at, count);
    for (size_t i = 0; i < count; i++) {
        if (ok)
            st->ahead.at[st->ahead.count++] = p->ranges.at[i];
        else
            scope_free(&st->s, p->ranges.at[i].bytes);
    }
    return ok;
}

bool store_fetch(store *st, block_refs *wanted) {
    if (!wanted->count)
        return true;
    plan p = {.s = scope_child(&st->s)};
    bool ok = plan_blocks(st, &p, wanted);
    if (ok && p.blocks.count) {
        if (st->io.remote)
            ok = fetch_remote(st, &p);
        else
            ok = fetch_local(st, &p);
    }
    scope_release(&p.s);
    wanted->count = 0;
    return ok;
}
