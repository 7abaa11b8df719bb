/* A block is bytes followed by their seal: their checksum plus a key, which ties the block to its file and place. A
 * packed block starts with a byte that says whether zstd compressed the rest. */
#ifndef PSTX_BLOCK_H
#define PSTX_BLOCK_H

#include "base/bytes.h"

enum { CHECKSUM_SIZE = 8 };

/* All that it takes to read and check a block. */
typedef struct block_ref {
    uint64_t offset, size; /* with the seal */
    uint64_t key;
    bool packed;
} block_ref;

/* Where a part lies. Its blocks are named by their offset within it. */
typedef struct region {
    uint64_t offset;
    uint64_t salt; /* 0 in version 1, whose keys are all 0 */
} region;

/* The block at this offset within a part. Its key is the salt plus that offset. */
static inline block_ref region_block(region r, uint64_t offset, uint64_t size, bool packed) {
    return (block_ref){
        .offset = r.offset + offset, .size = size, .key = r.salt ? r.salt + offset : 0, .packed = packed};
}

/* XXH3, of 64 bits. */
uint64_t checksum_of(const void *bytes, size_t size);

/* Folds more bytes into a hash. */
uint64_t checksum_add(uint64_t hash, const void *bytes, size_t size);

/* Whether the seal that follows the bytes is theirs. */
bool seal_holds(const uint8_t *bytes, size_t size, uint64_t key);

/* Makes a block of what was written since `start`. */
bool block_seal(writer *out, size_t start, uint64_t key);

/* Adds to the key of the block that ends here. So a block can be sealed before its place is known. */
static inline void block_add_key(uint8_t *end, uint64_t key) {
    store_u64(end - CHECKSUM_SIZE, load_u64(end - CHECKSUM_SIZE) + key);
}

/* Holds zstd's state between calls. Zero it first. */
typedef struct packer {
    struct ZSTD_CCtx_s *compressor;
    struct ZSTD_DCtx_s *decompressor;
} packer;

void packer_free(packer *p);

/* Of the compressor, whose output may change with it. */
unsigned packer_version(void);

/* Appends a packed block. Without a packer it is not compressed. */
bool block_pack(packer *p, writer *out, const void *bytes, size_t size, uint64_t key);

/* Checks a stored block and gives the size of its content, which block_unpack then copies out. */
bool block_check(scope *s, block_ref ref, const uint8_t *stored, size_t *size);
bool block_unpack(scope *s, packer *p, block_ref ref, const uint8_t *stored, uint8_t *content, size_t size);

#endif
