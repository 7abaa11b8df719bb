/* What arcs and crossings promise beside their geometry, which autotest checks: memory, failures and callbacks. */
#include "exact/linework.h"
#include "geometry/wkb.h"
#include "support/digest.h"
#include "support/heap.h"
#include "support/memory_io.h"
#include "support/samples.h"

static pstx_error error;
static heap h;
static disk d;
static pstx_file *file;
static sample s;

static int file_start(void **state) {
    (void)state;
    h = (heap){0};
    d = (disk){0};
    pstx_config config = heap_config(&h);
    config.cache_memory = 1;
    pstx_schema a = sample_schema("a"), b = sample_schema("b");
    assert_ok(disk_open(&d, PSTX_CREATE, &config, &file, &error));
    assert_ok(pstx_layer_create(file, &a, NULL, &error));
    assert_ok(pstx_layer_create(file, &b, NULL, &error));
    return 0;
}

static int file_end(void **state) {
    (void)state;
    pstx_close(file);
    disk_free(&d);
    return h.used != 0;
}

static void put_sample(uint32_t layer) {
    const pstx_value unset[3] = {0};
    const pstx_feature feature = {.fid = PSTX_NO_FID, .wkb = s.wkb, .wkb_size = s.size, .values = unset};
    assert_ok(pstx_put(file, layer, &feature, PSTX_INSERT, NULL, &error));
}

/* A square of side 64, with `steps` segments a side. */
static void put_square(uint32_t layer, double x, double y, unsigned steps) {
    sample_start(&s, 0);
    sample_add_header(&s, WKB_POLYGON, 1);
    sample_add_count(&s, 4 * steps + 1);
    for (unsigned i = 0; i <= 4 * steps; i++) {
        double along = 64.0 * (i % steps) / steps;
        const double corners[4][2] = {{along, 0}, {64, along}, {64 - along, 64}, {0, 64 - along}};
        sample_add_vertex(&s, x + corners[i / steps % 4][0], y + corners[i / steps % 4][1]);
    }
    put_sample(layer);
}

/* Teeth that go up and down, or to and fro, across the square from the origin to (teeth, teeth). */
static void put_comb(uint32_t layer, unsigned teeth, bool upright) {
    sample_start(&s, 0);
    sample_add_header(&s, WKB_LINESTRING, 2 * teeth);
    for (unsigned i = 0; i < 2 * teeth; i++) {
        double across = i >> 1, along = (i + 1) & 2 ? (double)teeth : -1;
        sample_add_vertex(&s, upright ? across : along, upright ? along : across);
    }
    put_sample(layer);
}

/* Rings that are the same, that share a side with other vertices on it, and that cross. */
static void put_squares(void) {
    for (uint32_t layer = 1; layer <= 2; layer++) {
        put_square(layer, 0, 0, 32 * layer);
        put_square(layer, 64, 0.5 * layer, 1);
        put_square(layer, 20.25 * layer, 30.25, 2);
        put_comb(layer, 3, layer == 1);
    }
    assert_ok(pstx_commit(file, &error));
}

static pstx_status count_rows(bool of_arcs, const pstx_query *q, uint64_t *count) {
    pstx_cursor *cursor;
    pstx_status status =
        of_arcs ? pstx_arcs(file, 1, q, &cursor, &error) : pstx_crossings(file, 1, 2, q, &cursor, &error);
    if (!status)
        status = pstx_count(cursor, count, &error);
    pstx_cursor_close(cursor);
    return status;
}

/* For arcs and for crossings, each without a window and with one. */
static void fail_each_allocation(void) {
    for (unsigned kind = 0; kind < 4; kind++) {
        const pstx_query q = {.window = kind & 2 ? &(pstx_box){-1, -1, 70, 50} : NULL, .clip = true};
        uint64_t expected = 0, count = 0, failures = 0;
        assert_ok(count_rows(kind & 1, &q, &expected));
        assert_true(expected > 5);
        do {
            h.fail_at = h.requests + ++failures;
            pstx_status status = count_rows(kind & 1, &q, &count);
            assert_true(status ? status == PSTX_NO_MEMORY : count == expected);
        } while (h.requests >= h.fail_at);
        h.fail_at = 0;
        assert_true(failures > 20);
    }
}

static void every_allocation_can_fail(void **state) {
    (void)state;
    put_squares();
    fail_each_allocation();
}

