/* What pstx.h says of refusals, callbacks, cursors and local files. */
#define _DEFAULT_SOURCE /* NOLINT(clang-diagnostic-reserved-*): the C library reads it. */

#include "support/digest.h"
#include "support/memory_io.h"
#include "support/samples.h"
#include "support/scratch.h"

#include <string.h>
#include <sys/stat.h>

static pstx_error error;
static disk d;
static pstx_file *file;
static uint64_t committed;

static void file_fill(pstx_file *f) {
    pstx_schema schema = sample_schema("a");
    assert_ok(pstx_layer_create(f, &schema, NULL, &error));
    assert_ok(samples_put(f, 1, 1, 100, 1, &error));
    assert_ok(pstx_commit(f, &error));
    assert_ok(digest_file(&committed, f, &error));
}

static int file_start(void **state) {
    (void)state;
    assert_ok(disk_open(&d, PSTX_CREATE, &(pstx_config){.cache_memory = 1}, &file, &error));
    file_fill(file);
    return 0;
}

static int file_end(void **state) {
    (void)state;
    pstx_close(file);
    disk_free(&d);
    return 0;
}

static void assert_unchanged(pstx_file *f) {
    uint64_t digest;
    assert_ok(digest_file(&digest, f, &error));
    assert_int_equal(digest, committed);
}

static void refusals_have_no_effect(void **state) {
    (void)state;
    pstx_file *second;
    pstx_cursor *cursor;
    uint64_t written = d.bytes_written;
    pstx_schema same = sample_schema("a"), two = {.name = "b", .field_count = 2};
    assert_status(pstx_layer_create(file, &same, NULL, &error), PSTX_EXISTS);
    assert_status(pstx_layer_create(file, &(pstx_schema){0}, NULL, &error), PSTX_INVALID);
    assert_status(pstx_layer_create(file, &two, NULL, &error), PSTX_INVALID);
    const pstx_field bad[][2] = {{{.name = "x"}, {.name = "x"}},
                                 {{.name = "x"}, {0}},
                                 {{.name = "x", .priority = true}, {.name = "y", .priority = true}},
                                 {{.name = "x"}, {.name = "y", .type = PSTX_BYTES, .priority = true}},
                                 {{.name = "x"}, {.id = 1, .name = "y", .type = PSTX_REAL}},
                                 {{.id = 1, .name = "x"}, {.id = 1, .name = "y"}},
                                 {{.name = "x"}, {.id = 9, .name = "y"}}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        two.fields = bad[i];
        assert_status(pstx_layer_alter(file, 1, &two, &error), i ? PSTX_INVALID : PSTX_EXISTS);
    }
    assert_status(pstx_put(file, 1, &(pstx_feature){.fid = 1}, PSTX_UPSERT, NULL, &error), PSTX_INVALID);
    assert_status(pstx_layer_delete(file, 2, &error), PSTX_NOT_FOUND);
    assert_status(pstx_merge(file, file, NULL, NULL, &error), PSTX_INVALID);
    assert_status(pstx_select(file, 1, &(pstx_query){.resolution = -1}, &cursor, &error), PSTX_INVALID);
    assert_status(pstx_select(file, 1, &(pstx_query){.globe = &(pstx_box){0}}, &cursor, &error), PSTX_INVALID);
    assert_int_equal(pstx_delete(file, 1, 1000, NULL), PSTX_NOT_FOUND);
    assert_ok(disk_open(&d, PSTX_READ, NULL, &second, &error));
    assert_status(pstx_delete(second, 1, 1, &error), PSTX_INVALID);
    pstx_close(second);
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &second, &error));
    assert_ok(pstx_savepoint(second, &error)); /* no refusal has kept the lock */
    pstx_close(second);
    assert_ok(pstx_commit(file, &error));
    assert_unchanged(file);
    assert_int_equal(d.bytes_written, written);
}

/* Changes the file, and gives a cursor that has read one feature. */
static pstx_cursor *cursor_after_deleting(int64_t fid) {
    pstx_cursor *cursor;
    assert_ok(pstx_delete(file, 1, fid, &error));
    assert_ok(pstx_select(file, 1, NULL, &cursor, &error));
    assert_ok(pstx_next(cursor, &(pstx_feature){0}, &error));
    return cursor;
}

static void assert_cursor_ended(pstx_cursor *cursor, pstx_status expected) {
    assert_status(pstx_next(cursor, &(pstx_feature){0}, &error), expected);
    pstx_cursor_close(cursor);
}

