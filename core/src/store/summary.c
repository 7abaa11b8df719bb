#include "store/summary.h"

#include "store/block.h"

enum { HASHED_MAX = 64, CASE_BIT = 0x20 };

/* Text ends at a zero byte. */
static size_t text_size(const pstx_value *value, size_t most) {
    size_t size = MIN(value->size, most);
    const uint8_t *zero = size ? memchr(value->bytes, 0, size) : NULL;
    return zero ? (size_t)(zero - (const uint8_t *)value->bytes) : size;
}

/* The one bit of 128 that stands for a text, in any case of its letters. */
static summary text_bit(const pstx_value *value) {
    uint8_t folded[HASHED_MAX];
    size_t size = text_size(value, HASHED_MAX);
    for (size_t i = 0; i < size; i++)
        folded[i] = ((const uint8_t *)value->bytes)[i] | CASE_BIT;
    uint64_t hash = checksum_of(folded, size), bit = UINT64_C(1) << hash % 64;
    return hash & 64 ? (summary){0, 0, bit} : (summary){0, bit, 0};
}

summary summary_empty(pstx_type type) {
    if (type == PSTX_INTEGER)
        return (summary){0, INT64_MAX, (uint64_t)INT64_MIN};
    return type == PSTX_REAL ? (summary){0, bits_of_double(INFINITY), bits_of_double(-INFINITY)} : (summary){0};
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

/* Whether some number from `least` to `most` is within the term's bounds. */
static bool bounds_meet(const pstx_term *term, pstx_type type, const pstx_value *least, const pstx_value *most) {
    bool is_real = type == PSTX_REAL;
    if (term->low.state == PSTX_SET && !(is_real ? most->real >= term->low.real : most->integer >= term->low.integer))
        return false;
    return term->high.state != PSTX_SET ||
           (is_real ? least->real <= term->high.real : least->integer <= term->high.integer);
}

bool summary_allows(summary sum, pstx_type type, const pstx_term *term) {
    if (term->low.state == PSTX_NULL)
        return sum.flags & SUMMARY_HAS_MISSING;
    if (!(sum.flags & SUMMARY_HAS_SET))
        return false;
    if (type != PSTX_BYTES)
        return bounds_meet(term, type, &(pstx_value){.integer = (int64_t)sum.a, .real = double_of_bits(sum.a)},
                           &(pstx_value){.integer = (int64_t)sum.b, .real = double_of_bits(sum.b)});
    if (term->low.state != PSTX_SET)
        return true;
    summary bit = text_bit(&term->low);
    return (sum.a & bit.a) || (sum.b & bit.b);
}

/* It also takes some texts that differ in other ways than case, which a hint may do. */
static bool texts_match(const pstx_value *a, const pstx_value *b) {
    size_t size = text_size(a, SIZE_MAX);
    if (size != text_size(b, size + 1))
        return false;
    for (size_t i = 0; i < size; i++)
        if ((((const uint8_t *)a->bytes)[i] ^ ((const uint8_t *)b->bytes)[i]) & ~CASE_BIT)
            return false;
    return true;
}

bool term_holds(const pstx_term *term, pstx_type type, const pstx_value *value) {
    if (term->low.state == PSTX_NULL || value->state != PSTX_SET)
        return term->low.state == PSTX_NULL && value->state != PSTX_SET;
    if (type != PSTX_BYTES)
        return bounds_meet(term, type, value, value);
    return term->low.state != PSTX_SET || texts_match(&term->low, value);
}

summary summary_of_box(float_box box) {
    uint8_t bytes[16];
    store_f32(store_f32(store_f32(store_f32(bytes, box.min_x), box.min_y), box.max_x), box.max_y);
    return (summary){0, load_u64(bytes), load_u64(bytes + 8)};
}

float_box summary_box(summary sum) {
    uint8_t bytes[16];
    store_u64(store_u64(bytes, sum.a), sum.b);
    reader in = reader_of(bytes, sizeof bytes);
    return read_box(&in);
}
