/* A block is bytes followed by their checksum. A packed block starts with a byte that says whether zstd compressed
 * the rest. */
#ifndef PSTX_BLOCK_H
#define PSTX_BLOCK_H

#include "base/bytes.h"

enum { CHECKSUM_SIZE = 8 };

typedef struct block_ref {
    uint64_t offset, size; /* with the checksum */
    bool packed;
} block_ref;

/* Blocks that follow one another: block i lies from at[i] to at[i + 1]. */
typedef u64_vec block_list;

static inline size_t block_list_count(const block_list *list) {
    return list->count ? list->count - 1 : 0;
}

static inline block_ref block_list_at(const block_list *list, size_t i, bool packed) {
    return (block_ref){list->at[i], list->at[i + 1] - list->at[i], packed};
}

/* `base` is added to the offsets. A list read must lie within `size` bytes of it. */
void block_list_write(writer *out, const block_list *list, uint64_t base);
bool block_list_read(scope *s, reader *in, block_list *list, uint64_t base, uint64_t size);

uint64_t checksum_of(const void *bytes, size_t size);

/* Whether the checksum that follows the bytes is theirs. */
bool checksum_holds(const uint8_t *bytes, size_t size);

/* Makes a block of what was written since `start`, and adds it to `list` unless that is NULL. */
bool block_seal(writer *out, size_t start, block_list *list);

/* Holds zstd's state between calls. Zero it first. */
typedef struct packer {
    struct ZSTD_CCtx_s *compressor;
    struct ZSTD_DCtx_s *decompressor;
} packer;

void packer_free(packer *p);

/* Appends a packed block. Without a packer it is not compressed. */
bool block_pack(packer *p, writer *out, const void *bytes, size_t size, block_list *list);

/* Checks a stored block and gives the size of its content, which block_unpack then copies out. */
bool block_check(scope *s, block_ref ref, const uint8_t *stored, size_t *size);
bool block_unpack(scope *s, packer *p, block_ref ref, const uint8_t *stored, uint8_t *content, size_t size);

#endif