static void cursors_end_with_their_state(void **state) {
    (void)state;
    pstx_cursor *cursor = cursor_after_deleting(1);
    assert_ok(pstx_rollback(file, &error));
    assert_cursor_ended(cursor, PSTX_INVALID);

    cursor = cursor_after_deleting(2);
    assert_ok(pstx_vacuum(file, NULL, NULL, &error));
    assert_cursor_ended(cursor, PSTX_INVALID);

    cursor = cursor_after_deleting(3);
    assert_ok(pstx_layer_alter(file, 1, &(pstx_schema){.name = "a"}, &error));
    assert_cursor_ended(cursor, PSTX_INVALID);

    cursor = cursor_after_deleting(4);
    assert_ok(pstx_layer_delete(file, 1, &error));
    assert_cursor_ended(cursor, PSTX_NOT_FOUND);
}

/* `user` points to the number of calls that may go on. */
static bool progress_cancel(void *user, double done) {
    assert_true(done >= 0 && done <= 1);
    return (*(int *)user)-- > 0;
}

/* Reads from the file inside a callback. Any `user` makes it cancel. */
static int accept_by_get(void *user, const pstx_feature *feature) {
    pstx_feature whole;
    assert_ok(pstx_get(file, 1, feature->fid, &whole, &error));
    return user ? -1 : 1;
}

static int meets_after_get(void *user, const void *wkb, size_t size) {
    return accept_by_get(user, &(pstx_feature){.fid = 50, .wkb = wkb, .wkb_size = size});
}

static void callbacks_can_read_and_cancel(void **state) {
    (void)state;
    pstx_file *other;
    assert_status(pstx_verify(file, progress_cancel, &(int){0}, &error), PSTX_CANCELLED);
    for (int calls = 0; calls < 2; calls++)
        assert_status(pstx_vacuum(file, progress_cancel, &(int){calls}, &error), PSTX_CANCELLED);
    assert_ok(disk_open(&d, PSTX_READ, NULL, &other, &error));
    assert_status(pstx_merge(file, other, progress_cancel, &(int){0}, &error), PSTX_CANCELLED);
    assert_status(pstx_commit(file, &error), PSTX_CANCELLED);
    assert_ok(pstx_rollback(file, &error));
    pstx_close(other);
    assert_unchanged(file);
    for (int kind = 0; kind < 4; kind++) {
        uint64_t digests[2] = {0};
        pstx_query q = {.window = &(pstx_box){-1e3, -1e3, 2e3, 2e3},
                        .resolution = kind > 1,
                        .method = (pstx_method)(kind % 2),
                        .clip = kind > 0};
        assert_ok(digest_query(&digests[0], file, 0, &q, NULL, &error));
        q.accept = accept_by_get;
        q.meets = meets_after_get;
        assert_ok(digest_query(&digests[1], file, 0, &q, NULL, &error));
        assert_int_equal(digests[0], digests[1]);
        q.user = &q;
        assert_status(digest_query(&digests[1], file, 0, &q, NULL, &error), PSTX_CANCELLED);
    }
}

static void a_stale_schema_is_not_written_through(void **state) {
    (void)state;
    pstx_file *second;
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &second, &error));
    assert_ok(pstx_layer_alter(second, 1, &(pstx_schema){.name = "a"}, &error));
    assert_ok(pstx_commit(second, &error));
    assert_status(pstx_delete(file, 1, 1, &error), PSTX_BUSY);
    assert_unchanged(file);
    assert_ok(pstx_delete(second, 1, 1, &error));
    pstx_close(second);
}

static void a_layer_can_give_up_its_geometry_type(void **state) {
    (void)state;
    assert_ok(pstx_layer_alter(file, 1, &(pstx_schema){.name = "a", .geometry_type = PSTX_NO_GEOMETRY}, &error));
    assert_status(sample_put(file, 1, 1, SAMPLE_POINT, 1, &error), PSTX_INVALID);
    assert_ok(digest_file(&committed, file, &error));
    assert_ok(pstx_vacuum(file, NULL, NULL, &error));
    assert_unchanged(file);
}

