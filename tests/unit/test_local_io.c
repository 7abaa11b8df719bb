/* The library's own files: locks, drafts, scratch files and paths, on whatever system this runs. */
#define _GNU_SOURCE          /* NOLINT(clang-diagnostic-reserved-*): the C library reads it. */
#define _FILE_OFFSET_BITS 64 /* NOLINT(clang-diagnostic-reserved-*) */

#include "base/platform.h"
#include "support/digest.h"
#include "support/samples.h"
#include "support/scratch.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#endif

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

static void assert_path_holds(const char *path, const char *text) {
    pstx_io io = io_with(path, PSTX_READ, NULL);
    assert_holds(io, text);
    io.close(io.user);
}

static void assert_refused(const char *path, pstx_mode mode, int cause) {
    pstx_io unused;
    pstx_status status = pstx_io_open(path, mode, &unused, &error);
    int found = errno;
    assert_status(status, PSTX_IO);
    assert_int_equal(found, cause);
    assert_null(strstr(error.message, "Unknown error"));
}

static void replace_with(pstx_io io, const char *text) {
    pstx_io draft;
    assert_int_equal(io.lock(io.user, true), 0);
    assert_int_equal(io.draft(io.user, &draft), 0);
    assert_int_equal(draft.write(draft.user, 0, text, strlen(text) + 1), 0);
    assert_int_equal(io.adopt(io.user, &draft, true), 0);
}

static void every_reader_keeps_its_own_file(void **state) {
    const char *texts[] = {"0", "1", "2", "3", "4"};
    pstx_io io = io_with(*state, PSTX_CREATE, texts[0]), readers[4];
    for (int i = 0; i < 4; i++) {
        readers[i] = io_with(*state, PSTX_READ, NULL);
        if (i % 2) {
            io.close(io.user);
            io = io_with(*state, PSTX_CREATE, texts[i + 1]);
        } else {
            replace_with(io, texts[i + 1]);
        }
    }
    io.close(io.user);
    for (int i = 0; i < 4; i++) {
        assert_holds(readers[i], texts[i]);
        readers[i].close(readers[i].user);
    }
    assert_path_holds(*state, texts[4]);
}

typedef struct opener {
    const char *path;
    atomic_bool stops;
    atomic_uint tries;
    unsigned failures;
} opener;

static void *keep_opening(void *user) {
    opener *o = user;
    for (; !o->stops; o->tries++) {
        pstx_io io;
        if (pstx_io_open(o->path, o->tries % 2 ? PSTX_UPDATE : PSTX_READ, &io, NULL))
            o->failures++;
        else
            io.close(io.user);
    }
    return NULL;
}

static void a_file_can_be_opened_while_it_is_replaced(void **state) {
    pstx_io io = io_with(*state, PSTX_CREATE, "old");
    static opener o; /* the thread outlives this function if an assertion fails */
    pthread_t thread;
    o.path = *state;
    assert_int_equal(pthread_create(&thread, NULL, keep_opening, &o), 0);
    for (int i = 0; i < 200 || o.tries < 200; i++)
        replace_with(io, "new");
    o.stops = true;
    pthread_join(thread, NULL);
    io.close(io.user);
    assert_int_equal(o.failures, 0);
}

