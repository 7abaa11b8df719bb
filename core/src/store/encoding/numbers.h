/* A list of integers as a line and bit-packed differences from it. Any of them is read without the others. */
#ifndef PSTX_NUMBERS_H
#define PSTX_NUMBERS_H

#include "base/bytes.h"

/* Number i is base + step * i + the i-th `width` bits. */
typedef struct numbers {
    const uint8_t *bits; /* with 8 readable bytes after them */
    uint64_t base, step, mask;
    size_t width;
} numbers;

static inline uint64_t number_at(const numbers *list, size_t i) {
    size_t bit = i * list->width;
    return list->base + list->step * i + (load_u64(list->bits + bit / 8) >> bit % 8 & list->mask);
}

/* The list base, base + step, and so on. */
numbers numbers_of_line(uint64_t base, uint64_t step);

/* Reads a list, whose bits stay where they are. `count` must be below 2^32. The width is stored in units of `unit`
 * bits: 1, or 8 in version 1. A bad reader gives a list of zeros. */
numbers numbers_read(reader *in, size_t count, unsigned unit);

/* Takes a level line or the one from the first value to the last, whichever needs fewer bits. */
void numbers_write(writer *out, const uint64_t *values, size_t count);

#endif
