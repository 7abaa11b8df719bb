/* Terms must not make a filter dearer than asking `accept` about each row would be. */
#include "support/cost.h"
#include "support/memory_io.h"
#include "support/status.h"
#include "support/town.h"

enum { HOUSES = 2500 };

static pstx_error error;

static pstx_file *town_open(disk *d, size_t houses) {
    pstx_file *file;
    pstx_schema schema = town_schema();
    assert_ok(disk_open(d, PSTX_CREATE, NULL, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    assert_ok(town_put(file, 1, 1, (unsigned)houses, 1, &error));
    assert_ok(pstx_commit(file, &error));
    return file;
}

/* `user` points to the divisor. */
static int accept_multiples(void *user, const pstx_feature *feature) {
    return feature->fid % *(int *)user == 0;
}

static uint64_t take_the_first_match(size_t n) {
    disk d = {0};
    pstx_file *file = town_open(&d, n);
    pstx_hints hints = {.terms = &(pstx_term){.field = TOWN_NUMBER, .low = {PSTX_SET, .integer = 0}}, .term_count = 1};
    pstx_query query = {.user = &(int){1}, .accept = accept_multiples, .hints = &hints};
    uint64_t start = cost_steps();
    for (int64_t fid = 1; fid <= 50; fid++) {
        pstx_cursor *cursor;
        pstx_feature feature;
        assert_ok(pstx_select(file, 1, &query, &cursor, &error));
        assert_ok(pstx_next(cursor, &feature, &error));
        assert_int_equal(feature.fid, fid);
        pstx_cursor_close(cursor);
        assert_ok(pstx_delete(file, 1, fid, &error));
    }
    uint64_t steps = cost_steps() - start;
    pstx_close(file);
    disk_free(&d);
    return steps;
}

static void the_first_of_many_matches_is_cheap(void **state) {
    (void)state;
    cost_assert_growth(take_the_first_match, HOUSES, COST_CONSTANT);
}

static uint64_t list_every_tenth(size_t n) {
    disk d = {0};
    pstx_file *file = town_open(&d, n);
    pstx_term *terms = test_malloc(n / 10 * sizeof *terms);
    for (size_t i = 0; i < n / 10; i++) {
        pstx_value fid = {PSTX_SET, .integer = (int64_t)(n - 10 * i)};
        terms[i] = (pstx_term){.field = PSTX_FID_FIELD, .low = fid, .high = fid, .or_next = true};
    }
    pstx_hints hints = {.terms = terms, .term_count = n / 10};
    pstx_cursor *cursor;
    uint64_t start = cost_steps(), count;
    assert_ok(pstx_select(file, 1, &(pstx_query){.user = &(int){10}, .accept = accept_multiples, .hints = &hints},
                          &cursor, &error));
    assert_ok(pstx_count(cursor, &count, &error));
    assert_int_equal(count, n / 10);
    uint64_t steps = cost_steps() - start;
    pstx_cursor_close(cursor);
    test_free(terms);
    pstx_close(file);
    disk_free(&d);
    return steps;
}

static void a_long_list_costs_no_more_than_its_rows(void **state) {
    (void)state;
    cost_assert_growth(list_every_tenth, HOUSES, COST_LINEAR);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_first_of_many_matches_is_cheap),
                                       cmocka_unit_test(a_long_list_costs_no_more_than_its_rows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
