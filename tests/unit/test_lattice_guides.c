/* The bound on distance still holds once the guides have been moved. */
#include "support/testing.h"

#include "lattice/simplify.h"

enum { ROW = 10, TIP = ROW + 3 };

/* Simplifies a line along a row, with a spike up to TIP, and returns the highest row that is left. */
static int32_t highest_row(bool row_is_guide) {
    lattice_point points[] = {{10, ROW}, {30, ROW}, {30, TIP}, {30, ROW}, {50, ROW}};
    lattice_path line = {.count = sizeof points / sizeof *points, .role = LATTICE_LINE};
    lattice_input input = {
        .source = {.points = {.at = points, .count = line.count}, .paths = {.at = &line, .count = 1}},
        .max = {60, 60},
        .resolution = 3.8};
    if (row_is_guide)
        input.guides[1] = (lattice_guides){.count = 1, .at = {{.at = ROW, .shift = -0.5, .inward = 1}}};
    pstx_error error = {0};
    scope s = scope_root(NULL, &error);
    lattice_result result = {0};
    assert_true(lattice_simplify(&s, &input, false, &result));
    int32_t highest = 0;
    for (size_t i = 0; i < result.paths.points.count; i++)
        highest = MAX(highest, result.paths.points.at[i].y);
    scope_release(&s);
    return highest;
}

/* The tip's source may be 3.5 from the row, which is within the resolution, but 4 from where a guide moves the row. */
static void test_a_loop_stays_if_its_guide_moves_too_far_from_it(void **state) {
    (void)state;
    assert_int_equal(highest_row(false), ROW);
    assert_int_equal(highest_row(true), TIP);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_a_loop_stays_if_its_guide_moves_too_far_from_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
