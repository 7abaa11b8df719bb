#include "store/encoding/block.h"

#include <inttypes.h>
#include <zstd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { STORED = 0, ZSTD = 1 }; /* a packed block's first byte */
enum { ZSTD_LEVEL = 1 };

/* Content of fewer bytes is not compressed. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION /* a fuzzer's seeds must show their structure */
#define WORTH_PACKING SIZE_MAX
#else
#define WORTH_PACKING 96
#endif

uint64_t checksum_of(const void *bytes, size_t size) {
    return XXH3_64bits(bytes, size);
}

uint64_t checksum_add(uint64_t hash, const void *bytes, size_t size) {
    return XXH3_64bits_withSeed(bytes, size, hash);
}

bool block_seal(writer *out, size_t start, uint64_t key) {
    if (!write_room(out, CHECKSUM_SIZE))
        return false;
    write_u64(out, checksum_of(out->bytes.at + start, out->bytes.count - start) + key);
    return true;
}

unsigned packer_version(void) {
    return ZSTD_versionNumber();
}

void packer_free(packer *p) {
    ZSTD_freeCCtx(p->compressor);
    ZSTD_freeDCtx(p->decompressor);
    *p = (packer){0};
}

/* A reader allocates no more than this for a block, whatever the block claims. */
static uint64_t unpacked_limit(uint64_t packed_size) {
    return MAX(packed_size * 256, 1 << 20);
}

static bool fail_zstd_memory(const scope *s) {
    return fail(s, PSTX_NO_MEMORY, "out of memory in zstd");
}

bool block_pack(packer *p, writer *out, const void *bytes, size_t size, uint64_t key) {
    size_t start = out->bytes.count, packed = 0;
    uint8_t *at = write_room(out, 1 + size);
    if (!at)
        return false;
    if (p && size >= WORTH_PACKING) {
        if (!p->compressor)
            p->compressor = ZSTD_createCCtx();
        if (!p->compressor)
            return fail_zstd_memory(out->s);
        /* With this little room, zstd fails unless it saves a quarter. Other content is faster read as it is. */
        packed = ZSTD_compressCCtx(p->compressor, at + 1, size - size / 4, bytes, size, ZSTD_LEVEL);
        if (ZSTD_isError(packed) || size > unpacked_limit(packed))
            packed = 0;
    }
    *at++ = packed ? ZSTD : STORED;
    if (!packed)
        copy_bytes(at, bytes, size);
    write_up_to(out, at + (packed ? packed : size));
    return block_seal(out, start, key);
}

static bool fail_block(const scope *s, block_ref ref, const char *what) {
    return fail(s, PSTX_DAMAGED, "the file is damaged: the block of %" PRIu64 " bytes at offset %" PRIu64 " %s",
                ref.size, ref.offset, what);
}

bool seal_holds(const uint8_t *bytes, size_t size, uint64_t key) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION /* a fuzzer must reach what lies behind */
    return bytes || size || key;
#else
    return checksum_of(bytes, size) + key == load_u64(bytes + size);
#endif
}

bool block_check(scope *s, block_ref ref, const uint8_t *stored, size_t *size) {
    size_t overhead = CHECKSUM_SIZE + (ref.packed ? 1 : 0); /* the seal, and the byte that names the method */
    if (ref.size < overhead || !seal_holds(stored, (size_t)ref.size - CHECKSUM_SIZE, ref.key))
        return fail_block(s, ref, "fails its checksum, or the file was replaced while it was open");
    *size = (size_t)ref.size - overhead;
    if (!ref.packed || stored[0] == STORED)
        return true;
    unsigned long long content = ZSTD_getFrameContentSize(stored + 1, *size);
    if (stored[0] != ZSTD || content > unpacked_limit(*size) || content > SIZE_MAX / 2)
        return fail_block(s, ref, "is not packed as it should be");
    *size = (size_t)content;
    return true;
}

bool block_unpack(scope *s, packer *p, block_ref ref, const uint8_t *stored, uint8_t *content, size_t size) {
    if (!ref.packed || stored[0] == STORED) {
        memcpy(content, stored + ref.packed, size);
        return true;
    }
    if (!p->decompressor)
        p->decompressor = ZSTD_createDCtx();
    if (!p->decompressor)
        return fail_zstd_memory(s);
    size_t got = ZSTD_decompressDCtx(p->decompressor, content, size, stored + 1, (size_t)ref.size - CHECKSUM_SIZE - 1);
    return got == size || fail_block(s, ref, "does not decompress");
}