/* The rollback leaves unwritten rows that are all deleted, and not in FID order. */
static void fids_are_found_after_a_rollback(void **state) {
    (void)state;
    pstx_feature feature;
    for (int round = 0; round < 2; round++) {
        for (int64_t fid = 900; fid >= 200; fid -= 100) {
            assert_ok(sample_put(file, 1, fid, SAMPLE_POINT, 1, &error));
            assert_ok(pstx_delete(file, 1, fid, &error));
        }
        assert_ok(round ? pstx_rollback(file, &error) : pstx_savepoint(file, &error));
    }
    assert_ok(sample_put(file, 1, 250, SAMPLE_POINT, 1, &error));
    assert_ok(pstx_get(file, 1, 250, &feature, &error));
}

/* The query writes rows from both sides of the savepoint as one part, which then ends with a deleted row. */
static void a_rollback_gives_back_fids(void **state) {
    (void)state;
    assert_ok(sample_put(file, 1, 200, SAMPLE_POINT, 1, &error));
    assert_ok(pstx_savepoint(file, &error));
    assert_ok(sample_put(file, 1, INT64_MAX, SAMPLE_POINT, 1, &error));
    assert_ok(digest_file(&committed, file, &error));
    assert_ok(pstx_rollback(file, &error));
    assert_ok(pstx_commit(file, &error));
    pstx_file *second;
    int64_t fid;
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &second, &error));
    assert_ok(pstx_verify(second, NULL, NULL, &error));
    assert_ok(pstx_put(second, 1, &(pstx_feature){.fid = PSTX_NO_FID, .values = (pstx_value[3]){{0}}}, PSTX_INSERT,
                       &fid, &error));
    assert_int_equal(fid, 201);
    pstx_close(second);
}

static void local_files_are_locked_and_replaced(void **state) {
    pstx_file *first, *second, *third;
    assert_status(path_open(*state, PSTX_READ, &first, &error), PSTX_IO);
    assert_ok(path_open(*state, PSTX_CREATE, &first, &error));
    assert_status(path_open(*state, PSTX_READ, &second, &error), PSTX_TRUNCATED);
    assert_status(path_open(*state, PSTX_CREATE, &second, &error), PSTX_BUSY);
    file_fill(first);
    assert_ok(path_open(*state, PSTX_UPDATE, &second, &error));
    assert_ok(pstx_delete(first, 1, 1, &error));
    assert_status(pstx_delete(second, 1, 2, &error), PSTX_BUSY);
    assert_ok(pstx_vacuum(first, NULL, NULL, &error));
    assert_status(pstx_delete(second, 1, 2, &error), PSTX_BUSY);
    assert_ok(pstx_delete(first, 1, 2, &error));
    assert_status(pstx_vacuum(first, progress_cancel, &(int){0}, &error), PSTX_CANCELLED);
    assert_ok(path_open(*state, PSTX_CREATE, &third, &error));
    assert_status(pstx_delete(first, 1, 3, &error), PSTX_BUSY);
    assert_unchanged(second);
    pstx_close(first);
    pstx_close(second);
    pstx_close(third);
}

#ifndef _WIN32
static void a_vacuum_keeps_the_permissions(void **state) {
    struct stat status;
    assert_ok(path_open(*state, PSTX_CREATE, &file, &error));
    file_fill(file);
    assert_int_equal(chmod(*state, 0640), 0);
    assert_ok(pstx_vacuum(file, NULL, NULL, &error));
    assert_true(!stat(*state, &status) && (status.st_mode & 0777) == 0640);
    pstx_close(file);
}

static void a_pipe_is_left_alone(void **state) {
    struct stat status;
    assert_int_equal(mkfifo(*state, 0600), 0);
    for (int mode = PSTX_READ; mode <= PSTX_CREATE; mode++)
        assert_status(path_open(*state, (pstx_mode)mode, &file, &error), PSTX_IO);
    assert_true(!stat(*state, &status) && S_ISFIFO(status.st_mode));
}
#endif

#define file_test(name) cmocka_unit_test_setup_teardown(name, file_start, file_end)

int main(void) {
    const struct CMUnitTest tests[] = {
        file_test(refusals_have_no_effect),
        file_test(cursors_end_with_their_state),
        file_test(callbacks_can_read_and_cancel),
        file_test(a_stale_schema_is_not_written_through),
        file_test(a_layer_can_give_up_its_geometry_type),
        file_test(fids_are_found_after_a_rollback),
        file_test(a_rollback_gives_back_fids),
        scratch_test(local_files_are_locked_and_replaced),

#ifndef _WIN32
        scratch_test(a_vacuum_keeps_the_permissions),
        scratch_test(a_pipe_is_left_alone),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
