/* A seek must land where reading from the start does, at a cost that does not follow the distance. */
#include "geometry/wkb.h"
#include "support/cost.h"
#include "support/digest.h"
#include "support/plain_file.h"

enum { FEATURES = 2000, SEEKS = 400 };

static pstx_error error;
static plain_file f;
static pstx_query query;
static enum { FRESH, DELETED, REPLACED, HISTORIES } history;

/* A short line, at a place that has nothing to do with its FID. */
static void put_line(rng *r, int64_t fid) {
    double x = rng_between(r, 0, 1000), y = rng_between(r, 0, 1000);
    plain_put(&f, 1, fid, WKB_LINESTRING, (point[]){{x, y}, {x + 3, y + 2}}, 2);
}

/* Two parts, with gaps between the FIDs. Replacing makes a third, whose FIDs lie among theirs. */
static void write_lines(size_t n) {
    rng r = {n};
    plain_open(&f);
    for (size_t i = 0; i < n; i++) {
        put_line(&r, (int64_t)(3 * i + i % 2));
        if (i == n - n / 5)
            assert_ok(pstx_commit(f.file, &error));
    }
    assert_ok(pstx_commit(f.file, &error));
    for (size_t i = 0; history >= DELETED && i < n; i += 10)
        assert_ok(pstx_delete(f.file, 1, (int64_t)(3 * i), &error));
    for (size_t i = 2; history >= REPLACED && i < n; i += 50)
        put_line(&r, (int64_t)(3 * i));
}

/* The next feature's digest, or 0 at the end. */
static uint64_t digest_next(pstx_cursor *cursor) {
    pstx_feature feature;
    uint64_t digest = 0;
    pstx_status status = pstx_next(cursor, &feature, &error);
    if (status == PSTX_END)
        return 0;
    assert_ok(status);
    digest_feature(&digest, &feature, 0);
    return digest;
}

/* Seeks at random, also past the end, in an answer of at most `most` features. Returns the steps of the seeks. */
static uint64_t seek_at_random(size_t most, unsigned seeks) {
    uint64_t *digests = test_calloc(most + 4, sizeof *digests), steps = 0;
    pstx_cursor *cursor;
    uint32_t count = 0;
    assert_ok(pstx_select(f.file, 1, &query, &cursor, &error));
    while (count < most && (digests[count] = digest_next(cursor)) != 0)
        count++;
    assert_int_equal(digest_next(cursor), 0);
    pstx_cursor_close(cursor);

    /* Where positions cannot be counted ahead, the first pass is a walk. It is not part of the cost. */
    rng r = {most};
    assert_ok(pstx_select(f.file, 1, &query, &cursor, &error));
    assert_ok(pstx_seek(cursor, count - count / 16, &error));
    for (unsigned i = 0; i < seeks; i++) {
        uint32_t position = rng_below(&r, count + 3);
        uint64_t start = cost_steps();
        assert_ok(pstx_seek(cursor, position, &error));
        steps += cost_steps() - start;
        assert_int_equal(digest_next(cursor), digests[position]);
        assert_int_equal(digest_next(cursor), digests[position + 1]);
    }
    pstx_cursor_close(cursor);
    test_free(digests);
    return steps;
}

static uint64_t seek_among_lines(size_t n) {
    write_lines(n);
    uint64_t steps = seek_at_random(n, SEEKS);
    plain_close(&f);
    return steps;
}

static int accept_most(void *user, const pstx_feature *feature) {
    (void)user;
    return feature->fid % 5 != 0;
}

static const pstx_box window = {100, 100, 900, 700};

static void test_seeking_exact_features(void **state) {
    (void)state;
    const pstx_query queries[] = {{0}, {.window = &window}, {.accept = accept_most}};
    for (size_t i = 0; i < sizeof queries / sizeof *queries; i++) {
        query = queries[i];
        /* Where parts interleave, each step of one bisection takes another. */
        for (history = FRESH; history < HISTORIES; history++)
            cost_assert_growth(seek_among_lines, FEATURES, history == REPLACED ? 2 : COST_CONSTANT);
    }
}

static void test_seeking_simplified_features(void **state) {
    (void)state;
    history = REPLACED;
    query = (pstx_query){.window = &window, .resolution = 1, .method = PSTX_DRAW, .clip = true};
    cost_assert_growth(seek_among_lines, FEATURES / 2, COST_CONSTANT);
    query.method = PSTX_VALID;
    cost_assert_growth(seek_among_lines, FEATURES / 2, COST_CONSTANT);
}

/* Many small commits give parts of all sizes, with FIDs from the whole range. */
static void test_seeking_after_random_changes(void **state) {
    (void)state;
    enum { FIDS = 600 };
    for (unsigned seed = 0; seed < test_rounds(12); seed++) {
        rng r = {seed};
        bool exists[FIDS] = {false};
        plain_open(&f);
        for (unsigned changes = 2 * FIDS; changes; changes /= 4) {
            for (unsigned i = 0; i < changes; i++) {
                uint32_t number = rng_below(&r, FIDS);
                const int64_t fids[3] = {number, INT64_MAX - number,
                                         INT64_MIN / 2 + (int64_t)number * (INT64_MAX / FIDS)};
                bool deletes = exists[number] && rng_below(&r, 2);
                if (deletes)
                    assert_ok(pstx_delete(f.file, 1, fids[seed % 3], &error));
                else
                    put_line(&r, fids[seed % 3]);
                exists[number] = !deletes;
            }
            query = (pstx_query){.window = seed & 1 ? &window : NULL, .accept = seed & 4 ? accept_most : NULL};
            seek_at_random(FIDS, 100);
        }
        plain_close(&f);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_seeking_exact_features),
                                       cmocka_unit_test(test_seeking_simplified_features),
                                       cmocka_unit_test(test_seeking_after_random_changes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
