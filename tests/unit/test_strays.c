/* Fails every allocation while a batch with strays becomes several parts, and while those are read. What the answers
 * must hold is tested in autotest/test_strays.py. */
#include "geometry/wkb.h"
#include "support/digest.h"
#include "support/heap.h"
#include "support/memory_io.h"
#include "support/samples.h"

enum { LINES = 12, VERTICES = 300, STRAY_LINE = LINES + 1, STRAY_POINT = LINES + 2, ROLLED_BACK = LINES + 3 };

static pstx_error error;

/* A random walk from (x, x), or with one vertex a point. */
static pstx_status put_walk(pstx_file *file, int64_t fid, double x, uint32_t vertices) {
    static sample s;
    rng r = {(uint64_t)fid};
    sample_start(&s, 0);
    sample_add_header(&s, vertices > 1 ? WKB_LINESTRING : WKB_POINT, vertices);
    for (double y = x; vertices; vertices--) {
        sample_add_vertex(&s, x, y);
        x += rng_between(&r, -1, 1);
        y += rng_between(&r, -1, 1);
    }
    pstx_feature feature = {.fid = fid, .wkb = s.wkb, .wkb_size = s.size};
    return pstx_put(file, 1, &feature, PSTX_INSERT, NULL, &error);
}

/* Leaves the features unwritten. */
static pstx_file *file_with_strays(disk *d, heap *h) {
    pstx_file *file;
    pstx_config config = heap_config(h);
    assert_ok(disk_open(d, PSTX_CREATE, &config, &file, &error));
    assert_ok(pstx_layer_create(file, &(pstx_schema){.name = "a"}, NULL, &error));
    for (int64_t fid = 1; fid <= LINES; fid++)
        assert_ok(put_walk(file, fid, 10 * (double)fid, VERTICES));
    assert_ok(put_walk(file, STRAY_LINE, 1e12, 5));
    assert_ok(put_walk(file, STRAY_POINT, -3.4e38, 1));
    return file;
}

static void file_end(pstx_file *file, disk *d, const heap *h) {
    pstx_close(file);
    assert_int_equal(h->used, 0);
    disk_free(d);
}

static uint64_t digest_of(pstx_file *file) {
    uint64_t digest;
    assert_ok(digest_file(&digest, file, &error));
    return digest;
}

static void a_savepoint_survives_a_failed_split(void **state) {
    (void)state;
    disk d = {0};
    heap h = {0};
    pstx_file *file = file_with_strays(&d, &h);
    uint64_t expected = digest_of(file), n = 0;
    file_end(file, &d, &h);
    for (pstx_status status = PSTX_NO_MEMORY; status;) {
        d = (disk){0};
        file = file_with_strays(&d, &h);
        assert_ok(pstx_savepoint(file, &error));
        assert_ok(put_walk(file, ROLLED_BACK, 1e20, 1));
        h.fail_at = h.requests + ++n;
        status = pstx_delete(file, 1, 1, &error); /* which writes the batch */
        assert_status(status, h.requests >= h.fail_at ? PSTX_NO_MEMORY : PSTX_OK);
        h.fail_at = 0;
        assert_ok(pstx_rollback(file, &error));
        assert_ok(pstx_commit(file, &error));
        assert_ok(pstx_verify(file, NULL, NULL, &error));
        assert_int_equal(digest_of(file), expected);
        file_end(file, &d, &h);
    }
    assert_true(n > 50);
}

static pstx_status read_views(pstx_file *file, uint64_t *digest) {
    pstx_query whole = {.resolution = 5, .method = PSTX_DRAW};
    pstx_query unclipped = {.resolution = 5, .window = &(pstx_box){60, 60, 1e300, 1e300}};
    pstx_stats stats;
    pstx_cursor *arcs;
    *digest = 0;
    TRY(digest_query(digest, file, 0, &whole, &stats, &error));
    assert_true(stats.grid > 0);
    TRY(digest_query(digest, file, 0, &unclipped, NULL, &error));
    TRY(pstx_arcs(file, 1, &whole, &arcs, &error));
    pstx_status status = digest_cursor(digest, arcs, 4, &error);
    pstx_cursor_close(arcs);
    return status;
}

static void reads_with_strays_fail_cleanly(void **state) {
    (void)state;
    disk d = {0};
    heap h = {0};
    uint64_t expected, found = 0, n = 0;
    pstx_file *file = file_with_strays(&d, &h);
    assert_ok(read_views(file, &expected));
    for (pstx_status status = PSTX_NO_MEMORY; status;) {
        h.fail_at = h.requests + ++n;
        status = read_views(file, &found);
        assert_status(status, h.requests >= h.fail_at ? PSTX_NO_MEMORY : PSTX_OK);
    }
    assert_true(n > 50);
    assert_int_equal(found, expected);
    file_end(file, &d, &h);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_savepoint_survives_a_failed_split),
                                       cmocka_unit_test(reads_with_strays_fail_cleanly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
