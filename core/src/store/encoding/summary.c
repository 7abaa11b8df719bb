#include "store/encoding/summary.h"

#include "store/encoding/block.h"

enum { HASHED_MAX = 64 }; /* bytes of a text */
enum { CASE_BIT = 0x20 }; /* in which upper and lower case differ in ASCII */

uint64_t summary_text_hash(const pstx_value *value) {
    const uint8_t *text = value->bytes;
    uint8_t folded[HASHED_MAX];
    size_t size = 0;
    for (; size < MIN(value->size, HASHED_MAX) && text[size]; size++)
        folded[size] = text[size] | CASE_BIT;
    return checksum_of(folded, size);
}

/* The one bit of 128 that stands for a text. */
static summary text_bit(const pstx_value *value) {
    uint64_t hash = summary_text_hash(value), bit = UINT64_C(1) << hash % 64;
    return hash & 64 ? (summary){.b = bit} : (summary){.a = bit};
}

summary summary_empty(pstx_type type) {
    if (type == PSTX_INTEGER)
        return (summary){.a = INT64_MAX, .b = (uint64_t)INT64_MIN};
    if (type == PSTX_REAL)
        return (summary){.a = bits_of_double(INFINITY), .b = bits_of_double(-INFINITY)};
    return (summary){0};
}

void summary_add(summary *sum, pstx_type type, const pstx_value *value) {
    sum->flags |= value->state == PSTX_SET ? SUMMARY_HAS_SET : SUMMARY_HAS_MISSING;
    if (value->state != PSTX_SET)
        return;
    if (type == PSTX_INTEGER) {
        sum->a = (uint64_t)MIN((int64_t)sum->a, value->integer);
        sum->b = (uint64_t)MAX((int64_t)sum->b, value->integer);
    } else if (type == PSTX_REAL) {
        sum->a = value->real < double_of_bits(sum->a) ? bits_of_double(value->real) : sum->a;
        sum->b = value->real > double_of_bits(sum->b) ? bits_of_double(value->real) : sum->b;
    } else {
        summary bit = text_bit(value);
        sum->a |= bit.a;
        sum->b |= bit.b;
    }
}

summary summary_of_box(float_box box) {
    uint8_t bytes[16];
    uint8_t *at = store_f32(bytes, box.min_x);
    at = store_f32(at, box.min_y);
    at = store_f32(at, box.max_x);
    store_f32(at, box.max_y);
    return (summary){.a = load_u64(bytes), .b = load_u64(bytes + 8)};
}

float_box summary_box(summary sum) {
    uint8_t bytes[16];
    store_u64(store_u64(bytes, sum.a), sum.b);
    reader in = reader_of(bytes, sizeof bytes);
    return read_box(&in);
}
