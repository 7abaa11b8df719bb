#include "store/hilbert.h"

enum { SAMPLES = 256, STRAY = 64 /* times the spread of the middle samples */ };

static double middle_of(float_box b, unsigned axis) {
    double middle = axis ? ((double)b.min_y + b.max_y) / 2 : ((double)b.min_x + b.max_x) / 2;
    return fabs(middle) <= FLT_MAX ? middle : 0;
}

bool hilbert_list(scope *s, const pool *p, const uint32_t *rows, keyed_vec *order) {
    if (!vec_reserve(s, order, p->runs.count))
        return false;
    for (size_t i = 0; i < p->runs.count; i++)
        if (!rows || rows[pool_run(p, i).row] != ROW_DROPPED)
            order->at[order->count++] = (keyed){0, i};
    return true;
}

static bool fit_axis(scope *s, const pool *p, const keyed_vec *order, unsigned axis, double *low, double *high) {
    keyed samples[SAMPLES];
    size_t count = MIN(order->count, SAMPLES);
    for (size_t i = 0; i < count; i++) {
        double middle = middle_of(p->runs.at[order->at[(uint64_t)order->count * i / count].value].box, axis);
        samples[i] = (keyed){key_of_double(middle), bits_of_double(middle)};
    }
    if (!sort_keyed(s, samples, count))
        return false;
    double from = *low = double_of_bits(samples[count / 16].value);
    double to = *high = double_of_bits(samples[count - 1 - count / 16].value);
    double reach = to > from ? STRAY * (to - from) : INFINITY;
    for (size_t i = 0; i < order->count; i++) {
        double middle = middle_of(p->runs.at[order->at[i].value].box, axis);
        if (middle >= from - reach && middle <= to + reach) {
            *low = MIN(*low, middle);
            *high = MAX(*high, middle);
        }
    }
    return true;
}

bool hilbert_fit(scope *s, const pool *p, const keyed_vec *order, hilbert *curve) {
    pstx_box b = {0};
    if (order->count &&
        (!fit_axis(s, p, order, 0, &b.min_x, &b.max_x) || !fit_axis(s, p, order, 1, &b.min_y, &b.max_y)))
        return false;
    *curve = (hilbert){b.min_x, b.min_y, box_side(b) > 0 ? ilogb(box_side(b)) + 1 : 0};
    return true;
}

/* Follows the curve down through two bits of x and of y. A state has bit 0 set when the axes are swapped, and bit 1
 * when both are reversed. Returns the four bits of the place, above the new state. */
static uint8_t descend(unsigned state, unsigned x, unsigned y) {
    unsigned place = 0;
    for (int bit = 1; bit >= 0; bit--) {
        unsigned right = ((state & 1 ? y : x) >> bit ^ state >> 1) & 1,
                 up = ((state & 1 ? x : y) >> bit ^ state >> 1) & 1;
        place = place << 2 | (3 * right ^ up);
        state ^= up ? 0 : 1 | right << 1;
    }
    return (uint8_t)(place << 2 | state);
}

static uint32_t cell_of(double offset, double scale) {
    double cell = offset * scale;
    return cell > 0 ? (uint32_t)MIN(cell, (1 << HILBERT_BITS) - 1) : 0;
}

bool hilbert_sort(scope *s, const hilbert *curve, const pool *p, keyed_vec *order) {
    uint8_t moves[64];
    for (unsigned i = 0; i < 64; i++)
        moves[i] = descend(i & 3, i >> 4, i >> 2 & 3);
    double scale = ldexp(1, HILBERT_BITS - curve->side_exponent);
    for (size_t i = 0; i < order->count; i++) {
        float_box box = p->runs.at[order->at[i].value].box;
        uint32_t x = cell_of(middle_of(box, 0) - curve->min_x, scale);
        uint32_t y = cell_of(middle_of(box, 1) - curve->min_y, scale);
        uint64_t key = 0;
        unsigned move = 0;
        for (int bit = HILBERT_BITS - 2; bit >= 0; bit -= 2) {
            move = moves[(x >> bit & 3) << 4 | (y >> bit & 3) << 2 | (move & 3)];
            key = key << 4 | move >> 2;
        }
        order->at[i].key = key;
    }
    return sort_keyed(s, order->at, order->count);
}
