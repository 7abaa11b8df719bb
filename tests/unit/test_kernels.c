/* The inner loops: codecs give back every bit, and each vector function equals its scalar twin. */
#include "simplify/stab.h"
#include "support/testing.h"

static double random_ordinate(rng *r, unsigned style, double before) {
    const double odd[] = {-0.0, NAN, INFINITY, DBL_MAX, -DBL_MIN / 4, 0x1p51, 1e22, 0.1 + 0.2};
    double scale = pow(10, style / 4 % 16), spread = ldexp(1, (int)(style / 64 % 56));
    switch (style % 4) {
    case 0:
        return round(before * scale + rng_between(r, -spread, spread)) / scale + 0.0;
    case 1:
        return (float)rng_between(r, -spread, spread);
    case 2:
        return double_of_bits(bits_of_double(before) + (rng_next(r) >> style / 4 % 64));
    default:
        return rng_below(r, 9) ? rng_below(r, 1000) / 8.0 : odd[rng_below(r, 8)];
    }
}

static void ordinates_come_back_bit_for_bit(void **state) {
    (void)state;
    for (unsigned seed = 0, digits = 0; seed < test_rounds(8000); seed++) {
        rng r = {seed};
        size_t count = 1 + rng_below(&r, RUN_VERTICES_MAX);
        double values[RUN_VERTICES_MAX] = {0}, fast[RUN_ROOM], slow[RUN_ROOM];
        uint8_t bytes[8 * RUN_ROOM + OVERREAD] = {0}, again[sizeof bytes] = {0};
        for (size_t i = 0; i < count; i++)
            values[i] = random_ordinate(&r, seed, i ? values[i - 1] : 5);
        values[count - 1] = values[seed % 5 ? count - 1 : 0]; /* as in a ring */
        size_t size = (size_t)(ordinates_encode(bytes, values, count, 1, &digits) - bytes);
        unsigned guess = rng_below(&r, 23);
        assert_int_equal(ordinates_encode(again, values, count, 1, &guess) - again, size);
        assert_memory_equal(again, bytes, size);
        reader in = reader_of(bytes, size), twin = in, cut = reader_of(bytes, size - 1);
        ordinates_decode(&in, count, 0, fast);
        ordinates_decode_scalar(&twin, count, 0, slow);
        assert_false(in.bad || twin.bad || read_left(&in));
        assert_memory_equal(fast, values, count * sizeof *values);
        assert_memory_equal(slow, values, count * sizeof *values);
        ordinates_decode(&cut, count, 0, fast);
        assert_true(cut.bad);

        uint64_t origin = ordinates_skip(&(reader){bytes, bytes + size, false}, count) + rng_below(&r, 1000) - 500;
        size_t rebased =
            (size_t)(ordinates_rebase(again, &(reader){bytes, bytes + size, false}, count, origin) - again);
        assert_in_range(rebased, 1, size);
        in = reader_of(again, rebased);
        ordinates_decode(&in, count, origin, fast);
        assert_false(in.bad || read_left(&in));
        assert_memory_equal(fast, values, count * sizeof *values);
    }
}

static void decimals_take_few_bytes(void **state) {
    (void)state;
    double values[101];
    uint8_t bytes[1024];
    unsigned digits = 0;
    for (int i = 0; i <= 100; i++)
        values[i] = (51234567 + 100 * i) / 1e7;
    /* The mode, a first value of 4 bytes, the width, and 8 bits for each difference. */
    assert_int_equal(ordinates_encode(bytes, values, 101, 1, &digits) - bytes, 106);
}

static void steps_come_back(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(3000); seed++) {
        rng r = {seed};
        size_t count = 1 + rng_below(&r, RUN_VERTICES_MAX);
        int64_t xy[2][RUN_ROOM], x[RUN_ROOM], y[RUN_ROOM];
        uint8_t bytes[RUN_VERTICES_MAX * (1 + 2 * VARINT_MAX) + OVERREAD] = {0};
        for (size_t i = 0; i < 2 * count; i++) {
            int64_t leap = (int64_t)(rng_next(&r) >> (24 + seed % 40)) * (rng_below(&r, 2) ? 1 : -1);
            xy[i % 2][i / 2] = i < 2 || !rng_below(&r, 40) ? leap : xy[i % 2][i / 2 - 1] + rng_below(&r, 15) - 7;
        }
        reader in = reader_of(bytes, (size_t)(steps_encode(bytes, xy[0], xy[1], count) - bytes));
        steps_decode(&in, count, x, y);
        assert_false(in.bad || read_left(&in));
        assert_memory_equal(x, xy[0], count * sizeof *x);
        assert_memory_equal(y, xy[1], count * sizeof *y);
    }
}

