#include "store/encoding/numbers.h"

numbers numbers_of_line(uint64_t base, uint64_t step) {
    static const uint8_t no_bits[8];
    return (numbers){.bits = no_bits, .base = base, .step = step};
}

numbers numbers_read(reader *in, size_t count, unsigned unit) {
    numbers list;
    list.base = (uint64_t)read_signed(in);
    list.step = (uint64_t)read_signed(in);
    list.width = (size_t)read_u8(in) * unit;
    if (!packed_width_is_valid(list.width))
        read_refuse(in);
    list.bits = read_bytes(in, ((uint64_t)count * list.width + 7) / 8);
    if (in->bad)
        return numbers_of_line(0, 0);
    list.mask = list.width ? UINT64_MAX >> (64 - list.width) : 0;
    return list;
}

/* Gives the base of the highest line of this slope that no value is below. Returns the width of what is left above
 * it. */
static unsigned fit_line(const uint64_t *values, size_t count, uint64_t step, uint64_t *base) {
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        int64_t rest = (int64_t)(values[i] - step * i);
        least = MIN(least, rest);
        most = MAX(most, rest);
    }
    *base = count ? (uint64_t)least : 0;
    return count ? packed_width_of((uint64_t)most - (uint64_t)least) : 0;
}

void numbers_write(writer *out, const uint64_t *values, size_t count) {
    uint64_t base, step = 0;
    unsigned width = fit_line(values, count, 0, &base);
    if (width && count > 1) {
        uint64_t sloped_base, slope = (uint64_t)((int64_t)(values[count - 1] - values[0]) / (int64_t)(count - 1));
        unsigned sloped_width = slope ? fit_line(values, count, slope, &sloped_base) : width;
        if (sloped_width < width) {
            width = sloped_width;
            base = sloped_base;
            step = slope;
        }
    }
    write_signed(out, (int64_t)base);
    write_signed(out, (int64_t)step);
    write_u8(out, (uint8_t)width);
    if (!width)
        return;
    uint8_t *at = write_room(out, count * width / 8 + 16); /* with what a bit_writer needs past its end */
    if (!at)
        return;
    bit_writer bits = {.at = at};
    for (size_t i = 0; i < count; i++)
        bits_put(&bits, values[i] - base - step * i, width);
    write_up_to(out, bits_end(&bits));
}
