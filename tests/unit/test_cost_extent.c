/* Features are deleted one by one from the extent's edge, and the extent must be exact after each. */
#include "geometry/wkb.h"
#include "support/cost.h"
#include "support/plain_file.h"
#include "support/status.h"

enum { FEATURES = 1024, LONG_LINE = 300 /* vertices, for several runs */ };

static pstx_error error;
static plain_file f;

/* Feature i of n. They are deleted in this order. */
typedef point layout(size_t i, size_t n);

static point in_a_row(size_t i, size_t n) {
    (void)n;
    return (point){(double)i, 0.1};
}

static point in_a_grid(size_t i, size_t n) {
    size_t side = (size_t)sqrt((double)n), column = i / side;
    return (point){0.1 * (double)column, 0.1 * (double)(i % side)};
}

static point scattered_from_the_top(size_t i, size_t n) {
    return (point){rng_between(&(rng){i}, 0, 1), 1 - (double)i / (double)n};
}

static point beside_an_outlier(size_t i, size_t n) {
    return i + 1 < n ? scattered_from_the_top(i, n) : (point){1e9, -1e9};
}

static layout *place;
static enum { UNWRITTEN, WRITTEN, COMMITS, QUERIES, HISTORIES } history;

static void assert_extent(pstx_box expected) {
    pstx_layer layer;
    assert_ok(pstx_layer_at(f.file, 0, &layer, &error));
    assert_true(box_covers(layer.extent, expected) && box_covers(expected, layer.extent));
}

static void assert_first_fid(int64_t fid) {
    pstx_cursor *cursor;
    pstx_feature feature;
    assert_ok(pstx_select(f.file, 1, NULL, &cursor, &error));
    assert_ok(pstx_next(cursor, &feature, &error));
    assert_int_equal(feature.fid, fid);
    pstx_cursor_close(cursor);
}

static uint64_t delete_from_one_side(size_t n) {
    pstx_box *rest = test_malloc((n + 1) * sizeof *rest); /* the extent of the features from i on */
    rest[n] = BOX_EMPTY;
    for (size_t i = n; i--;)
        rest[i] = box_union(rest[i + 1], box_of_segment(place(i, n), place(i, n)));
    plain_open(&f);
    for (size_t i = 0; i < n; i++)
        plain_put(&f, 1, (int64_t)i, WKB_POINT, (point[]){place(i, n)}, 1);
    if (history != UNWRITTEN)
        assert_ok(pstx_commit(f.file, &error));

    uint64_t start = cost_steps();
    for (size_t i = 1; i < n; i++) {
        assert_ok(pstx_delete(f.file, 1, (int64_t)i - 1, &error));
        if (history == COMMITS)
            assert_ok(pstx_commit(f.file, &error));
        if (history == QUERIES)
            assert_first_fid((int64_t)i);
        assert_extent(rest[i]);
    }
    uint64_t steps = cost_steps() - start;
    plain_close(&f);
    test_free(rest);
    return steps;
}

/* A deletion costs a few bundles of runs. It grows a little, since in a larger layer those on the edge are fuller. */
static void test_deleting_from_one_side(void **state) {
    (void)state;
    layout *const layouts[] = {in_a_row, in_a_grid, scattered_from_the_top, beside_an_outlier};
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        place = layouts[i];
        for (history = UNWRITTEN; history < HISTORIES; history++)
            cost_assert_growth(delete_from_one_side, FEATURES, 6);
    }
}

/* Puts a point or a long line, and gives its box. */
static pstx_box put_at_random(rng *r, int64_t fid) {
    point v[LONG_LINE];
    size_t count = rng_below(r, 8) ? 1 : LONG_LINE;
    pstx_box box = BOX_EMPTY;
    v[0].x = rng_between(r, -99, 99);
    v[0].y = 0.1 * rng_below(r, 40);
    for (size_t i = 1; i < count; i++) {
        v[i].x = v[i - 1].x + rng_between(r, -1, 1);
        v[i].y = v[i - 1].y + rng_between(r, -0.1, 0.1);
    }
    for (size_t i = 0; i < count; i++)
        box = box_union(box, box_of_segment(v[i], v[i]));
    plain_put(&f, 1, fid, count == 1 ? WKB_POINT : WKB_LINESTRING, v, count);
    return box;
}

/* The boxes of the features by FID; empty for none. */
typedef struct boxes {
    pstx_box of[200];
} boxes;

static pstx_box extent_of(const boxes *b) {
    pstx_box extent = BOX_EMPTY;
    for (size_t i = 0; i < sizeof b->of / sizeof *b->of; i++)
        extent = box_union(extent, b->of[i]);
    return extent;
}

/* What is learnt of the extent after a deletion must be forgotten when that is rolled back. */
static void test_extent_against_brute_force(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(10); seed++) {
        rng r = {seed};
        boxes now, marked;
        const uint32_t count = sizeof now.of / sizeof *now.of;
        plain_open(&f);
        for (uint32_t fid = 0; fid < count; fid++)
            now.of[fid] = put_at_random(&r, fid);
        assert_ok(pstx_savepoint(f.file, &error));
        marked = now;
        for (unsigned change = 0; change < 1500; change++) {
            uint32_t fid = rng_below(&r, count), choice = rng_below(&r, 100);
            if (choice < 3) {
                assert_ok(choice ? pstx_rollback(f.file, &error) : pstx_commit(f.file, &error));
                now = choice ? marked : now;
            }
            if (choice < 5) {
                assert_ok(pstx_savepoint(f.file, &error));
                marked = now;
            } else if (choice < 35) {
                now.of[fid] = put_at_random(&r, fid);
            } else if (!box_is_empty(now.of[fid])) {
                assert_ok(pstx_delete(f.file, 1, fid, &error));
                now.of[fid] = BOX_EMPTY;
            }
            if (rng_below(&r, 2))
                assert_extent(extent_of(&now));
        }
        plain_close(&f);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_deleting_from_one_side),
                                       cmocka_unit_test(test_extent_against_brute_force)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