static void snapping_rounds_down(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(3000); seed++) {
        rng r = {seed};
        size_t count = 1 + rng_below(&r, 40);
        double step = ldexp(1, (int)rng_below(&r, 160) - 80), values[RUN_ROOM];
        const double strays[] = {NAN, INFINITY, -1000.5 * step, (0x1p31 - 1000) * step};
        uint32_t expected[RUN_ROOM], fast[RUN_ROOM], slow[RUN_ROOM];
        for (size_t i = 0; i < count; i++) {
            expected[i] = rng_below(&r, 2) ? 995 + rng_below(&r, 10) : rng_below(&r, NEAR_STEPS);
            double low = ((double)expected[i] - 1000) * step;
            values[i] = rng_below(&r, 2) ? low : nextafter(low + step, -INFINITY);
        }
        grid g = {.step = step, .inverse = 1 / step};
        bool near = seed % 4;
        if (!near)
            values[rng_below(&r, (uint32_t)count)] = strays[seed / 4 % 4];
        assert_int_equal(stab_snap(values, count, &g, -1000, fast), near);
        assert_int_equal(stab_snap_scalar(values, count, &g, -1000, slow), near);
        if (near) {
            assert_memory_equal(fast, expected, count * sizeof *fast);
            assert_memory_equal(slow, expected, count * sizeof *slow);
        }
    }
}

static void visits_are_the_changes_of_cell(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(3000); seed++) {
        rng r = {seed};
        uint32_t side = 1 + seed % 3, out[2][3][RUN_ROOM];
        size_t count = 1 + rng_below(&r, RUN_VERTICES_MAX), expected = 0;
        snapped v = {{seed % 2 ? NEAR_STEPS - 300 : 300}, {300 + rng_below(&r, NEAR_STEPS - 600)}};
        for (size_t i = 1; i < count; i++) {
            v.x[i] = v.x[i - 1] + rng_below(&r, 3) - 1;
            v.y[i] = v.y[i - 1] + rng_below(&r, 3) - 1;
        }
        size_t found = stab_visits(&v, count, side, (visits){out[0][0], out[0][1], out[0][2]});
        assert_int_equal(stab_visits_scalar(&v, count, side, (visits){out[1][0], out[1][1], out[1][2]}), found);
        for (int i = 0; i < 3; i++)
            assert_memory_equal(out[0][i], out[1][i], found * sizeof(uint32_t));
        for (size_t i = 0; i < count; i++) {
            if (i && v.x[i] / side == v.x[i - 1] / side && v.y[i] / side == v.y[i - 1] / side)
                continue;
            uint32_t before = i ? v.x[i - 1] % side + 4 * (v.y[i - 1] % side) : 0;
            assert_int_equal(out[0][0][expected], v.x[i] / side);
            assert_int_equal(out[0][1][expected], v.y[i] / side);
            assert_int_equal(out[0][2][expected++], v.x[i] % side + 4 * (v.y[i] % side) + 16 * before);
        }
        assert_int_equal(found, expected);
    }
}

/* Integers wrap, so they give the low 64 bits of the true product. The error is far smaller than that. */
static void a_product_and_its_error_are_exact(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(20000); seed++) {
        rng r = {seed};
        uint64_t a = rng_next(&r) >> 11, b = rng_next(&r) >> 11;
        double product = (double)a * (double)b, lost = product_error((double)a, (double)b, product);
        assert_int_equal((uint64_t)fmod(product, 0x1p64) + (uint64_t)(int64_t)lost, a * b);
    }
}

/* Points an ulp or so off a line, where plain doubles often give the wrong side. Integers give the right one. */
static void orientation_is_exact_at_any_scale(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(20000); seed++) {
        rng r = {seed};
        int64_t dx = rng_below(&r, 1 << 25), dy = rng_below(&r, 1 << 25), far = 1 + rng_below(&r, 1 << 26);
        int64_t off_x = (int64_t)rng_below(&r, 3) - 1, off_y = (int64_t)rng_below(&r, 3) - 1;
        int64_t cross = dx * off_y - dy * off_x, along = rng_below(&r, 1 << 26);
        double scale = ldexp(1, (int)rng_below(&r, 1900) - 1000);
        point a = {(double)(-far * dx) * scale, (double)(-far * dy) * scale},
              b = {(double)dx * scale, (double)dy * scale};
        point c = {(double)(along * dx + off_x) * scale, (double)(along * dy + off_y) * scale};
        assert_int_equal(orientation(a, b, c), (cross > 0) - (cross < 0));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ordinates_come_back_bit_for_bit),
                                       cmocka_unit_test(decimals_take_few_bytes),
                                       cmocka_unit_test(steps_come_back),
                                       cmocka_unit_test(snapping_rounds_down),
                                       cmocka_unit_test(visits_are_the_changes_of_cell),
                                       cmocka_unit_test(a_product_and_its_error_are_exact),
                                       cmocka_unit_test(orientation_is_exact_at_any_scale)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
