#include "write/page_writer.h"

#include "base/table.h"
#include "store/encoding/block.h"

enum {
    MOST = INTEGER_PAGE_RECORDS,
    LIST_BITS = 32 /* about what a list of numbers takes beside the numbers */
};

/* The page's values, seen as stretches of equal ones (for run-length coding) and as distinct ones (for a
 * dictionary). */
typedef struct analysis {
    pstx_type type;
    const pstx_value *values;
    size_t count;
    size_t stretch_count, distinct_count;
    uint16_t stretches[MOST + 1]; /* the first record of each, and then `count` */
    uint16_t distinct[MOST];      /* the first record that has each */
    uint16_t codes[MOST];         /* for each stretch, its value's position in `distinct` */
} analysis;

/* The number that stands for a value which is set: the integer, the real's bits, or the size of the bytes. */
static uint64_t number_of(pstx_type type, const pstx_value *value) {
    if (type == PSTX_BYTES)
        return value->size;
    return type == PSTX_REAL ? bits_of_double(value->real) : (uint64_t)value->integer;
}

static uint64_t hash_of(pstx_type type, const pstx_value *value) {
    if (value->state != PSTX_SET)
        return value->state;
    if (type == PSTX_BYTES)
        return checksum_of(value->bytes, value->size);
    return number_of(type, value) * HASH_FACTOR >> 48;
}

static void find_stretches(analysis *a) {
    a->stretch_count = 0;
    for (size_t i = 0; i < a->count; i++)
        if (!i || !values_equal(a->type, &a->values[i], &a->values[i - 1]))
            a->stretches[a->stretch_count++] = (uint16_t)i;
    a->stretches[a->stretch_count] = (uint16_t)a->count;
}

/* Fills in `distinct` and `codes`, from the stretches. */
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

/* The size of a record's bytes. It is 0 for a number, and for a value that is not set. */
static uint64_t bytes_of(const analysis *a, size_t record) {
    return a->type == PSTX_BYTES && a->values[record].state == PSTX_SET ? a->values[record].size : 0;
}

/* Estimates the bits of each of the four forms, and gives the flags of the smallest. */
static unsigned choose_form(const analysis *a) {
    uint64_t value_bits = bits_of_a_value(a);
    uint64_t code_bits = bit_length(a->distinct_count - 1);
    uint64_t end_bits = bit_length(a->count) - 1;
    uint64_t all_bytes = 0, stretch_bytes = 0, distinct_bytes = 0;
    for (size_t i = 0; i < a->stretch_count; i++) {
        stretch_bytes += bytes_of(a, a->stretches[i]);
        all_bytes += bytes_of(a, a->stretches[i]) * (uint64_t)(a->stretches[i + 1] - a->stretches[i]);
    }
    for (size_t i = 0; i < a->distinct_count; i++)
        distinct_bytes += bytes_of(a, a->distinct[i]);
    uint64_t ends = LIST_BITS + a->stretch_count * end_bits;
    uint64_t dictionary = LIST_BITS + a->distinct_count * value_bits + 8 * distinct_bytes;
    const uint64_t bits[] = {[0] = a->count * value_bits + 8 * all_bytes,
                             [PAGE_HAS_STRETCHES] = ends + a->stretch_count * value_bits + 8 * stretch_bytes,
                             [PAGE_HAS_CODES] = a->count * code_bits + dictionary,
                             [PAGE_HAS_STRETCHES | PAGE_HAS_CODES] = ends + a->stretch_count * code_bits + dictionary};
    unsigned best = 0;
    for (unsigned form = 1; form < sizeof bits / sizeof *bits; form++)
        best = bits[form] < bits[best] ? form : best;
    return best;
}

/* Gives the values of the listed records as numbers. For bytes these are running totals, which tell where each value
 * ends. A value that is not set repeats a neighbour's number, so that the list needs no more bits for it. */
static void list_numbers(const analysis *a, const uint16_t *records, size_t count, uint64_t *list) {
    uint64_t number = 0;
    /* Values before the first that is set take that one's number. */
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

/* Writes the values of the listed records: their states, their numbers, and any bytes. */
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

/* Writes a code for each stretch, or in a page without stretches for each record. */
static void write_codes(writer *out, const analysis *a, bool has_stretches) {
    uint64_t list[MOST];
    size_t count = 0;
    for (size_t i = 0; i < a->stretch_count; i++) {
        size_t end = has_stretches ? i + 1 : a->stretches[i + 1];
        while (count < end)
            list[count++] = a->codes[i];
    }
    write_varint(out, a->distinct_count);
    numbers_write(out, list, count);
}

/* Writes where each stretch ends. */
static void write_stretches(writer *out, const analysis *a) {
    uint64_t list[MOST];
    for (size_t i = 0; i < a->stretch_count; i++)
        list[i] = a->stretches[i + 1];
    write_varint(out, a->stretch_count);
    numbers_write(out, list, a->stretch_count);
}

void page_write(writer *out, pstx_type type, const pstx_value *values, size_t count, summary *sum) {
    analysis a; /* with no initialiser, which would clear its large arrays for each page */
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
    if (!(form & PAGE_HAS_STRETCHES)) {
        /* In the plain form each record is a stretch of its own. */
        for (size_t i = 0; i < count; i++)
            a.stretches[i] = (uint16_t)i;
        a.stretch_count = count;
    }
    write_values(out, &a, a.stretches, a.stretch_count);
}
