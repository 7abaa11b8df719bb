#include "write/hilbert.h"

enum { BITS = 27, STRIDE = 3 }; /* for each axis: in a key, and in one step of the table */

/* How the curve lies in a square: with its axes swapped, with both reversed, or both. */
enum { SWAPPED = 1, REVERSED = 2 };

/* Follows the curve down through STRIDE bits of x and of y, from a square in which it lies as `state` says. Returns two
 * bits of the position for each level, and below them the state in the square that it has reached. */
static uint8_t descend(unsigned state, unsigned x, unsigned y) {
    unsigned position = 0;
    for (int bit = STRIDE - 1; bit >= 0; bit--) {
        unsigned flip = state & REVERSED ? 1 : 0;
        unsigned right = (((state & SWAPPED ? y : x) >> bit) & 1) ^ flip;
        unsigned up = (((state & SWAPPED ? x : y) >> bit) & 1) ^ flip;
        /* The quarters come in the order lower left, upper left, upper right, lower right. */
        position = position << 2 | ((3 * right) ^ up);
        if (!up)
            state ^= right ? SWAPPED | REVERSED : SWAPPED;
    }
    return (uint8_t)(position << 2 | state);
}

/* An index of the table is three bits of x, three of y, and the state. */
void hilbert_start(hilbert *curve) {
    for (unsigned i = 0; i < 256; i++)
        curve->moves[i] = descend(i & 3, i >> 5, i >> 2 & 7);
}

/* The column or row of a coordinate among its ring's 2^BITS.
 *
 * A window that lies across one of the curve's long seams is in distant places of the file. Windows often start at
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
    /* This is 2^(BITS - 2 - exponent), so the ring takes half of the columns, and has room to be moved. */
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

/* An infinite side counts as the end of the range of floats. */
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
    /* From the ring's finest cells, go up a level for every two bits up to the highest in which the keys differ. */
    return exponent + 2 - BITS + (int)MIN((bit_length(a ^ b) + 1) / 2, BITS);
}
