/* The lattice engine's answers where the right one is known. */
#include "support/lattice_oracle.h"

typedef struct trial {
    scene k;
    lattice_paths result;
    lattice_arcs arcs;
} trial;

static void trial_begin(trial *t, int32_t side, double resolution) {
    *t = (trial){0};
    scene_init(&t->k, 0, side);
    t->k.input.resolution = resolution;
}

static void trial_add(trial *t, uint32_t feature, lattice_role role, const int32_t *xy, size_t count) {
    scene_begin(&t->k, feature, role);
    for (size_t i = 0; i < count; i += 2)
        scene_point(&t->k, xy[i], xy[i + 1]);
    scene_end(&t->k);
}

#define ADD(t, feature, role, ...)                                                                                     \
    trial_add(t, feature, role, (int32_t[]){__VA_ARGS__}, sizeof((int32_t[]){__VA_ARGS__}) / sizeof(int32_t))

static void trial_run(trial *t) {
    lattice_result result = {0};
    assert_true(lattice_simplify(&t->k.memory, &t->k.input, true, &result));
    t->result = result.paths;
    t->arcs = result.arcs;
    const char *fault = oracle_check_paths(&t->k, &t->result);
    fault = fault ? fault : oracle_check_arcs(&t->k, &t->result, &t->arcs);
    if (fault)
        fail_msg("%s", fault);
}

static void trial_end(trial *t, size_t paths, size_t points, size_t arcs) {
    assert_int_equal(t->result.paths.count, paths);
    assert_int_equal(t->result.points.count, points);
    assert_int_equal(t->arcs.arcs.count, arcs);
    scene_free(&t->k);
}

static bool trial_keeps(const trial *t, int32_t x, int32_t y) {
    for (size_t i = 0; i < t->result.points.count; i++)
        if (t->result.points.at[i].x == x && t->result.points.at[i].y == y)
            return true;
    return false;
}

static void test_nothing_gives_nothing(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 50, 3);
    trial_run(&t);
    ADD(&t, 0, LATTICE_LINE, 5, 5, 5, 5);
    ADD(&t, 1, LATTICE_SHELL, 5, 5, 20, 20, 40, 40);
    scene_box(&t.k, 2, LATTICE_SHELL, 10, 20, 15, 15);
    scene_box(&t.k, 2, LATTICE_HOLE, 10, 20, 15, 15);
    trial_run(&t);
    trial_end(&t, 0, 0, 0);
}

static void test_bow_tie_becomes_two_triangles(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 60, 3);
    ADD(&t, 0, LATTICE_SHELL, 10, 10, 51, 51, 51, 10, 10, 51);
    trial_run(&t);
    assert_true(trial_keeps(&t, 31, 31));
    trial_end(&t, 2, 8, 2);
}

static void test_overlapping_parts_unite(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 60, 3);
    scene_box(&t.k, 0, LATTICE_SHELL, 10, 10, 30, 20);
    scene_box(&t.k, 0, LATTICE_SHELL, 20, 10, 30, 20);
    trial_run(&t);
    trial_end(&t, 1, 5, 1);
}

static void test_equal_features_repeat_their_arc(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 60, 3);
    for (uint32_t feature = 2; feature < 8; feature += 2)
        scene_box(&t.k, feature, LATTICE_SHELL, 10, 10, 30, 30);
    trial_run(&t);
    trial_end(&t, 3, 15, 3);
}

static void test_specks_go_and_islands_stay(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 100, 3);
    scene_box(&t.k, 0, LATTICE_SHELL, 10, 10, 40, 40);
    scene_box(&t.k, 0, LATTICE_HOLE, 20, 20, 2, 1);
    scene_box(&t.k, 0, LATTICE_HOLE, 30, 30, 3, 3);
    scene_box(&t.k, 1, LATTICE_SHELL, 70, 20, 1, 2);
    scene_box(&t.k, 2, LATTICE_SHELL, 70, 30, 3, 3);
    trial_run(&t);
    assert_true(trial_keeps(&t, 30, 30) && trial_keeps(&t, 70, 30));
    trial_end(&t, 3, 15, 3);
}

