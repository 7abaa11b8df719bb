/* Arcs and crossings of features that are stacked along one another. autotest checks their geometry. */
#include "geometry/wkb.h"
#include "support/cost.h"
#include "support/plain_file.h"
#include "support/status.h"

enum { STOPS = 10 /* vertices of a trip */, CORNERS = 30 };

static pstx_error error;
static plain_file f;
static point heading; /* of the road */

typedef struct tally {
    uint64_t steps, features, vertices;
} tally;

/* Reads the arcs of layer 1, or its crossings with layer 2, and closes the file. */
static tally read_all(bool of_arcs) {
    tally t = {0};
    pstx_cursor *cursor;
    pstx_feature feature;
    pstx_status status;
    assert_ok(pstx_commit(f.file, &error));
    uint64_t start = cost_steps();
    assert_ok(of_arcs ? pstx_arcs(f.file, 1, NULL, &cursor, &error)
                      : pstx_crossings(f.file, 1, 2, NULL, &cursor, &error));
    while ((status = pstx_next(cursor, &feature, &error)) == PSTX_OK) {
        t.features++;
        t.vertices += feature.wkb_size / sizeof(point);
    }
    assert_status(status, PSTX_END);
    t.steps = cost_steps() - start;
    pstx_cursor_close(cursor);
    plain_close(&f);
    return t;
}

static uint64_t steps_for_each(tally t, uint64_t count) {
    return t.steps / MAX(count, 1);
}

static point on_road(size_t distance) {
    return (point){0.5 + heading.x * (double)distance, 0.25 + heading.y * (double)distance};
}

/* The vertices of n trips interleave, and no two are equal. */
static void make_trip(size_t trip, size_t n, point *v) {
    for (size_t i = 0; i < STOPS; i++)
        v[i] = on_road(i * n + trip);
}

static uint64_t arcs_of_trips(size_t n) {
    point v[STOPS];
    plain_open(&f);
    for (size_t trip = 0; trip < n; trip++) {
        make_trip(trip, n, v);
        plain_put(&f, 1, PSTX_NO_FID, WKB_LINESTRING, v, STOPS);
    }
    tally t = read_all(true);
    assert_int_equal(t.features, 2 * n - 1); /* between the 2n ends */
    assert_int_equal(t.vertices, STOPS * n + t.features - 1);
    return t.steps;
}

static void test_arcs_of_trips_along_one_road(void **state) {
    (void)state;
    const point headings[] = {{1, 0}, {0, -1}, {3, 7}, {-5, 1}};
    for (size_t i = 0; i < sizeof headings / sizeof *headings; i++) {
        heading = headings[i];
        cost_assert_growth(arcs_of_trips, 30, COST_LINEAR);
    }
}

/* One triangle, n times, each with other vertices on its base. Each gets an arc with the vertices of all, so the
 * answer grows as n^2. The cost is given for each of its vertices. */
static uint64_t arcs_of_rings_on_one_base(size_t n) {
    point v[STOPS + 4];
    plain_open(&f);
    for (size_t ring = 0; ring < n; ring++) {
        for (size_t i = 0; i < STOPS; i++)
            v[1 + i] = on_road(1 + i * n + ring);
        v[0] = v[STOPS + 3] = on_road(0);
        v[STOPS + 1] = on_road(1 + STOPS * n);
        v[STOPS + 2] = (point){-7, 900};
        plain_put(&f, 1, PSTX_NO_FID, WKB_POLYGON, v, STOPS + 4);
    }
    tally t = read_all(true);
    assert_int_equal(t.features, n);
    assert_int_equal(t.vertices, n * (STOPS * n + 4));
    return steps_for_each(t, t.vertices);
}

static void test_arcs_of_rings_on_one_base(void **state) {
    (void)state;
    heading = (point){1, 0};
    cost_assert_growth(arcs_of_rings_on_one_base, 25, COST_CONSTANT);
    heading = (point){3, 7};
    cost_assert_growth(arcs_of_rings_on_one_base, 25, COST_CONSTANT);
}

static void put_circles(uint32_t layer, uint32_t type, size_t n, double x) {
    point v[CORNERS + 1];
    for (size_t i = 0; i <= CORNERS; i++) {
        double angle = 6.28 * (double)(i % CORNERS) / CORNERS;
        v[i] = (point){x + cos(angle), sin(angle)};
    }
    for (size_t i = 0; i < n; i++)
        plain_put(&f, layer, PSTX_NO_FID, type, v, CORNERS + 1);
}

static uint64_t arcs_of_identical_lines(size_t n) {
    plain_open(&f);
    put_circles(1, WKB_LINESTRING, n, 0);
    tally t = read_all(true);
    assert_int_equal(t.features, 1);
    assert_int_equal(t.vertices, CORNERS + 1);
    return t.steps;
}

/* Two stacks, which cross each other twice. */
static uint64_t arcs_of_identical_rings(size_t n) {
    plain_open(&f);
    put_circles(1, WKB_POLYGON, n, 0);
    put_circles(1, WKB_POLYGON, n, 0.7);
    tally t = read_all(true);
    assert_int_equal(t.features, 4 * n);
    assert_int_equal(t.vertices, 2 * n * (CORNERS + 4));
    return t.steps;
}

static void test_arcs_of_identical_features(void **state) {
    (void)state;
    cost_assert_growth(arcs_of_identical_lines, 100, COST_LINEAR);
    cost_assert_growth(arcs_of_identical_rings, 100, COST_LINEAR);
}

/* Each pair of trips shares one stretch, so the cost is given for each point of the answer. */
static uint64_t crossings_of_trips(size_t n) {
    point v[STOPS];
    plain_open(&f);
    for (size_t trip = 0; trip < 2 * n; trip++) {
        make_trip(trip, 2 * n, v);
        plain_put(&f, 1 + trip % 2, PSTX_NO_FID, WKB_LINESTRING, v, STOPS);
    }
    tally t = read_all(false);
    assert_int_equal(t.features, 2 * n * n);
    return steps_for_each(t, t.features);
}

/* Two lines go to and fro on one road, and never turn at one place. All their n^2 pairs of segments overlap, and the
 * cost is given for each pair. */
static uint64_t crossings_of_shuttles(size_t n) {
    point *v = test_malloc(n * sizeof *v);
    plain_open(&f);
    for (uint32_t layer = 1; layer <= 2; layer++) {
        for (size_t i = 0; i < n; i++)
            v[i] = on_road(i % 2 ? 8 * n - 2 * i - layer : 2 * i + layer);
        plain_put(&f, layer, PSTX_NO_FID, WKB_LINESTRING, v, n);
    }
    test_free(v);
    tally t = read_all(false);
    assert_int_equal(t.features, 2);
    return steps_for_each(t, n * n);
}

static void test_crossings_along_one_road(void **state) {
    (void)state;
    heading = (point){3, 7};
    cost_assert_growth(crossings_of_trips, 20, COST_CONSTANT);
    cost_assert_growth(crossings_of_shuttles, 30, COST_CONSTANT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_arcs_of_trips_along_one_road),
        cmocka_unit_test(test_arcs_of_rings_on_one_base),
        cmocka_unit_test(test_arcs_of_identical_features),
        cmocka_unit_test(test_crossings_along_one_road),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
