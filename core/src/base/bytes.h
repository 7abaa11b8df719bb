/* Little-endian numbers and varints. Readers and writers remember a failure, so callers check once, at the end. */
#ifndef PSTX_BYTES_H
#define PSTX_BYTES_H

#include "base/vec.h"

enum { VARINT_MAX = 10 }; /* bytes */

/* ---- Numbers at an address. Each `store_` function returns the address after what it wrote. ---- */

/* Reverses the order of the bytes. */
static inline uint64_t swap_u64(uint64_t v) {
    v = (v & UINT64_C(0x00FF00FF00FF00FF)) << 8 | (v >> 8 & UINT64_C(0x00FF00FF00FF00FF));
    v = (v & UINT64_C(0x0000FFFF0000FFFF)) << 16 | (v >> 16 & UINT64_C(0x0000FFFF0000FFFF));
    return v << 32 | v >> 32;
}

static inline uint32_t swap_u32(uint32_t v) {
    return (uint32_t)(swap_u64(v) >> 32);
}

static inline bool host_is_little_endian(void) {
    const uint16_t one = 1;
    return *(const uint8_t *)&one;
}

static inline uint32_t load_u32(const uint8_t *at) {
    uint32_t v;
    memcpy(&v, at, sizeof v);
    return host_is_little_endian() ? v : swap_u32(v);
}

static inline uint64_t load_u64(const uint8_t *at) {
    uint64_t v;
    memcpy(&v, at, sizeof v);
    return host_is_little_endian() ? v : swap_u64(v);
}

static inline uint8_t *store_u32(uint8_t *at, uint32_t v) {
    v = host_is_little_endian() ? v : swap_u32(v);
    memcpy(at, &v, sizeof v);
    return at + sizeof v;
}

static inline uint8_t *store_u64(uint8_t *at, uint64_t v) {
    v = host_is_little_endian() ? v : swap_u64(v);
    memcpy(at, &v, sizeof v);
    return at + sizeof v;
}

static inline uint64_t bits_of_double(double v) {
    uint64_t bits;
    memcpy(&bits, &v, sizeof bits);
    return bits;
}

static inline double double_of_bits(uint64_t bits) {
    double v;
    memcpy(&v, &bits, sizeof v);
    return v;
}

static inline float load_f32(const uint8_t *at) {
    uint32_t bits = load_u32(at);
    float v;
    memcpy(&v, &bits, sizeof v);
    return v;
}

static inline uint8_t *store_f32(uint8_t *at, float v) {
    uint32_t bits;
    memcpy(&bits, &v, sizeof bits);
    return store_u32(at, bits);
}

static inline uint8_t *store_f64(uint8_t *at, double v) {
    return store_u64(at, bits_of_double(v));
}

/* Maps the signed numbers 0, -1, 1, -2 to 0, 1, 2, 3, so that small ones need few bits. This and its inverse work
 * modulo 2^64, so any difference of two 64-bit values survives. */
static inline uint64_t zigzag(uint64_t v) {
    return v << 1 ^ (0 - (v >> 63));
}

static inline uint64_t unzigzag(uint64_t v) {
    return v >> 1 ^ (0 - (v & 1));
}

/* Writes 7 bits a byte, lowest first. The top bit of a byte says that another follows. */
static inline uint8_t *store_varint(uint8_t *at, uint64_t v) {
    for (; v >= 0x80; v >>= 7)
        *at++ = (uint8_t)(v | 0x80);
    *at++ = (uint8_t)v;
    return at;
}

/* ---- Bits ---- */

/* The number of bits that `v` needs; 0 for 0. */
static inline unsigned bit_length(uint64_t v) {
#ifdef __GNUC__
    return v ? 64 - (unsigned)__builtin_clzll(v) : 0;
#else
    unsigned length = 0;
    for (; v; v >>= 1)
        length++;
    return length;
#endif
}

/* `v` must not be 0. Of its bits, v & -v keeps only the lowest that is set. */
static inline unsigned trailing_zeros(uint64_t v) {
    return bit_length(v & (0 - v)) - 1;
}

/* Packed numbers are at most this many bits wide, or else 64. One load of 8 bytes then holds any of them, at whichever
 * bit of a byte it starts. */
enum { PACKED_WIDTH_MAX = 56 };

static inline bool packed_width_is_valid(size_t width) {
    return width <= PACKED_WIDTH_MAX || width == 64;
}

/* The least valid width that holds `v`. */
static inline unsigned packed_width_of(uint64_t v) {
    unsigned width = bit_length(v);
    return width > PACKED_WIDTH_MAX ? 64 : width;
}

/* Packs numbers of one valid width, lowest bit first. It needs 8 bytes of room past the last. */
typedef struct bit_writer {
    uint8_t *at;
    uint64_t pending; /* the bits of the byte at `at`, which is not full yet */
    unsigned filled;  /* how many those are */
} bit_writer;

/* Appends a number. It stores 8 bytes each time, to need no branch, and moves on by those that are full. */
static inline void bits_put(bit_writer *w, uint64_t v, unsigned width) {
    w->pending |= v << w->filled;
    w->filled += width;
    store_u64(w->at, w->pending);
    w->at += w->filled / 8;
    w->pending = width == 64 ? 0 : w->pending >> (w->filled & ~7u);
    w->filled %= 8;
}