static void a_first_write_is_finished_in_a_copy(void **state) {
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    uint64_t written, found;
    assert_ok(path_open(*state, PSTX_CREATE, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    for (int batch = 0; batch < 3; batch++) {
        assert_ok(samples_put(file, 1, 1 + 50 * batch, 50, 1, &error));
        assert_ok(pstx_checkpoint(file, &error));
    }
    pstx_io unfinished = io_with(*state, PSTX_UPDATE, NULL);
    assert_ok(pstx_commit(file, &error));
    assert_int_equal(unfinished.lock(unfinished.user, true), ENOENT);
    unfinished.close(unfinished.user);
    assert_ok(digest_file(&written, file, &error));
    pstx_close(file);
    assert_ok(path_open(*state, PSTX_READ, &file, &error));
    assert_ok(digest_file(&found, file, &error));
    assert_int_equal(found, written);
    pstx_close(file);
}

static void offsets_pass_32_bits(void **state) {
    const uint64_t offset = (UINT64_C(1) << 32) + 8;
    pstx_io io = io_with(*state, PSTX_CREATE, "old");
    uint64_t size;
    char found[4];
    assert_int_equal(io.write(io.user, offset, "new", 4), 0);
    assert_int_equal(io.read(io.user, &(pstx_range){offset, 4, found}, 1), 0);
    assert_string_equal(found, "new");
    assert_int_equal(io.truncate(io.user, offset + 2), 0);
    assert_int_equal(io.size(io.user, &size), 0);
    assert_int_equal(size, offset + 2);
    assert_int_equal(io.read(io.user, &(pstx_range){offset, 4, found}, 1), EIO);
    io.close(io.user);
}

static void a_folder_is_left_alone(void **state) {
    assert_true(folder_make(*state));
    for (int mode = PSTX_READ; mode <= PSTX_CREATE; mode++)
        assert_refused(*state, (pstx_mode)mode, EISDIR);
    assert_true(folder_remove(*state));
}

static void scratch_files_vanish(void **state) {
    assert_refused(*state, PSTX_SCRATCH, ENOENT);
    assert_true(folder_make(*state));
    const char *texts[] = {"0", "1", "2"};
    pstx_io ios[3];
    for (int i = 0; i < 3; i++)
        ios[i] = io_with(i ? *state : NULL, PSTX_SCRATCH, texts[i]);
    for (int i = 0; i < 3; i++) {
        assert_holds(ios[i], texts[i]);
        ios[i].close(ios[i].user);
    }
    assert_true(folder_remove(*state));
}

/* Windows stops at 260 characters unless it is asked in a special way. The name is a CJK character and an emoji. */
static void a_path_may_be_long_and_in_any_script(void **state) {
    char folder[1400], path[1500];
    (void)snprintf(folder, sizeof folder, "%s/%0250d", (const char *)*state, 0);
    (void)snprintf(path, sizeof path, "%s/\xe5\x9b\xb3\xf0\x9f\x97\xba.pstx", folder);
    assert_true(folder_make(*state) && folder_make(folder));
    pstx_io io = io_with(path, PSTX_CREATE, "old"), scratch = io_with(folder, PSTX_SCRATCH, "scratch");
    replace_with(io, "new");
    io.close(io.user);
    scratch.close(scratch.user);
    assert_path_holds(path, "new");
    assert_int_equal(os_remove(path), 0);
    assert_true(folder_remove(folder) && folder_remove(*state));
}

#ifdef _WIN32
/* Or all such bytes would name one file, and creating one would remove another. */
static void a_path_must_be_utf8(void **state) {
    char path[1100];
    (void)snprintf(path, sizeof path, "%s\xe5", (const char *)*state);
    assert_refused(path, PSTX_CREATE, EILSEQ);
}

static void a_pipe_is_left_alone(void **state) {
    (void)state;
    char path[64];
    (void)snprintf(path, sizeof path, "\\\\.\\pipe\\pstx-%lu", GetCurrentProcessId());
    HANDLE pipe = CreateNamedPipeA(path, PIPE_ACCESS_DUPLEX, 0, 1, 0, 0, 0, NULL);
    assert_true(pipe != INVALID_HANDLE_VALUE);
    for (int mode = PSTX_READ; mode <= PSTX_CREATE; mode++)
        assert_refused(path, (pstx_mode)mode, ENOTSUP);
    CloseHandle(pipe);
}

/* Most programs open a file in a way that forbids renaming it. */
static void a_file_that_another_program_holds_stays_whole(void **state) {
    pstx_io io = io_with(*state, PSTX_CREATE, "old"), draft, unused;
    wchar_t wide[1100];
    assert_true(MultiByteToWideChar(CP_UTF8, 0, *state, -1, wide, ARRAYSIZE(wide)));
    HANDLE held = CreateFileW(wide, GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE, NULL, OPEN_EXISTING, 0, NULL);
    assert_true(held != INVALID_HANDLE_VALUE);
    assert_status(pstx_io_open(*state, PSTX_CREATE, &unused, &error), PSTX_BUSY);
    assert_int_equal(io.lock(io.user, true), 0);
    assert_int_equal(io.draft(io.user, &draft), 0);
    assert_int_not_equal(io.adopt(io.user, &draft, true), 0);
    assert_path_holds(*state, "old");
    CloseHandle(held);
    replace_with(io, "new");
    assert_path_holds(*state, "new");
    io.close(io.user);
}
#endif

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
        scratch_test(every_reader_keeps_its_own_file),
        scratch_test(a_first_write_is_finished_in_a_copy),
        scratch_test(offsets_pass_32_bits),
        scratch_test(a_folder_is_left_alone),
        scratch_test(scratch_files_vanish),
        scratch_test(a_path_may_be_long_and_in_any_script),
        scratch_test(a_file_can_be_opened_while_it_is_replaced),
#ifdef _WIN32
        scratch_test(a_path_must_be_utf8),
        cmocka_unit_test(a_pipe_is_left_alone),
        scratch_test(a_file_that_another_program_holds_stays_whole),
#endif
#ifdef __linux__
        scratch_test(a_share_gets_a_lock_past_its_data),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
