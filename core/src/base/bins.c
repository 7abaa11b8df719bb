/* A bin is a chain of blocks, from its newest back. A block starts with the `block` and `end` that the bin had before
 * it. Each string in it follows its number within the bin, in two bytes, and its size. */
#include "base/bins.h"

enum {
    BLOCK_HEAD = 16,
    STRING_HEAD = 2 + VARINT_MAX,
    BLOCK_SIZE = 4 << 10,
    LARGE_STRING = BLOCK_SIZE / 4 /* gets a block of its own size */
};

/* Offsets of its newest block: where that starts, where its strings end, and where its room does. All 0 for none. */
typedef struct bin {
    size_t block, end, limit;
} bin;

bool bins_restart(bins *b, size_t count) {
    size_t needed = count / BIN_STRINGS + 1;
    b->blocks.count = b->list.count = b->open = 0;
    b->count = count;
    if (!vec_reserve(b->s, &b->list, needed) || !vec_reserve(b->s, &b->offsets, MIN(count, BIN_STRINGS)))
        return false;
    while (b->list.count < needed)
        b->list.at[b->list.count++] = (bin){0};
    return true;
}

/* Gives a bin a new block, with room for at least one string of this size. */
static bool add_block(bins *b, bin *to, size_t string_size) {
    size_t start = b->blocks.count;
    size_t size = string_size > LARGE_STRING ? BLOCK_HEAD + STRING_HEAD + string_size : BLOCK_SIZE;
    if (!vec_reserve(b->s, &b->blocks, size))
        return false;
    store_u64(store_u64(b->blocks.at + start, to->block), to->end);
    b->blocks.count += size;
    *to = (bin){.block = start, .end = start + BLOCK_HEAD, .limit = start + size};
    return true;
}

bool bins_put(bins *b, size_t number, const uint8_t *bytes, size_t size) {
    bin *to = &b->list.at[number / BIN_STRINGS];
    if (to->limit - to->end < STRING_HEAD + size && !add_block(b, to, size))
        return false;
    uint8_t *at = b->blocks.at + to->end;
    *at++ = (uint8_t)number;
    *at++ = (uint8_t)(number % BIN_STRINGS >> 8);
    at = store_varint(at, size);
    copy_bytes(at, bytes, size);
    to->end = (size_t)(at - b->blocks.at) + size;
    return true;
}

void bins_open(bins *b, size_t index) {
    const uint8_t *bytes = b->blocks.at;
    b->open = index + 1;
    for (bin from = b->list.at[index]; from.end;) {
        reader in = reader_of(bytes + from.block + BLOCK_HEAD, from.end - from.block - BLOCK_HEAD);
        cpu_prefetch(in.at, MIN(read_left(&in), BLOCK_SIZE));
        while (read_left(&in)) {
            size_t number = in.at[0] | (size_t)in.at[1] << 8;
            in.at += 2;
            b->offsets.at[number] = (size_t)(in.at - bytes);
            read_bytes(&in, read_varint(&in)); /* passes over the string */
        }
        const uint8_t *head = bytes + from.block;
        from = (bin){.block = (size_t)load_u64(head), .end = (size_t)load_u64(head + 8)};
    }
}

void bins_free(bins *b) {
    vec_free(b->s, &b->blocks);
    vec_free(b->s, &b->list);
    vec_free(b->s, &b->offsets);
}
