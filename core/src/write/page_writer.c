#include "write/page_writer.h"

#include "store/encoding/block.h"

enum { MOST = INTEGER_PAGE_RECORDS, LIST_BITS = 32 /* what a list of numbers costs beside them */ };

/* The page's values, as stretches of equal ones and as distinct ones. Both name the first record that has each. */
typedef struct analysis {
    pstx_type type;
    const pstx_value *values;
    size_t count;
    size_t stretch_count, distinct_count;
    uint16_t stretches[MOST + 1], distinct[MOST];
    uint16_t codes[MOST]; /* of each stretch */
} analysis;

/* Of a value that is set. For bytes it is their size. */
static uint64_t number_of(pstx_type type, const pstx_value *value) {
    return type == PSTX_BYTES  ? value->size
           : type == PSTX_REAL ? bits_of_double(value->real)
                               : (uint64_t)value->integer;
}

static uint64_t hash_of(pstx_type type, const pstx_value *value) {
    if (value->state != PSTX_SET)
        return value->state;
    if (type == PSTX_BYTES)
        return checksum_of(value->bytes, value->size);
    return number_of(type, value) * UINT64_C(0x9E3779B97F4A7C15) >> 48;
}

static void find_stretches(analysis *a) {
    a->stretch_count = 0;
    for (size_t i = 0; i < a->count; i++)
        if (!i || !values_equal(a->type, &a->values[i], &a->values[i - 1]))
            a->stretches[a->stretch_count++] = (uint16_t)i;
    a->stretches[a->stretch_count] = (uint16_t)a->count;
}

static void find_distinct(analysis *a) {
    uint16_t slots[4 * MOST]; /* a hash table of codes, plus 1 */
    size_t mask = ((size_t)2 << bit_length(a->stretch_count)) - 1;
    memset(slots, 0, (mask + 1) * sizeof *slots);
    a->distinct_count = 0;
    for (size_t i = 0; i < a->stretch_count; i++) {
        const pstx_value *value = &a->values[a->stretches[i]];
        size_t slot = (size_t)hash_of(a->type, value) & mask;
        while (slots[slot] && !values_equal(a->type, value, &a->values[a->distinct[slots[slot] - 1]]))
            slot = (slot + 1) & mask;
        if (!slots[slot]) {
            a->distinct[a->distinct_count++] = a->stretches[i];
            slots[slot] = (uint16_t)a->distinct_count;
        }
        a->codes[i] = (uint16_t)(slots[slot] - 1);
    }
}

/* About the bits that one value takes, beside its bytes. */
static uint64_t bits_of_a_value(const analysis *a) {
    enum { END_BITS = 8, REAL_BITS = 32 };
    int64_t least = INT64_MAX, most = INT64_MIN;
    unsigned state_bits = 0;
    for (size_t i = 0; i < a->distinct_count; i++) {
        const pstx_value *value = &a->values[a->distinct[i]];
        state_bits |= value->state != PSTX_SET;
        least = value->state == PSTX_SET ? MIN(least, value->integer) : least;
        most = value->state == PSTX_SET ? MAX(most, value->integer) : most;
    }
    if (a->type != PSTX_INTEGER)
        return state_bits + (a->type == PSTX_BYTES ? END_BITS : REAL_BITS);
    return state_bits + (least < most ? bit_length((uint64_t)most - (uint64_t)least) : 0);
}

static uint64_t bytes_of(const analysis *a, size_t record) {
    return a->type == PSTX_BYTES && a->values[record].state == PSTX_SET ? a->values[record].size : 0;
}