static void test_speck_on_the_cut_stays(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 100, 5);
    scene_box(&t.k, 0, LATTICE_SHELL, 0, 0, 2, 1);
    trial_run(&t);
    assert_true(trial_keeps(&t, 0, 0) && trial_keeps(&t, 2, 0) && trial_keeps(&t, 0, 1));
    trial_end(&t, 1, 5, 1);
}

/* The two innermost squares go, one after the other. What they leave is too large to follow them. */
static void test_dissolving_does_not_add_up(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 100, 5.9);
    for (int32_t i = 1; i <= 20; i++)
        scene_box(&t.k, 0, i > 1 ? LATTICE_HOLE : LATTICE_SHELL, 50 - i, 50 - i, 2 * i, 2 * i);
    trial_run(&t);
    assert_true(trial_keeps(&t, 47, 47));
    trial_end(&t, 18, 90, 18);
}

static void test_shortcut_does_not_jump_a_hole(void **state) {
    (void)state;
    for (size_t holes = 0; holes < 2; holes++) {
        trial t;
        trial_begin(&t, 100, 5.9);
        ADD(&t, 0, LATTICE_SHELL, 10, 10, 50, 10, 55, 50, 50, 90, 10, 90);
        if (holes)
            scene_box(&t.k, 0, LATTICE_HOLE, 51, 40, 2, 20);
        trial_run(&t);
        assert_int_equal(trial_keeps(&t, 55, 50), holes);
        trial_end(&t, 1 + holes, 5 + 6 * holes, 1 + holes);
    }
}

static void test_shortcut_does_not_jump_a_line(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 100, 5.9);
    ADD(&t, 0, LATTICE_LINE, 50, 10, 55, 50, 50, 90);
    ADD(&t, 1, LATTICE_LINE, 10, 50, 53, 50);
    trial_run(&t);
    trial_end(&t, 2, 5, 2);
}

static void test_stairs_straighten_once_for_both_lines(void **state) {
    (void)state;
    trial t;
    trial_begin(&t, 100, 3);
    for (uint32_t feature = 0; feature < 2; feature++) {
        scene_begin(&t.k, feature, LATTICE_LINE);
        for (int32_t i = 0; i <= 120; i++) {
            int32_t step = feature ? 120 - i : i, x = step / 2, y = step - x;
            scene_point(&t.k, 10 + x, 10 + y);
        }
    }
    trial_run(&t);
    trial_end(&t, 2, 4, 1);
}

static void test_line_sheds_small_loops_that_meet_nothing(void **state) {
    (void)state;
    for (size_t others = 0; others < 2; others++) {
        trial t;
        trial_begin(&t, 100, 3);
        ADD(&t, 0, LATTICE_LINE, 10, 50, 50, 50, 50, 51, 51, 51, 50, 50, 90, 50);
        if (others)
            ADD(&t, 1, LATTICE_LINE, 51, 51, 60, 90);
        trial_run(&t);
        trial_end(&t, 1 + others, others ? 8 : 2, others ? 5 : 1);
    }
}

/* The drift of a point on the cut counts against the resolution. */
static void test_point_on_the_cut_has_less_tolerance(void **state) {
    (void)state;
    for (int32_t gap = 0; gap < 2; gap++) {
        trial t;
        trial_begin(&t, 100, 3);
        ADD(&t, 0, LATTICE_LINE, 10, gap + 2, 50, gap, 90, gap + 2);
        trial_run(&t);
        trial_end(&t, 1, gap ? 2 : 3, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_nothing_gives_nothing),
        cmocka_unit_test(test_bow_tie_becomes_two_triangles),
        cmocka_unit_test(test_overlapping_parts_unite),
        cmocka_unit_test(test_equal_features_repeat_their_arc),
        cmocka_unit_test(test_specks_go_and_islands_stay),
        cmocka_unit_test(test_speck_on_the_cut_stays),
        cmocka_unit_test(test_dissolving_does_not_add_up),
        cmocka_unit_test(test_shortcut_does_not_jump_a_hole),
        cmocka_unit_test(test_shortcut_does_not_jump_a_line),
        cmocka_unit_test(test_stairs_straighten_once_for_both_lines),
        cmocka_unit_test(test_line_sheds_small_loops_that_meet_nothing),
        cmocka_unit_test(test_point_on_the_cut_has_less_tolerance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
