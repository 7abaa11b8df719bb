/* The linear form of a circular arc lies on its circle, and is the same in both directions. */
#include "geometry/curve.h"
#include "support/testing.h"

#include <math.h>

static void arcs_follow_their_circle(void **state) {
    (void)state;
    pstx_error error;
    rng r = {1};
    for (unsigned round = 0; round < test_rounds(200); round++) {
        scope s = scope_root(NULL, &error);
        figure there = {0}, back = {0};
        double v[6], angle = rng_between(&r, 0, 7);
        for (int i = 0; i < 6; i += 2) {
            v[i] = 3 + 5 * cos(angle);
            v[i + 1] = 4 + 5 * sin(angle);
            angle += rng_between(&r, 0.01, 3.1);
        }
        const double reversed[6] = {v[4], v[5], v[2], v[3], v[0], v[1]};
        assert_true(vec_append(&s, &there.ordinates, v, 6) && vec_append(&s, &back.ordinates, reversed, 6));
        uint64_t expected = curve_count(&there, 0);
        assert_true(curve_linearise(&s, &there, 0) && curve_linearise(&s, &back, 0));
        size_t count = there.ordinates.count;
        assert_in_range(count / 2, expected, expected + 4);
        assert_int_equal(back.ordinates.count, count);
        for (size_t i = 0; i < count; i += 2) {
            const double *p = there.ordinates.at + i;
            assert_true(fabs(hypot(p[0] - 3, p[1] - 4) - 5) < 1e-8);
            assert_true(!i || hypot(p[0] - p[-2], p[1] - p[-1]) < 5 * 0.0124); /* a chord of 0.7 degrees */
            assert_memory_equal(p, back.ordinates.at + count - 2 - i, 2 * sizeof *p);
        }
        scope_release(&s);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(arcs_follow_their_circle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
