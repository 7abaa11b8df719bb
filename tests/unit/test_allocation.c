/* Fails every allocation and every read of a tour of the whole API. Each call fails clearly, or gives the right answer.
 */
#include "support/digest.h"
#include "support/heap.h"
#include "support/memory_io.h"
#include "support/piles.h"
#include "support/samples.h"
#include "support/town.h"

#include <string.h>

static pstx_error error;
static disk base;

/* One try: a copy of `base`, the heap that it is opened with, and all that must be closed afterwards. */
typedef struct tour {
    heap h;
    disk d;
    pstx_file *file, *other;
    pstx_cursor *cursor;
    uint64_t digest;
} tour;

/* A few calls to make on a tour, and what they give when nothing fails. */
typedef struct leg {
    pstx_status (*run)(tour *t);
    uint64_t digest, after; /* of its answers, and of the file that it leaves */
} leg;

static pstx_status cursor_read(tour *t, size_t fields) {
    uint64_t count;
    TRY(pstx_count(t->cursor, &count, &error));
    TRY(pstx_seek(t->cursor, count / 4, &error));
    TRY(digest_cursor(&t->digest, t->cursor, fields, &error));
    pstx_cursor_close(t->cursor);
    t->cursor = NULL;
    return PSTX_OK;
}

static int accept_odd(void *user, const pstx_feature *feature) {
    (void)user;
    return feature->fid % 2 != 0;
}

static int meets_any(void *user, const void *wkb, size_t size) {
    (void)user;
    return wkb && size;
}

static pstx_status leg_read(tour *t) {
    pstx_feature feature;
    TRY(digest_file(&t->digest, t->file, &error));
    TRY(pstx_get(t->file, 1, 3, &feature, &error));
    digest_feature(&t->digest, &feature, 3);
    pstx_query q = {.window = &(pstx_box){0, 0, 400, 600},
                    .skip_fields = (bool[]){0, 1, 0},
                    .accept = accept_odd,
                    .meets = meets_any};
    for (int i = 0; i < 2; i++) {
        q.resolution = 20 * i;
        TRY(pstx_select(t->file, 1, &q, &t->cursor, &error));
        TRY(cursor_read(t, 3));
    }
    return pstx_verify(t->file, NULL, NULL, &error);
}

static pstx_status leg_views(tour *t) {
    return digest_views(&t->digest, t->file, &error);
}

static pstx_status leg_joins(tour *t) {
    pstx_query q = {.window = &(pstx_box){300, 300, 380, 380}};
    TRY(pstx_crossings(t->file, 1, 1, &q, &t->cursor, &error));
    TRY(cursor_read(t, 2));
    for (int i = 0; i < 2; i++) {
        q.resolution = 2 * i;
        TRY(pstx_arcs(t->file, 1, &q, &t->cursor, &error));
        TRY(cursor_read(t, 4));
    }
    return PSTX_OK;
}

static pstx_status leg_edit(tour *t) {
    pstx_schema schema = sample_schema("b");
    pstx_layer layer;
    uint32_t id;
    TRY(samples_put(t->file, 1, 55, 12, 7, &error));
    TRY(pstx_savepoint(t->file, &error));
    TRY(sample_put(t->file, 1, 2, SAMPLE_CURVE, 1, &error));
    TRY(pstx_delete(t->file, 1, 66, &error));
    TRY(pstx_rollback(t->file, &error));
    TRY(pstx_layer_create(t->file, &schema, &id, &error));
    TRY(pstx_layer_delete(t->file, id, &error));
    TRY(pstx_properties_set(t->file, (pstx_properties){&(pstx_property){"k", "v"}, 1}, &error));
    TRY(pstx_delete(t->file, 1, 1, &error));
    TRY(pstx_layer_at(t->file, 0, &layer, &error));
    layer.schema.field_count--;
    TRY(pstx_layer_alter(t->file, 1, &layer.schema, &error));
    return pstx_commit(t->file, &error);
}

static pstx_status leg_merge(tour *t) {
    pstx_config config = heap_config(&t->h);
    TRY(disk_open(&t->d, PSTX_READ, &config, &t->other, &error));
    TRY(pstx_merge(t->file, t->other, NULL, NULL, &error));
    return pstx_commit(t->file, &error);
}

static pstx_status leg_vacuum(tour *t) {
    return pstx_vacuum(t->file, NULL, NULL, &error);
}

static uint64_t disk_digest(disk *d) {
    pstx_file *file;
    uint64_t digest;
    assert_ok(disk_open(d, PSTX_READ, NULL, &file, &error));
    assert_ok(digest_file(&digest, file, &error));
    pstx_close(file);
    return digest;
}