/* Pads to a byte, and returns the end. */
static inline uint8_t *bits_end(bit_writer *w) {
    *w->at = (uint8_t)w->pending;
    return w->at + (w->filled > 0);
}

/* ---- Reading, within bounds ---- */

typedef struct reader {
    const uint8_t *at, *end;
    bool bad; /* a read went past the end or out of range; such reads give 0 */
} reader;

static inline reader reader_of(const void *bytes, size_t size) {
    if (!bytes) { /* as in an empty array. C allows no arithmetic on NULL, not even adding 0 */
        bytes = "";
        size = 0;
    }
    return (reader){bytes, (const uint8_t *)bytes + size, false};
}

static inline size_t read_left(const reader *r) {
    return (size_t)(r->end - r->at);
}

/* Marks the input as bad, and makes every later read fail. Returns the 0 that a failed read gives. */
static inline uint64_t read_refuse(reader *r) {
    r->bad = true;
    r->at = r->end;
    return 0;
}

/* Passes over `size` bytes and gives their address, or NULL if fewer are left. */
static inline const uint8_t *read_bytes(reader *r, uint64_t size) {
    if (size > read_left(r)) {
        read_refuse(r);
        return NULL;
    }
    r->at += size;
    return r->at - size;
}

static inline uint8_t read_u8(reader *r) {
    return r->at < r->end ? *r->at++ : (uint8_t)read_refuse(r); /* NOLINT(*NullDereference): then `end` is NULL too */
}

static inline uint64_t read_u64(reader *r) {
    const uint8_t *at = read_bytes(r, 8);
    return at ? load_u64(at) : 0;
}

static inline float read_f32(reader *r) {
    const uint8_t *at = read_bytes(r, 4);
    return at ? load_f32(at) : 0;
}

static inline double read_f64(reader *r) {
    return double_of_bits(read_u64(r));
}

static inline uint64_t read_varint(reader *r) {
    /* Most have one or two bytes. Multiplying the second by `more` reads both kinds with no branch between them. */
    if (r->end - r->at >= 2 && !(r->at[0] & r->at[1] & 0x80)) {
        unsigned first = r->at[0], more = first >> 7, v = (first & 0x7F) | (r->at[1] * more) << 7;
        r->at += 1 + more;
        return v;
    }
    uint64_t v = 0;
    for (unsigned shift = 0; shift < 64 && r->at < r->end; shift += 7) {
        uint8_t byte = *r->at++;
        v |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return v;
    }
    return read_refuse(r);
}

static inline int64_t read_signed(reader *r) {
    return (int64_t)unzigzag(read_varint(r));
}

/* Reads a varint, and refuses one above `limit`. */
static inline uint64_t read_at_most(reader *r, uint64_t limit) {
    uint64_t v = read_varint(r);
    return v <= limit ? v : read_refuse(r);
}

static inline uint32_t read_varint32(reader *r) {
    return (uint32_t)read_at_most(r, UINT32_MAX);
}

/* A count of items that follow, each at least `size` bytes: safe to allocate for. */
static inline size_t read_count(reader *r, size_t size) {
    uint64_t count = read_varint(r);
    return (size_t)(count <= read_left(r) / size ? count : read_refuse(r));
}

/* Gives the string of bytes that follows its size, a varint. It trusts that size, so it is not for a file's bytes. */
static inline reader prefixed_string_at(const byte_vec *bytes, size_t offset) {
    reader in = reader_of(bytes->at + offset, bytes->count - offset);
    size_t size = (size_t)read_varint(&in);
    return reader_of(in.at, size);
}

/* ---- Writing, to a growing array ---- */

typedef struct writer {
    scope *s;
    byte_vec bytes;
    bool bad; /* memory ran out, and the scope has the error */
} writer;

/* Room for `size` bytes at the end, or NULL. write_up_to then keeps those that were used. */
static inline uint8_t *write_room(writer *w, size_t size) {
    w->bad = w->bad || !vec_reserve(w->s, &w->bytes, size);
    return w->bad ? NULL : w->bytes.at + w->bytes.count;
}

static inline void write_up_to(writer *w, const uint8_t *end) {
    w->bytes.count = (size_t)(end - w->bytes.at);
}

static inline void write_bytes(writer *w, const void *bytes, size_t size) {
    w->bad = w->bad || !vec_append(w->s, &w->bytes, bytes, size);
}

static inline void write_varint(writer *w, uint64_t v) {
    uint8_t *at = write_room(w, VARINT_MAX);
    if (at)
        write_up_to(w, store_varint(at, v));
}

static inline void write_signed(writer *w, int64_t v) {
    write_varint(w, zigzag((uint64_t)v));
}

static inline void write_u8(writer *w, uint8_t v) {
    write_bytes(w, &v, 1);
}

static inline void write_u64(writer *w, uint64_t v) {
    uint8_t *at = write_room(w, 8);
    if (at)
        write_up_to(w, store_u64(at, v));
}

static inline void write_f32(writer *w, float v) {
    uint8_t *at = write_room(w, 4);
    if (at)
        write_up_to(w, store_f32(at, v));
}

static inline void write_f64(writer *w, double v) {
    write_u64(w, bits_of_double(v));
}

/* Empties the writer, and keeps its memory. */
static inline void write_restart(writer *w) {
    w->bytes.count = 0;
    w->bad = false;
}

#endif
