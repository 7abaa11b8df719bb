/* Input past a limit is refused under a cap on memory, and the cost of edits stays within bounds. */
#include "file/file.h"
#include "support/digest.h"
#include "support/heap.h"
#include "support/memory_io.h"
#include "support/samples.h"

#include <stdio.h>
#include <stdlib.h>

static pstx_error error;
static heap h;
static disk d;
static pstx_file *file;
static sample s;

static int file_start(void **state) {
    (void)state;
    h = (heap){.cap = 24 << 20};
    pstx_config config = heap_config(&h);
    pstx_schema is = sample_schema("a");
    assert_ok(disk_open(&d, PSTX_CREATE, &config, &file, &error));
    assert_ok(pstx_layer_create(file, &is, NULL, &error));
    return 0;
}

static int file_end(void **state) {
    (void)state;
    assert_ok(pstx_commit(file, &error));
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    pstx_close(file);
    disk_free(&d);
    return h.used != 0;
}

static pstx_status put(int64_t fid, const void *wkb, size_t size) {
    const pstx_value unset[3] = {0};
    return pstx_put(file, 1, &(pstx_feature){.fid = fid, .wkb = wkb, .wkb_size = size, .values = unset}, PSTX_UPSERT,
                    NULL, &error);
}

static void nesting_is_limited(void **state) {
    (void)state;
    const unsigned depths[] = {32, 33, 7000};
    for (size_t i = 0; i < 3; i++) {
        sample_start(&s, 0);
        for (unsigned depth = 0; depth < depths[i]; depth++)
            sample_add_header(&s, WKB_COLLECTION, 1);
        sample_add_header(&s, WKB_POINT, 1);
        sample_add_vertex(&s, 1, 2);
        assert_status(put(1, s.wkb, s.size), i ? PSTX_LIMIT : PSTX_OK);
    }
}

static void sizes_are_refused_unread(void **state) {
    (void)state;
    for (uint32_t type = WKB_LINESTRING; type <= WKB_MULTISURFACE; type++) {
        sample_start(&s, 0);
        sample_add_header(&s, type, UINT32_MAX);
        sample_add_vertex(&s, 1, 2);
        assert_status(put(1, s.wkb, s.size), PSTX_INVALID);
    }
    assert_status(put(1, s.wkb, (size_t)INT32_MAX + 1), PSTX_LIMIT);
    const pstx_value values[3] = {[2] = {PSTX_SET, .bytes = "", .size = (size_t)INT32_MAX + 1}};
    assert_status(pstx_put(file, 1, &(pstx_feature){.values = values}, PSTX_INSERT, NULL, &error), PSTX_LIMIT);
    pstx_schema wide = sample_schema("wide");
    wide.field_count = 65536;
    assert_status(pstx_layer_create(file, &wide, NULL, &error), PSTX_LIMIT);
    assert_ok(put(INT64_MAX, NULL, 0));
    assert_ok(put(INT64_MIN, NULL, 0));
    assert_status(put(PSTX_NO_FID, NULL, 0), PSTX_LIMIT);
    assert_true(h.peak < 64 << 10);
}

/* These 9 MB of circles would take 2 GB as lines. */
static void curves_are_refused_before_they_grow(void **state) {
    (void)state;
    enum { CONTROLS = 560001 };
    uint8_t *wkb = malloc(9 + 16 * (size_t)CONTROLS),
            *at = store_u32(wkb_store_type(wkb, WKB_CIRCULARSTRING, 0), CONTROLS);
    for (int i = 0; i < CONTROLS; i++)
        at = store_f64(store_f64(at, i % 2), 0);
    assert_status(put(1, wkb, (size_t)(at - wkb)), PSTX_LIMIT);
    free(wkb);
}