static unsigned choose_form(const analysis *a) {
    uint64_t value = bits_of_a_value(a), code = bit_length(a->distinct_count - 1), end = bit_length(a->count) - 1;
    uint64_t all_bytes = 0, stretch_bytes = 0, distinct_bytes = 0;
    for (size_t i = 0; i < a->stretch_count; i++) {
        stretch_bytes += bytes_of(a, a->stretches[i]);
        all_bytes += bytes_of(a, a->stretches[i]) * (uint64_t)(a->stretches[i + 1] - a->stretches[i]);
    }
    for (size_t i = 0; i < a->distinct_count; i++)
        distinct_bytes += bytes_of(a, a->distinct[i]);
    uint64_t ends = LIST_BITS + a->stretch_count * end;
    uint64_t dictionary = LIST_BITS + a->distinct_count * value + 8 * distinct_bytes;
    const uint64_t bits[] = {[0] = a->count * value + 8 * all_bytes,
                             [PAGE_HAS_STRETCHES] = ends + a->stretch_count * value + 8 * stretch_bytes,
                             [PAGE_HAS_CODES] = a->count * code + dictionary,
                             [PAGE_HAS_STRETCHES | PAGE_HAS_CODES] = ends + a->stretch_count * code + dictionary};
    unsigned best = 0;
    for (unsigned form = 1; form < sizeof bits / sizeof *bits; form++)
        best = bits[form] < bits[best] ? form : best;
    return best;
}

/* Gives the listed values as numbers. One that is not set repeats a neighbour, and so widens nothing. */
static void list_numbers(const analysis *a, const uint16_t *records, size_t count, uint64_t *list) {
    uint64_t number = 0;
    for (size_t i = count; a->type != PSTX_BYTES && i--;)
        if (a->values[records[i]].state == PSTX_SET)
            number = number_of(a->type, &a->values[records[i]]);
    for (size_t i = 0; i < count; i++) {
        const pstx_value *value = &a->values[records[i]];
        if (value->state == PSTX_SET)
            number = number_of(a->type, value) + (a->type == PSTX_BYTES ? number : 0);
        list[i] = number;
    }
}

static void write_values(writer *out, const analysis *a, const uint16_t *records, size_t count) {
    uint64_t list[MOST];
    list[0] = 0;
    for (size_t i = 0; i < count; i++)
        list[i] = a->values[records[i]].state;
    numbers_write(out, list, count);
    list_numbers(a, records, count, list);
    if (a->type == PSTX_REAL) {
        double reals[PAGE_RECORDS];
        for (size_t i = 0; i < count; i++)
            reals[i] = double_of_bits(list[i]);
        write_u8(out, (uint8_t)reals_to_integers(reals, count, 1, &(unsigned){0}, list));
    }
    numbers_write(out, list, count);
    for (size_t i = 0; a->type == PSTX_BYTES && i < count; i++)
        write_bytes(out, a->values[records[i]].bytes, (size_t)bytes_of(a, records[i]));
}

static void write_codes(writer *out, const analysis *a, bool has_stretches) {
    uint64_t list[MOST];
    size_t count = 0;
    for (size_t i = 0; i < a->stretch_count; i++)
        for (size_t end = has_stretches ? i + 1 : a->stretches[i + 1]; count < end;)
            list[count++] = a->codes[i];
    write_varint(out, a->distinct_count);
    numbers_write(out, list, count);
}

static void write_stretches(writer *out, const analysis *a) {
    uint64_t list[MOST];
    for (size_t i = 0; i < a->stretch_count; i++)
        list[i] = a->stretches[i + 1];
    write_varint(out, a->stretch_count);
    numbers_write(out, list, a->stretch_count);
}

void page_write(writer *out, pstx_type type, const pstx_value *values, size_t count, summary *sum) {
    analysis a;
    a.type = type;
    a.values = values;
    a.count = count;
    find_stretches(&a);
    find_distinct(&a);
    for (size_t i = 0; sum && i < a.distinct_count; i++)
        summary_add(sum, type, &values[a.distinct[i]]);

    unsigned form = choose_form(&a);
    write_u8(out, (uint8_t)form);
    if (form & PAGE_HAS_STRETCHES)
        write_stretches(out, &a);
    if (form & PAGE_HAS_CODES) {
        write_codes(out, &a, form & PAGE_HAS_STRETCHES);
        write_values(out, &a, a.distinct, a.distinct_count);
        return;
    }
    if (!(form & PAGE_HAS_STRETCHES))
        for (a.stretch_count = 0; a.stretch_count < count; a.stretch_count++)
            a.stretches[a.stretch_count] = (uint16_t)a.stretch_count;
    write_values(out, &a, a.stretches, a.stretch_count);
}
