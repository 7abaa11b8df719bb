#include "write/hilbert.h"

enum { BITS = 27, STRIDE = 3 }; /* for each axis: in a key, and in one step of the table */

/* Follows the curve down through STRIDE bits of x and of y. A state has bit 0 set when the axes are swapped, and bit 1
 * when both are reversed. Returns the bits of the place, above the new state. */
static uint8_t descend(unsigned state, unsigned x, unsigned y) {
    unsigned place = 0;
    for (int bit = STRIDE - 1; bit >= 0; bit--) {
        unsigned right = ((state & 1 ? y : x) >> bit ^ state >> 1) & 1,
                 up = ((state & 1 ? x : y) >> bit ^ state >> 1) & 1;
        place = place << 2 | (3 * right ^ up);
        state ^= up ? 0 : 1 | right << 1;
    }
    return (uint8_t)(place << 2 | state);
}

void hilbert_start(hilbert *curve) {
    for (unsigned i = 0; i < 256; i++)
        curve->moves[i] = descend(i & 3, i >> 5, i >> 2 & 7);
}

/* A window that lies across one of the curve's long seams is in distant places of the file. Windows often start at
 * round numbers, so the curve is moved by a third, which is far from round in every power of two. */
static uint32_t cell_of(double v, double scale) {
    enum { MIDDLE = (1 << (BITS - 1)) + (1 << (BITS - 2)) / 3 };
    double cell = v * scale + MIDDLE;
    return cell > 0 ? (uint32_t)MIN(cell, (1 << BITS) - 1) : 0;
}

uint64_t hilbert_key(const hilbert *curve, double x, double y) {
    /* The ring's outer side is at 2^exponent. Doubles have their own exponent in bits 52 to 62, plus 1023. */
    int exponent = (int)(bits_of_double(MAX(fabs(x), fabs(y))) >> 52) - 1022;
    exponent = MAX(MIN(exponent, HILBERT_EXPONENT_MAX), -HILBERT_EXPONENT_MAX);
    double scale = double_of_bits((uint64_t)(1023 + BITS - 2 - exponent) << 52);
    uint32_t column = cell_of(x, scale), row = cell_of(y, scale);
    int ring = exponent + HILBERT_EXPONENT_MAX;
    uint64_t key = (uint64_t)ring;
    unsigned move = 0;
    for (int bit = BITS - STRIDE; bit >= 0; bit -= STRIDE) {
        move = curve->moves[(column >> bit & 7) << 5 | (row >> bit & 7) << 2 | (move & 3)];
        key = key << 2 * STRIDE | move >> 2;
    }
    return key;
}

static double middle_of(float low, float high) {
    return ((double)MAX(low, -FLT_MAX) + MIN(high, FLT_MAX)) / 2;
}

uint64_t hilbert_key_of_box(const hilbert *curve, float_box box) {
    if (box_is_empty(box_of_floats(box)))
        return UINT64_MAX;
    return hilbert_key(curve, middle_of(box.min_x, box.max_x), middle_of(box.min_y, box.max_y));
}

int hilbert_shared_exponent(uint64_t a, uint64_t b) {
    int exponent = (int)(MAX(a, b) >> 2 * BITS) - HILBERT_EXPONENT_MAX;
    return exponent + 2 - BITS + (int)MIN((bit_length(a ^ b) + 1) / 2, BITS);
}