static void an_answer_keeps_to_its_limit(void **state) {
    (void)state;
    assert_ok(samples_put(file, 1, 1, 1500, 1, &error));
    for (int kind = 0; kind < 3; kind++) {
        pstx_query q = {.resolution = kind ? 0.5 : 0, .method = (pstx_method)(kind / 2), .clip = true};
        uint64_t right = 0, digest = 0;
        assert_ok(digest_query(&right, file, 0, &q, NULL, &error));
        pstx_status status = PSTX_LIMIT;
        for (q.memory_limit = 1; status; q.memory_limit *= 3) {
            size_t before = h.peak = h.used;
            digest = 0;
            status = digest_query(&digest, file, 0, &q, NULL, &error);
            assert_status(status, status || q.memory_limit < 10000 ? PSTX_LIMIT : PSTX_OK);
            assert_true(h.peak - before < q.memory_limit + q.memory_limit / 8 + (16 << 10));
        }
        assert_int_equal(digest, right);
    }
}

static void a_writer_keeps_to_its_memory(void **state) {
    (void)state;
    heap own = {0};
    disk large = {0};
    pstx_file *writing;
    pstx_config config = heap_config(&own);
    config.writer_memory = 1 << 20;
    config.cache_memory = 1;
    pstx_schema is = sample_schema("a");
    assert_ok(disk_open(&large, PSTX_CREATE, &config, &writing, &error));
    assert_ok(pstx_layer_create(writing, &is, NULL, &error));
    assert_ok(samples_put(writing, 1, 1, 15000, 1, &error));
    assert_ok(pstx_commit(writing, &error));
    assert_in_range(own.peak, 0, config.writer_memory);
    pstx_close(writing);
    disk_free(&large);
}

/* 2,000 commits of one feature, of which a quarter replace one, and then 300 in a layer of many fields. */
static void small_commits_leave_few_parts(void **state) {
    (void)state;
    enum { WIDE = 60 };
    static char names[WIDE][16];
    pstx_field fields[WIDE] = {0};
    const pstx_value values[WIDE] = {0};
    for (int i = 0; i < WIDE; i++) {
        (void)snprintf(names[i], sizeof names[i], "f%d", i);
        fields[i].name = names[i];
    }
    assert_ok(
        pstx_layer_create(file, &(pstx_schema){.name = "wide", .fields = fields, .field_count = WIDE}, NULL, &error));
    rng r = {1};
    size_t most = 0;
    uint64_t before = d.bytes_written;
    for (uint32_t i = 1; i <= 2300; i++) {
        if (i <= 2000)
            assert_ok(
                sample_put(file, 1, i % 4 ? i : 1 + rng_below(&r, i), i % 50 ? SAMPLE_SPECK : SAMPLE_LINE, i, &error));
        else
            assert_ok(
                pstx_put(file, 2, &(pstx_feature){.fid = PSTX_NO_FID, .values = values}, PSTX_INSERT, NULL, &error));
        assert_ok(pstx_commit(file, &error));
        most = MAX(most, file->catalog.layers.at[i > 2000].members.count);
    }
    assert_in_range(most, 1, 12);
    assert_in_range((d.bytes_written - before) / 2300, 0, 4000);
}

static void one_edit_writes_few_bytes(void **state) {
    (void)state;
    assert_ok(samples_put(file, 1, 1, 10000, 1, &error));
    assert_ok(pstx_commit(file, &error));
    for (int64_t fid = 1; fid < 10000; fid += 4000) {
        uint64_t before = d.bytes_written;
        assert_ok(sample_put(file, 1, fid, SAMPLE_SPECK, 1, &error));
        assert_ok(pstx_delete(file, 1, fid + 1, &error));
        assert_ok(pstx_commit(file, &error));
        assert_in_range(d.bytes_written - before, 1, 1000);
    }
    assert_true(file->store.end > 1000000);
}

#define file_test(name) cmocka_unit_test_setup_teardown(name, file_start, file_end)

int main(void) {
    const struct CMUnitTest tests[] = {file_test(nesting_is_limited),
                                       file_test(sizes_are_refused_unread),
                                       file_test(curves_are_refused_before_they_grow),
                                       file_test(an_answer_keeps_to_its_limit),
                                       cmocka_unit_test(a_writer_keeps_to_its_memory),
                                       file_test(small_commits_leave_few_parts),
                                       file_test(one_edit_writes_few_bytes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
