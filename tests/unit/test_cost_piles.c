/* Features that lie on top of each other cross n^2 times. VALID must pay for that neither in steps nor in vertices. */
#include "support/cost.h"
#include "support/piles.h"
#include "support/status.h"

enum { MULTI_HEADER = 9 /* bytes of WKB around a geometry that comes as a multi-geometry */ };

typedef struct pile {
    piler *put;
    double resolution;
    double share; /* of the source's size, that the answer may have */
} pile;

static pile current;

static uint64_t simplify_pile(size_t n) {
    pstx_error error;
    plain_file f;
    pstx_cursor *cursor;
    pstx_feature feature;
    plain_open(&f);
    size_t source_size = current.put(&f, n), size = 0, count = 0;
    uint64_t start = cost_steps();
    pstx_query query = {.resolution = current.resolution, .method = PSTX_VALID, .small_features = PSTX_KEEP};
    assert_ok(pstx_select(f.file, 1, &query, &cursor, &error));
    for (; pstx_next(cursor, &feature, &error) == PSTX_OK; count++)
        size += feature.wkb_size - MULTI_HEADER;
    uint64_t steps = cost_steps() - start;
    assert_int_equal(count, n);
    assert_in_range(size, 1, (size_t)(current.share * (double)source_size));
    pstx_cursor_close(cursor);
    plain_close(&f);
    return steps;
}

static void test_pile(void **state) {
    current = *(pile *)*state;
    cost_assert_growth(simplify_pile, 250, COST_LINEAR);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        named_test("buffers, finely", test_pile, &(pile){pile_buffers, 0.1, 1}),
        named_test("buffers, coarsely", test_pile, &(pile){pile_buffers, 20, 0.6}),
        named_test("tracks, finely", test_pile, &(pile){pile_tracks, 0.1, 1}),
        named_test("tracks, coarsely", test_pile, &(pile){pile_tracks, 40, 0.15}),
        named_test("canals, finely", test_pile, &(pile){pile_canals, 0.1, 1}),
        named_test("canals, as ribbons", test_pile, &(pile){pile_canals, 10, 2}),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
