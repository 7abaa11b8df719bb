#include "store/io/store.h"

#include "base/platform.h"

#include <errno.h>
#include <stdio.h>

void store_configure(store *st, const pstx_config *config) {
    st->config = config;
    /* A remote file has the other half for what is read ahead. */
    st->capacity = st->io.remote ? config->cache_memory / 2 : config->cache_memory;
    st->allowance = MIN(st->capacity, CACHE_FIRST_ALLOWANCE);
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
    size_t own = 0; /* so many are in the file itself. They come first, since ranges ascend */
    for (const pstx_range *range = ranges; range < ranges + count; range++) {
        if (range->offset < SCRATCH_OFFSET)
            st->bytes_read += ranges[own++].size;
        else if (!scratch_read(&st->s, &st->scratch, range->offset - st->scratch_start, range->bytes, range->size))
            return false;
    }
    if (!own)
        return true;
    int result = st->io.read(st->io.user, ranges, own);
    if (!result)
        return true;
    /* If the file is too short, that is the better message. */
    uint64_t size = 0, needed = ranges[own - 1].offset + ranges[own - 1].size;
    if (!st->io.size(st->io.user, &size) && size < needed)
        return fail(&st->s, PSTX_TRUNCATED, "the file is truncated: it has shrunk since it was opened");
    return store_succeeded(st, result, "read");
}

bool store_read(store *st, uint64_t offset, void *bytes, size_t size) {
    pstx_range range = {.offset = offset, .size = size, .bytes = bytes};
    return !size || store_read_ranges(st, &range, 1);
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
        *ref = (block_ref){.offset = st->end - out.bytes.count, .size = out.bytes.count, .key = key, .packed = true};
    vec_free(&st->s, &out.bytes);
    return ok;
}

bool store_hold_scratch(store *st) {
    if (!scratch_open(&st->s, st->config, &st->scratch))
        return false;
    st->scratch_holds++;
    return true;
}

void store_release_scratch(store *st) {
    if (--st->scratch_holds)
        return;
    /* The next scratch file gets other offsets, so what is cached of this one does no harm. */
    st->scratch_start += st->scratch.size;
    scratch_close(&st->scratch);
}

bool store_sync(store *st) {
    return !st->io.sync || store_succeeded(st, st->io.sync(st->io.user), "sync");
}

bool store_has(const store *st, block_ref ref) {
    bool is_scratch = st->scratch.is_open && ref.offset >= st->scratch_start;
    uint64_t end = is_scratch ? st->scratch_start + st->scratch.size : st->end;
    bool is_within = ref.offset <= end && ref.size <= end - ref.offset;
    if (!is_within || ref.size > SIZE_MAX / 2 || ref.size < CHECKSUM_SIZE)
        return fail_damaged(&st->s, "a block lies outside it");
    return true;
}

store store_frozen(const store *st, const scope *s) {
    store copy = *st;
    copy.s = scope_child(s);
    copy.is_frozen = true;
    return copy;
}

void store_free(store *st) {
    scratch_close(&st->scratch);
    packer_free(&st->packer);
    scope_release(&st->s);
}