static pstx_status tour_run(tour *t, const leg *l) {
    size_t size;
    const uint8_t *bytes = disk_bytes(&base, &size);
    pstx_config config = heap_config(&t->h);
    config.cache_memory = 16 << 10;
    disk_load(&t->d, bytes, size);
    error = (pstx_error){0};
    TRY(disk_open(&t->d, PSTX_UPDATE, &config, &t->file, &error));
    return l->run(t);
}

static void tour_end(tour *t) {
    pstx_close(t->other);
    pstx_close(t->file);
    assert_int_equal(t->h.used, 0);
    disk_free(&t->d);
}

/* Tells whether the tour's fault struck. After a failure the same handle must be able to do the work, once it is rolled
 * back. */
static bool tour_fail(const leg *l, tour t, pstx_status expected) {
    pstx_status status = tour_run(&t, l);
    bool has_struck = t.d.fault.has_struck || (t.h.fail_at && t.h.requests >= t.h.fail_at);
    t.d.fault.kinds = 0;
    t.h.fail_at = 0;
    pstx_cursor_close(t.cursor);
    if (status) {
        assert_true(has_struck);
        assert_status(status, expected);
        assert_non_null(strstr(error.message, expected == PSTX_IO ? "cannot read" : "out of memory"));
    }
    if (status && t.file) {
        pstx_close(t.other);
        t.other = NULL;
        t.digest = 0;
        for (int i = 0; i < 2; i++) /* to a savepoint, and then to the commit */
            assert_ok(pstx_rollback(t.file, &error));
        assert_ok(l->run(&t));
    }
    if (t.file)
        assert_int_equal(t.digest, l->digest);
    if (t.d.bytes_written)
        assert_int_equal(disk_digest(&t.d), l->after);
    tour_end(&t);
    return has_struck;
}

static void every_failure_is_clean(void **state) {
    leg *l = *state;
    tour t = {0};
    assert_ok(tour_run(&t, l));
    l->digest = t.digest;
    l->after = disk_digest(&t.d);
    tour_end(&t);
    uint64_t allocations = 0, reads = 0;
    while (tour_fail(l, (tour){.h.fail_at = allocations + 1}, PSTX_NO_MEMORY))
        allocations++;
    for (int remote = 0; remote < 2; remote++) {
        tour faulty = {.d = {.fault = {.kinds = DISK_READS}, .remote = remote}};
        while (tour_fail(l, faulty, PSTX_IO)) {
            faulty.d.fault.countdown++;
            reads++;
        }
    }
    print_message("%llu allocations and %llu reads failed\n", (unsigned long long)allocations,
                  (unsigned long long)reads);
    assert_true(allocations > 20 && reads > 10);
}

static void creating_fails_cleanly(void **state) {
    (void)state;
    pstx_status status = PSTX_NO_MEMORY;
    for (uint64_t n = 1; status; n++) {
        tour t = {.h.fail_at = n};
        pstx_config config = heap_config(&t.h);
        status = disk_open(&t.d, PSTX_CREATE, &config, &t.file, &error);
        status = status ? status : pstx_commit(t.file, &error);
        assert_status(status, t.h.requests >= n ? PSTX_NO_MEMORY : PSTX_OK);
        tour_end(&t);
    }
}

static pstx_status pile_read(disk *d, heap *h, uint64_t *digest) {
    pstx_config config = heap_config(h);
    pstx_query query = {.resolution = 20, .small_features = PSTX_KEEP, .globe = &(pstx_box){0, 0, 1000, 1000}};
    pstx_file *file = NULL;
    pstx_cursor *cursor = NULL;
    pstx_status status = disk_open(d, PSTX_READ, &config, &file, &error);
    status = status ? status : pstx_select(file, 1, &query, &cursor, &error);
    status = status ? status : digest_cursor(digest, cursor, 0, &error);
    pstx_cursor_close(cursor);
    pstx_close(file);
    assert_int_equal(h->used, 0);
    return status;
}

