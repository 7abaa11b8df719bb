/* Each hole must follow the shell around it, however many shells there are and however their boxes overlap. */
#include "geometry/nest.h"
#include "support/cost.h"

static pstx_error error;
static scope memory;
static figure rings; /* a ring's Z names its polygon */
static double shear; /* is added to x, times y */

static void start_rings(void) {
    memory = scope_root(NULL, &error);
    rings = (figure){.extras = HAS_Z};
}

/* Every other ring turns the other way. */
static void add_ring(path_kind kind, size_t polygon, const point *corners, size_t count) {
    size_t first = rings.ordinates.count;
    for (size_t i = 0; i <= count; i++) {
        point p = corners[(rings.paths.count % 2 ? i : count - i) % count];
        const double vertex[3] = {p.x + shear * p.y, p.y, (double)polygon};
        assert_true(vec_append(&memory, &rings.ordinates, vertex, 3));
    }
    assert_true(figure_end_path(&memory, &rings, first, kind));
}

static void add_box(path_kind kind, size_t polygon, double x, double y, double width, double height) {
    add_ring(kind, polygon, (point[]){{x, y}, {x + width, y}, {x + width, y + height}, {x, y + height}}, 4);
}

/* Nests the rings, checks that each is there once and in its polygon, and returns the steps. */
static uint64_t nest_and_check(void) {
    uint64_t start = cost_steps();
    assert_true(nest_rings(&memory, &rings, 0, true));
    uint64_t steps = cost_steps() - start;
    bool *is_seen = test_calloc(rings.ordinates.count, sizeof *is_seen);
    double polygon = -1;
    for (const path *ring = rings.paths.at; ring < vec_end(&rings.paths); ring++) {
        if (ring->kind == PATH_SHELL)
            polygon = figure_vertices(&rings, ring)[2];
        assert_true(figure_vertices(&rings, ring)[2] == polygon);
        assert_false(is_seen[ring->first]);
        is_seen[ring->first] = true;
    }
    test_free(is_seen);
    scope_release(&memory);
    return steps;
}

/* What a cut leaves of a comb: n long teeth, each with a hole at a height of its own. */
static uint64_t teeth(size_t n) {
    start_rings();
    for (size_t i = 0; i < n; i++)
        add_box(PATH_HOLE, i, 4 * (double)i + 1, (double)(i * 37 % n) + 1, 1, 1);
    for (size_t i = 0; i < n; i++)
        add_box(PATH_SHELL, i, 4 * (double)i, 0, 3, (double)n + 2);
    return nest_and_check();
}

/* Two shells with n vertices down their sides, and n holes in each. */
static uint64_t two_long_shells(size_t n) {
    point *corners = test_malloc((n + 2) * sizeof *corners);
    start_rings();
    for (size_t shell = 0; shell < 2; shell++) {
        double x = 10 * (double)shell;
        for (size_t i = 0; i < n; i++) {
            corners[i] = (point){x + (double)(i % 2), 2 * (double)i};
            add_box(PATH_HOLE, shell, x + 3, (double)i + 1, 1, 0.5);
        }
        corners[n] = (point){x + 8, 2 * (double)n};
        corners[n + 1] = (point){x + 8, 0};
        add_ring(PATH_SHELL, shell, corners, n + 2);
    }
    test_free(corners);
    return nest_and_check();
}

static void test_many_holes(void **state) {
    (void)state;
    for (int slanted = 0; slanted < 2; slanted++) {
        shear = 8 * slanted;
        cost_assert_growth(teeth, 500, COST_LINEAR);
        cost_assert_growth(two_long_shells, 500, COST_LINEAR);
    }
}

/* Diamonds that touch at their corners, with holes whose inner points are level with those corners. */
static void test_shells_that_touch(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(100); seed++) {
        rng r = {seed};
        shear = rng_below(&r, 3);
        start_rings();
        for (size_t i = 0; i < 36; i++) {
            size_t row = i / 6;
            double x = 32 * (double)(i % 6), y = 32 * (double)row;
            if (rng_below(&r, 4) == 0)
                continue;
            add_ring(PATH_SHELL, i, (point[]){{x - 16, y}, {x, y - 16}, {x + 16, y}, {x, y + 16}}, 4);
            for (uint32_t hole = rng_below(&r, 3); hole; hole--)
                add_box(PATH_HOLE, i, x - 8 + 4.0 * hole, y - rng_below(&r, 4), 2, 8);
        }
        nest_and_check();
    }
}

/* In an invalid polygon, the nearest shell need not be the one around the hole. */
static void test_shells_that_overlap(void **state) {
    (void)state;
    shear = 0;
    start_rings();
    add_box(PATH_HOLE, 1, 6, 4, 1, 1);
    add_ring(PATH_SHELL, 0, (point[]){{2, 0}, {4, 0}, {4, 8}, {9, 8}, {9, 9}, {2, 9}}, 6);
    add_box(PATH_SHELL, 1, 0, 3, 9, 3);
    nest_and_check();
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_many_holes), cmocka_unit_test(test_shells_that_touch),
                                       cmocka_unit_test(test_shells_that_overlap)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