/* Stacks of rings, and lines that go to and fro, take other ways through the code. */
static void every_allocation_can_fail_among_stacks(void **state) {
    (void)state;
    for (unsigned i = 0; i < 16; i++)
        put_square(1, i % 2, 0, 1 + i % 2);
    for (uint32_t layer = 1; layer <= 2; layer++) {
        sample_start(&s, 0);
        sample_add_header(&s, WKB_LINESTRING, 16);
        for (unsigned i = 0; i < 16; i++)
            sample_add_vertex(&s, i % 2 ? 90 - i : i + layer / 4.0 - 9, 9);
        put_sample(layer);
    }
    fail_each_allocation();
}

/* Fails each allocation in turn, until a read needs no more. The next call takes up where the failed one was. */
static void crossings_go_on_after_a_failure(void **state) {
    (void)state;
    put_squares();
    uint64_t expected = 0;
    assert_ok(count_rows(false, NULL, &expected));
    for (uint64_t failure = 1, end = 2; failure < end; failure++) {
        pstx_cursor *cursor;
        pstx_feature feature;
        uint64_t count = 0;
        assert_ok(pstx_crossings(file, 1, 2, NULL, &cursor, &error));
        h.fail_at = h.requests + failure;
        for (pstx_status status; (status = pstx_next(cursor, &feature, &error)) != PSTX_END; count += !status)
            assert_true(!status || status == PSTX_NO_MEMORY);
        end += h.requests >= h.fail_at;
        h.fail_at = 0;
        assert_int_equal(count, expected);
        pstx_cursor_close(cursor);
    }
}

static void crossings_stream_in_less_memory_than_their_answer(void **state) {
    (void)state;
    enum { TEETH = 1200 }; /* the answer's coordinates and FIDs take 44 MB */
    uint64_t count = 0;
    put_comb(1, TEETH, true);
    put_comb(2, TEETH, false);
    assert_ok(count_rows(false, &(pstx_query){.memory_limit = 32 << 20}, &count));
    assert_int_equal(count, TEETH * TEETH);
}

static void the_memory_limit_holds(void **state) {
    (void)state;
    uint64_t count;
    put_squares();
    for (unsigned of_arcs = 0; of_arcs < 2; of_arcs++)
        assert_int_equal(count_rows(of_arcs, &(pstx_query){.memory_limit = 5000}, &count), PSTX_LIMIT);
}

static int cancel(void *user, const void *wkb, size_t size) {
    (void)user, (void)wkb, (void)size;
    return -1;
}

static int accept_first(void *user, const pstx_feature *feature) {
    (void)user;
    return feature->fid == 1;
}

static void callbacks_select_and_cancel(void **state) {
    (void)state;
    uint64_t count = 0;
    put_squares();
    assert_ok(count_rows(true, &(pstx_query){.accept = accept_first, .skip_geometry = true}, &count));
    assert_int_equal(count, 1);
    for (unsigned of_arcs = 0; of_arcs < 2; of_arcs++)
        assert_int_equal(count_rows(of_arcs, &(pstx_query){.meets = cancel}, &count), PSTX_CANCELLED);
}

static void coordinates_that_are_not_finite_are_damage(void **state) {
    (void)state;
    scope work = scope_root(NULL, &error);
    linework w = {0};
    const double good[2] = {0, 1}, bad[2][2] = {{0, NAN}, {-INFINITY, 1}};
    for (size_t i = 0; i < 2; i++) {
        error = (pstx_error){0};
        assert_false(linework_add(&work, &w, 1, 0, bad[i], good, 2, 1));
        assert_int_equal(error.status, PSTX_DAMAGED);
        error = (pstx_error){0};
        assert_false(linework_add(&work, &w, 1, 0, good, bad[i], 2, 1));
        assert_int_equal(error.status, PSTX_DAMAGED);
    }
    scope_release(&work);
}

#define file_test(name) cmocka_unit_test_setup_teardown(name, file_start, file_end)

int main(void) {
    const struct CMUnitTest tests[] = {file_test(every_allocation_can_fail),
                                       file_test(every_allocation_can_fail_among_stacks),
                                       file_test(crossings_go_on_after_a_failure),
                                       file_test(crossings_stream_in_less_memory_than_their_answer),
                                       file_test(the_memory_limit_holds),
                                       file_test(callbacks_select_and_cancel),
                                       cmocka_unit_test(coordinates_that_are_not_finite_are_damage)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