/* These go through sheets, tangles and ribbons. */
static void simplifying_piles_fails_cleanly(void **state) {
    (void)state;
    const struct {
        piler *put;
        size_t count;
    } piles[] = {{pile_buffers, 3}, {pile_buffers, 25}, {pile_tracks, 12}, {pile_canals, 3}};
    for (size_t i = 0; i < sizeof piles / sizeof *piles; i++) {
        plain_file f;
        heap unlimited = {0};
        uint64_t expected = 0;
        plain_open(&f);
        piles[i].put(&f, piles[i].count);
        assert_ok(pile_read(&f.disk, &unlimited, &expected));
        for (uint64_t n = 1; n <= unlimited.requests; n++) {
            uint64_t digest = 0;
            pstx_status status = pile_read(&f.disk, &(heap){.fail_at = n}, &digest);
            assert_true(status ? status == PSTX_NO_MEMORY : digest == expected);
        }
        plain_close(&f);
    }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the callback's type. */
static void keep_metres(void *user, bool back, double *x, double *y, size_t count) {
    (void)user, (void)back, (void)x, (void)y, (void)count;
}

/* Writes beyond its memory, with tiers and an excerpt, and reads views, a filter and a tile. */
static pstx_status town_tour(heap *h, uint64_t *digest) {
    disk d = {0};
    pstx_config config = heap_config(h);
    config.writer_memory = 400 << 10;
    pstx_schema schema = town_schema();
    const bool all_but_street[TOWN_FIELDS] = {true, false, true, true};
    pstx_term term = {.field = TOWN_NUMBER, .high = {PSTX_SET, .integer = 300}};
    const pstx_query queries[] = {{.resolution = 0.3, .method = PSTX_DRAW, .small_features = PSTX_THIN},
                                  {.resolution = 0.1, .small_features = PSTX_AGGREGATE, .skip_fields = all_but_street},
                                  {.resolution = 0.3, .method = PSTX_PRESERVE, .small_features = PSTX_THIN},
                                  {.accept = accept_odd, .hints = &(pstx_hints){.terms = &term, .term_count = 1}}};
    pstx_file *file = NULL;
    pstx_status status = disk_open(&d, PSTX_CREATE, &config, &file, &error);
    status = status ? status : pstx_layer_create(file, &schema, NULL, &error);
    status = status ? status : town_put(file, 1, 1, 2000, 1, &error);
    status = status ? status : pstx_commit(file, &error);
    status = status ? status : pstx_delete(file, 1, 1, &error);
    for (size_t i = 0; !status && i < sizeof queries / sizeof *queries; i++)
        status = digest_query(digest, file, 0, &queries[i], NULL, &error);
    pstx_tile_data tile = {0};
    const pstx_tile_layer source = {.layer = 1, .transform = keep_metres};
    const pstx_tile_query over_town = {
        .zoom = 23, .x = (1 << 22) + 70, .y = (1 << 22) - 70, .layers = &source, .layer_count = 1};
    status = status ? status : pstx_tile(file, &over_town, &tile, &error);
    assert_true(status || tile.size > 1000);
    digest_feature(digest, &(pstx_feature){.wkb = tile.mvt, .wkb_size = tile.size}, 0);
    pstx_close(file);
    disk_free(&d);
    assert_int_equal(h->used, 0);
    return status;
}

/* Each try is slow, so only a long run fails every allocation. */
static void a_town_fails_cleanly(void **state) {
    (void)state;
    heap unlimited = {0};
    uint64_t expected = 0;
    rng r = {1};
    assert_ok(town_tour(&unlimited, &expected));
    for (uint64_t n = 1; n <= unlimited.requests; n += 1 + rng_below(&r, MAX(1, 20 / test_rounds(1)))) {
        uint64_t digest = 0;
        pstx_status status = town_tour(&(heap){.fail_at = n}, &digest);
        assert_true(status ? status == PSTX_NO_MEMORY : digest == expected);
    }
}

static void base_write(void) {
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    assert_ok(disk_open(&base, PSTX_CREATE, NULL, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    assert_ok(samples_put(file, 1, 1, 50, 1, &error));
    for (int kind = 0; kind < SAMPLE_KINDS; kind++)
        assert_ok(sample_put(file, 1, 1 + kind, (sample_kind)kind, 11 + kind, &error));
    assert_ok(pstx_commit(file, &error));
    assert_ok(samples_put(file, 1, 47, 8, 2, &error));
    assert_ok(pstx_commit(file, &error));
    pstx_close(file);
}

int main(void) {
    static leg legs[] = {{.run = leg_read}, {.run = leg_views}, {.run = leg_joins},
                         {.run = leg_edit}, {.run = leg_merge}, {.run = leg_vacuum}};
    const struct CMUnitTest tests[] = {named_test("read", every_failure_is_clean, &legs[0]),
                                       named_test("views", every_failure_is_clean, &legs[1]),
                                       named_test("joins", every_failure_is_clean, &legs[2]),
                                       named_test("edit", every_failure_is_clean, &legs[3]),
                                       named_test("merge", every_failure_is_clean, &legs[4]),
                                       named_test("vacuum", every_failure_is_clean, &legs[5]),
                                       cmocka_unit_test(creating_fails_cleanly),
                                       cmocka_unit_test(a_town_fails_cleanly),
                                       cmocka_unit_test(simplifying_piles_fails_cleanly)};
    base_write();
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    disk_free(&base);
    return failures;
}
