/* Large inputs of the kinds that defeat simple searches, with answers that can be counted. Each crowd is a job of
 * size n that returns its steps. */
#include "support/cost.h"
#include "support/lattice_oracle.h"

#include <math.h>

enum { CROWD = 250, FAR = LATTICE_SPAN / 2 };

static lattice_paths scene_simplify(scene *k, uint64_t *steps) {
    lattice_result result = {0};
    k->input.resolution = 3;
    uint64_t start = cost_steps();
    assert_true(lattice_simplify(&k->memory, &k->input, false, &result));
    *steps = cost_steps() - start;
    assert_null(oracle_check_validity(k, &result.paths));
    return result.paths;
}

/* Checks the size of the answer, frees the scene, and returns the steps. */
static uint64_t scene_expect(scene *k, size_t paths, size_t points) {
    uint64_t steps;
    lattice_paths result = scene_simplify(k, &steps);
    assert_int_equal(result.paths.count, paths);
    assert_int_equal(result.points.count, points);
    scene_free(k);
    return steps;
}

static uint64_t bundle_of_long_slanted_strips(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    for (int32_t i = 0; i < count; i++) {
        int32_t x = 10 + 40 * i;
        scene_begin(&k, (uint32_t)i, LATTICE_SHELL);
        scene_point(&k, x, 10);
        scene_point(&k, x + 30, 10);
        scene_point(&k, x + 30 + FAR, FAR);
        scene_point(&k, x + FAR, FAR);
        scene_end(&k);
        int32_t along = i * (FAR / count) + 100;
        scene_box(&k, (uint32_t)i, LATTICE_HOLE, x + along + 5, along, 4, 4);
    }
    return scene_expect(&k, 2 * n, 10 * n);
}

static void test_bundle_of_long_slanted_strips(void **state) {
    (void)state;
    cost_assert_growth(bundle_of_long_slanted_strips, CROWD, 10); /* not linear: about n^1.5 */
}

static uint64_t fan_of_long_slices(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    for (int32_t i = 0; i < count; i++) {
        scene_begin(&k, (uint32_t)i, LATTICE_SHELL);
        scene_point(&k, FAR, FAR);
        for (int32_t end = i; end < i + 2; end++)
            scene_point(&k, FAR * (1 + 0.9 * cos(6.0 * end / count)), FAR * (1 + 0.9 * sin(6.0 * end / count)));
        scene_end(&k);
    }
    return scene_expect(&k, n, 4 * n);
}

static void test_fan_of_long_slices(void **state) {
    (void)state;
    cost_assert_growth(fan_of_long_slices, CROWD, COST_LINEAR);
}

static uint64_t deeply_nested_features(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    for (int32_t i = 0; i < count; i++) {
        int32_t radius = FAR - 10 - 10 * i;
        scene_begin(&k, (uint32_t)i, LATTICE_SHELL);
        scene_point(&k, FAR - radius, FAR);
        scene_point(&k, FAR, FAR - radius);
        scene_point(&k, FAR + radius, FAR);
        scene_point(&k, FAR, FAR + radius);
        scene_end(&k);
    }
    return scene_expect(&k, n, 5 * n);
}

static void test_deeply_nested_features(void **state) {
    (void)state;
    cost_assert_growth(deeply_nested_features, CROWD, COST_LINEAR);
}

static uint64_t many_holes_in_many_shells(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    for (int32_t shell = 0; shell < count; shell++) {
        scene_box(&k, 0, LATTICE_SHELL, 10 + 40 * shell, 10, 30, 10 * count + 100);
        for (int32_t hole = 0; hole < 4; hole++)
            scene_box(&k, 0, LATTICE_HOLE, 15 + 40 * shell + hole % 2 * 10, 20 + 10 * (shell + hole), 4, 4);
    }
    return scene_expect(&k, 5 * n, 25 * n);
}

static void test_many_holes_in_many_shells(void **state) {
    (void)state;
    cost_assert_growth(many_holes_in_many_shells, CROWD, COST_LINEAR);
}

static uint64_t zigzag_that_splits_unevenly(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    scene_begin(&k, 0, LATTICE_LINE);
    for (int32_t i = 0; i < 10 * count; i++)
        scene_point(&k, 10 + 20 * i, FAR + (i % 2 ? 20 + i : -20 - i));
    return scene_expect(&k, 1, 10 * n);
}

static void test_zigzag_that_splits_unevenly(void **state) {
    (void)state;
    cost_assert_growth(zigzag_that_splits_unevenly, CROWD, COST_LINEAR);
}

static uint64_t stairs_side_by_side(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, LATTICE_SPAN);
    for (int32_t line = 0; line < 4; line++) {
        scene_begin(&k, (uint32_t)line, LATTICE_LINE);
        for (int32_t i = 0; i < 10 * count; i++) {
            int32_t x = i / 2, y = i - x;
            scene_point(&k, 10 + x + 2 * line, 10 + y);
        }
    }
    uint64_t steps;
    lattice_paths result = scene_simplify(&k, &steps);
    assert_null(oracle_check_paths(&k, &result));
    assert_in_range(result.points.count, 8, n);
    scene_free(&k);
    return steps;
}

static void test_stairs_side_by_side(void **state) {
    (void)state;
    cost_assert_growth(stairs_side_by_side, CROWD, COST_LINEAR);
}

static uint64_t dense_scribble(size_t n) {
    int32_t count = (int32_t)n;
    scene k;
    scene_init(&k, 0, 40);
    scene_begin(&k, 0, LATTICE_SHELL);
    for (int32_t i = 0; i < 3 * count; i++) {
        uint32_t x = rng_below(&k.random, 41);
        scene_point(&k, x, rng_below(&k.random, 41));
    }
    scene_end(&k);
    uint64_t steps;
    assert_int_not_equal(scene_simplify(&k, &steps).paths.count, 0);
    scene_free(&k);
    return steps;
}

static void test_dense_scribble(void **state) {
    (void)state;
    cost_assert_growth(dense_scribble, CROWD, 7); /* not linear: about n^1.3 */
}

static uint64_t unit_squares(size_t n) {
    int32_t side = (int32_t)sqrt((double)n);
    scene k;
    scene_init(&k, 0, side);
    k.disjoint = k.full = true;
    for (int32_t y = 0; y < side; y++)
        for (int32_t x = 0; x < side; x++)
            scene_box(&k, (uint32_t)(y * side + x), LATTICE_SHELL, x, y, 1, 1);
    return scene_expect(&k, n, 5 * n);
}

static void test_unit_squares_stay_covered(void **state) {
    (void)state;
    cost_assert_growth(unit_squares, 100, COST_LINEAR);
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
