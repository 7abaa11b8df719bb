/* The library's own files: locks and drafts, on whatever system this runs. */
#define _GNU_SOURCE          /* NOLINT(bugprone-reserved-identifier): the C library reads it. */
#define _FILE_OFFSET_BITS 64 /* NOLINT(bugprone-reserved-identifier) */

#include "support/digest.h"
#include "support/scratch.h"

#include <errno.h>
#include <string.h>

#ifdef __linux__
#include <fcntl.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>
#endif

static pstx_error error;

static pstx_io io_with(const char *path, pstx_mode mode, const char *text) {
    pstx_io io;
    assert_ok(pstx_io_open(path, mode, &io, &error));
    if (text)
        assert_int_equal(io.write(io.user, 0, text, strlen(text) + 1), 0);
    return io;
}

static void assert_holds(pstx_io io, const char *text) {
    char found[16];
    assert_int_equal(io.read(io.user, &(pstx_range){0, strlen(text) + 1, found}, 1), 0);
    assert_string_equal(found, text);
}

static void one_writer_has_the_lock_and_readers_need_none(void **state) {
    pstx_io first = io_with(*state, PSTX_CREATE, "old"), second = io_with(*state, PSTX_UPDATE, NULL);
    pstx_io reader = io_with(*state, PSTX_READ, NULL), unused;
    assert_int_equal(first.lock(first.user, true), 0);
    assert_int_equal(second.lock(second.user, true), EBUSY);
    assert_status(pstx_io_open(*state, PSTX_CREATE, &unused, &error), PSTX_BUSY);
    assert_holds(reader, "old");
    first.lock(first.user, false);
    assert_int_equal(second.lock(second.user, true), 0);
    second.close(second.user);
    assert_int_equal(first.lock(first.user, true), 0);
    first.close(first.user);
    reader.close(reader.user);
}

static void assert_is_left_behind(pstx_io old) {
    assert_holds(old, "old");
    assert_int_equal(old.lock(old.user, true), ENOENT);
    old.close(old.user);
}

static void a_draft_replaces_a_file_that_is_open(void **state) {
    pstx_io io = io_with(*state, PSTX_CREATE, "old"), other = io_with(*state, PSTX_UPDATE, NULL), draft;
    assert_int_equal(io.lock(io.user, true), 0);
    for (int keep = 0; keep < 2; keep++) {
        assert_int_equal(io.draft(io.user, &draft), 0);
        assert_int_equal(draft.write(draft.user, 0, "new", 4), 0);
        assert_int_equal(io.adopt(io.user, &draft, keep), 0);
        assert_holds(io, keep ? "new" : "old");
    }
    assert_is_left_behind(other);
    other = io_with(*state, PSTX_UPDATE, NULL);
    assert_holds(other, "new");
    assert_int_equal(other.lock(other.user, true), 0);
    other.close(other.user);
    io.close(io.user);
}

static void creating_replaces_a_file_that_is_open(void **state) {
    pstx_io old = io_with(*state, PSTX_CREATE, "old"), fresh = io_with(*state, PSTX_CREATE, "new");
    assert_is_left_behind(old);
    assert_holds(fresh, "new");
    fresh.close(fresh.user);
}

#ifdef __linux__
static bool pretends_smb;

/* It takes the C library's place. */
int fstatfs(int file, struct statfs *status) { /* NOLINT(readability-inconsistent-declaration-parameter-name) */
    (void)file;
    *status = (struct statfs){.f_type = pretends_smb ? 0x517B : 0};
    return 0;
}

/* There an flock would shut readers out. */
static void a_share_gets_a_lock_past_its_data(void **state) {
    pretends_smb = true;
    one_writer_has_the_lock_and_readers_need_none(state);
    pstx_io io = io_with(*state, PSTX_UPDATE, NULL);
    assert_int_equal(io.lock(io.user, true), 0);
    int file = open(*state, O_RDWR);
    struct flock all = {.l_type = F_WRLCK};
    assert_true(!flock(file, LOCK_EX | LOCK_NB) && !fcntl(file, F_OFD_GETLK, &all));
    assert_true(all.l_type == F_WRLCK && all.l_start == (off_t)1 << 62);
    close(file);
    io.close(io.user);
    pretends_smb = false;
}
#endif

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(one_writer_has_the_lock_and_readers_need_none),
        scratch_test(a_draft_replaces_a_file_that_is_open),
        scratch_test(creating_replaces_a_file_that_is_open),
#ifdef __linux__
        scratch_test(a_share_gets_a_lock_past_its_data),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
