/* Large inputs of the kinds that defeat simple searches, with answers that can be counted. */
#include "support/planar_oracle.h"

#include <math.h>

enum { CROWD = 1000, FAR = PLANAR_SPAN / 2 };

static planar_paths sketch_simplify(sketch *k) {
    planar_paths result = {0};
    k->input.resolution = 3;
    assert_true(planar_simplify(&k->memory, &k->input, &result, NULL));
    assert_null(oracle_check_validity(k, &result));
    return result;
}

static void sketch_expect(sketch *k, size_t paths, size_t points) {
    planar_paths result = sketch_simplify(k);
    assert_int_equal(result.paths.count, paths);
    assert_int_equal(result.points.count, points);
    sketch_free(k);
}

static void test_bundle_of_long_slanted_strips(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    for (int32_t i = 0; i < CROWD; i++) {
        int32_t x = 10 + 40 * i;
        sketch_begin(&k, (uint32_t)i, PLANAR_SHELL);
        sketch_point(&k, x, 10);
        sketch_point(&k, x + 30, 10);
        sketch_point(&k, x + 30 + FAR, FAR);
        sketch_point(&k, x + FAR, FAR);
        sketch_end(&k);
        int32_t along = i * (FAR / CROWD) + 100;
        sketch_box(&k, (uint32_t)i, PLANAR_HOLE, x + along + 5, along, 4, 4);
    }
    sketch_expect(&k, 2 * (size_t)CROWD, 10 * (size_t)CROWD);
}

static void test_fan_of_long_slices(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    for (int32_t i = 0; i < CROWD; i++) {
        sketch_begin(&k, (uint32_t)i, PLANAR_SHELL);
        sketch_point(&k, FAR, FAR);
        for (int32_t end = i; end < i + 2; end++)
            sketch_point(&k, FAR * (1 + 0.9 * cos(6.0 * end / CROWD)), FAR * (1 + 0.9 * sin(6.0 * end / CROWD)));
        sketch_end(&k);
    }
    sketch_expect(&k, CROWD, 4 * (size_t)CROWD);
}

static void test_deeply_nested_features(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    for (int32_t i = 0; i < CROWD; i++) {
        int32_t radius = FAR - 10 - 10 * i;
        sketch_begin(&k, (uint32_t)i, PLANAR_SHELL);
        sketch_point(&k, FAR - radius, FAR);
        sketch_point(&k, FAR, FAR - radius);
        sketch_point(&k, FAR + radius, FAR);
        sketch_point(&k, FAR, FAR + radius);
        sketch_end(&k);
    }
    sketch_expect(&k, CROWD, 5 * (size_t)CROWD);
}

static void test_many_holes_in_many_shells(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    for (int32_t shell = 0; shell < CROWD; shell++) {
        sketch_box(&k, 0, PLANAR_SHELL, 10 + 40 * shell, 10, 30, 10 * CROWD + 100);
        for (int32_t hole = 0; hole < 4; hole++)
            sketch_box(&k, 0, PLANAR_HOLE, 15 + 40 * shell + hole % 2 * 10, 20 + 10 * (shell + hole), 4, 4);
    }
    sketch_expect(&k, 5 * (size_t)CROWD, 25 * (size_t)CROWD);
}

static void test_zigzag_that_splits_unevenly(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    sketch_begin(&k, 0, PLANAR_LINE);
    for (int32_t i = 0; i < 10 * CROWD; i++)
        sketch_point(&k, 10 + 20 * i, FAR + (i % 2 ? 20 + i : -20 - i));
    sketch_expect(&k, 1, 10 * (size_t)CROWD);
}

static void test_stairs_side_by_side(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, PLANAR_SPAN);
    for (int32_t line = 0; line < 4; line++) {
        sketch_begin(&k, (uint32_t)line, PLANAR_LINE);
        for (int32_t i = 0; i < 10 * CROWD; i++) {
            int32_t x = i / 2, y = i - x;
            sketch_point(&k, 10 + x + 2 * line, 10 + y);
        }
    }
    planar_paths result = sketch_simplify(&k);
    assert_null(oracle_check_paths(&k, &result));
    assert_in_range(result.points.count, 8, CROWD);
    sketch_free(&k);
}

static void test_dense_scribble(void **state) {
    (void)state;
    sketch k;
    sketch_init(&k, 0, 40);
    sketch_begin(&k, 0, PLANAR_SHELL);
    for (int32_t i = 0; i < 3 * CROWD; i++) {
        uint32_t x = rng_below(&k.random, 41);
        sketch_point(&k, x, rng_below(&k.random, 41));
    }
    sketch_end(&k);
    assert_int_not_equal(sketch_simplify(&k).paths.count, 0);
    sketch_free(&k);
}

static void test_unit_squares_stay_covered(void **state) {
    (void)state;
    enum { SIDE = 20 };
    sketch k;
    sketch_init(&k, 0, SIDE);
    k.disjoint = k.full = true;
    for (int32_t y = 0; y < SIDE; y++)
        for (int32_t x = 0; x < SIDE; x++)
            sketch_box(&k, (uint32_t)(y * SIDE + x), PLANAR_SHELL, x, y, 1, 1);
    sketch_expect(&k, (size_t)SIDE * SIDE, (size_t)5 * SIDE * SIDE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_bundle_of_long_slanted_strips),
        cmocka_unit_test(test_fan_of_long_slices),
        cmocka_unit_test(test_deeply_nested_features),
        cmocka_unit_test(test_many_holes_in_many_shells),
        cmocka_unit_test(test_zigzag_that_splits_unevenly),
        cmocka_unit_test(test_stairs_side_by_side),
        cmocka_unit_test(test_dense_scribble),
        cmocka_unit_test(test_unit_squares_stay_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
