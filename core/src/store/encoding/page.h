/* A page holds one column of one chunk. It is read where it lies, one value at a time.
 *
 * Records that follow one another with one value form a stretch. A stretch has a code, which picks one of the page's
 * values. A page may do without either step. */
#ifndef PSTX_PAGE_H
#define PSTX_PAGE_H

#include "store/encoding/codec.h"
#include "store/encoding/numbers.h"

enum { PAGE_RECORDS_MAX = 4096 };
enum { PAGE_HAS_STRETCHES = 1, PAGE_HAS_CODES = 2 };

typedef struct page {
    uint32_t first, count; /* its records in the table */
    uint64_t trims;        /* the store's, when it was opened */

    /* The held stretch, which is the one last read. Its records count from the page's first. */
    uint32_t held_first, held_count;
    uint32_t held_stretch;
    uint64_t held_code;
    pstx_value held;

    pstx_type type;
    uint32_t stretch_count; /* 0 if each record is its own */
    uint32_t value_count;
    numbers ends, codes;    /* by stretch */
    numbers states, values; /* by code. For bytes, a value is where they end */
    real_mode mode;
    const uint8_t *bytes; /* of all values in a column of bytes */
    size_t size;
} page;

/* Compares two values bit for bit. */
static inline bool values_equal(pstx_type type, const pstx_value *a, const pstx_value *b) {
    if (a->state != PSTX_SET || b->state != PSTX_SET)
        return a->state == b->state;
    if (type == PSTX_BYTES)
        return a->size == b->size && (!a->size || !memcmp(a->bytes, b->bytes, a->size));
    return type == PSTX_REAL ? bits_of_double(a->real) == bits_of_double(b->real) : a->integer == b->integer;
}

/* Fills in a page whose `type` and `count` are set. False if the content does not decode. */
bool page_open(page *p, reader content);

/* The same for a page that has no bytes, because all its values are unset, or all null. */
void page_open_uniform(page *p, pstx_state state);

/* The functions below are false if the page does not decode. */

/* Gives one of the page's values. */
static inline bool page_value(const page *p, uint64_t code, pstx_value *value) {
    if (code >= p->value_count)
        return false;
    uint64_t state = number_at(&p->states, (size_t)code);
    *value = (pstx_value){.state = state <= PSTX_SET ? (pstx_state)state : PSTX_UNSET};
    if (state != PSTX_SET)
        return state < PSTX_SET;
    uint64_t number = number_at(&p->values, (size_t)code);
    if (p->type == PSTX_INTEGER) {
        value->integer = (int64_t)number;
    } else if (p->type == PSTX_REAL) {
        value->real = real_of_integer(p->mode, number);
    } else {
        uint64_t start = code ? number_at(&p->values, (size_t)code - 1) : 0;
        if (start > number || number > p->size)
            return false;
        value->bytes = p->bytes + start;
        value->size = (size_t)(number - start);
    }
    return true;
}

/* Makes the stretch that has record `i` the held one. */
bool page_hold_stretch(page *p, uint32_t i);

/* Gives which of the values the page's record `i` has. */
static inline bool page_code(page *p, uint32_t i, uint64_t *code) {
    if (p->stretch_count && i - p->held_first >= p->held_count && !page_hold_stretch(p, i))
        return false;
    *code = p->stretch_count ? p->held_code : number_at(&p->codes, i);
    return *code < p->value_count;
}

/* Gives the value of the page's record `i`, in the page or in `room`. NULL if the page does not decode. */
static inline const pstx_value *page_peek(page *p, uint32_t i, pstx_value *room) {
    if (i - p->held_first < p->held_count) /* an `i` below the stretch wraps around, and fails too */
        return &p->held;
    if (p->stretch_count)
        return page_hold_stretch(p, i) ? &p->held : NULL;
    return page_value(p, number_at(&p->codes, i), room) ? room : NULL;
}

/* As page_peek, but it always gives a copy. */
static inline bool page_get(page *p, uint32_t i, pstx_value *value) {
    const pstx_value *found = page_peek(p, i, value);
    if (found && found != value)
        *value = *found;
    return found != NULL;
}

#endif
