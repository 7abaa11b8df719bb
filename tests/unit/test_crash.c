/* Fails or cuts every write and sync of each kind of commit, then looks at what a reader or a power cut finds. */
#include "support/digest.h"
#include "support/memory_io.h"
#include "support/samples.h"

#include <string.h>

static pstx_error error;
static const pstx_config config = {.writer_memory = 12 << 10};
static disk base, other, old;
static unsigned faults, images;

typedef struct scenario {
    pstx_mode mode;
    pstx_status (*work)(pstx_file *file);
    bool is_old;                    /* it starts from the file of version 1, which is too large for so little memory */
    uint64_t before, marked, after; /* digests: at the start, at the savepoint and at the end; 0 for no file */
} scenario;

static bool is_marked; /* the work has got as far as its savepoint */

static pstx_status work_to_mark(pstx_file *file) {
    pstx_schema schema = sample_schema("a");
    if (!pstx_layer_count(file))
        TRY(pstx_layer_create(file, &schema, NULL, &error));
    TRY(samples_put(file, 1, 30, 40, 2, &error));
    TRY(pstx_delete(file, 1, 35, &error));
    TRY(pstx_savepoint(file, &error));
    is_marked = true;
    return PSTX_OK;
}

static pstx_status work_edit(pstx_file *file) {
    TRY(work_to_mark(file));
    TRY(samples_put(file, 1, 60, 30, 3, &error));
    return pstx_commit(file, &error);
}

static pstx_status work_delete(pstx_file *file) {
    TRY(pstx_delete(file, 1, 1, &error));
    TRY(pstx_delete(file, 2, 1, &error));
    return pstx_commit(file, &error);
}

static pstx_status work_merge(pstx_file *file) {
    pstx_file *source;
    assert_ok(disk_open(&other, PSTX_READ, NULL, &source, &error));
    pstx_status status = pstx_merge(file, source, NULL, NULL, &error);
    pstx_close(source);
    return status ? status : pstx_commit(file, &error);
}

static pstx_status work_vacuum(pstx_file *file) {
    return pstx_vacuum(file, NULL, NULL, &error);
}

static void file_write(disk *d, uint64_t seed) {
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    assert_ok(disk_open(d, PSTX_CREATE, &config, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    assert_ok(samples_put(file, 1, 1, 50, seed, &error));
    assert_ok(pstx_commit(file, &error));
    assert_ok(pstx_delete(file, 1, 7, &error));
    assert_ok(pstx_commit(file, &error));
    pstx_close(file);
}

/* The digest of a file that opens, or 0 for an unfinished one. A torn copy of the commit record is no loss. */
static uint64_t disk_digest(disk *d) {
    pstx_file *file;
    uint64_t digest = 0;
    pstx_status status = disk_open(d, PSTX_READ, NULL, &file, &error);
    if (status == PSTX_TRUNCATED || status == PSTX_FOREIGN)
        return 0;
    assert_ok(status);
    assert_ok(digest_file(&digest, file, &error));
    if (pstx_verify(file, NULL, NULL, &error) && !strstr(error.message, "nothing is lost"))
        fail_msg("%s", error.message);
    pstx_close(file);
    return digest;
}

/* Commits one more change, which must then survive the loss of all that is not synced. */
static void assert_carries_on(disk *d, pstx_file *file) {
    uint64_t digest;
    uint32_t id;
    disk after = {0};
    pstx_schema schema = sample_schema("later");
    assert_ok(pstx_layer_create(file, &schema, &id, &error));
    assert_ok(samples_put(file, id, 1, 3, 4, &error));
    assert_ok(pstx_commit(file, &error));
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    assert_ok(digest_file(&digest, file, &error));
    disk_crash(d, NULL, &after);
    assert_int_equal(disk_digest(&after), digest);
    disk_free(&after);
}

/* Cuts the power. The file must be as after the work, or if that was not done as before, and take more commits. */
static void assert_survives(const scenario *s, const disk *d, bool is_done, rng *r) {
    disk after = {0};
    pstx_file *file;
    disk_crash(d, r, &after);
    /* A first write can leave a torn preamble, which is refused as damaged. */
    bool is_torn = !s->before && !is_done && disk_open(&after, PSTX_READ, NULL, &file, &error) == PSTX_DAMAGED;
    if (!s->before && !is_done)
        pstx_close(file);
    uint64_t digest = is_torn && strstr(error.message, "header") ? 0 : disk_digest(&after);
    assert_true(digest == s->after || (!is_done && digest == s->before));
    if (digest) {
        assert_ok(disk_open(&after, PSTX_UPDATE, &config, &file, &error));
        assert_carries_on(&after, file);
        pstx_close(file);
    }
    disk_free(&after);
    images++;
}

/* After one failed call, a rollback leads to the savepoint or to the last commit. */
static void assert_handle_recovers(const scenario *s, disk *d, pstx_file *file) {
    uint64_t digest;
    assert_ok(pstx_rollback(file, &error));
    assert_ok(digest_file(&digest, file, &error));
    assert_true(digest == s->before || (is_marked && digest == s->marked) || (!s->before && !pstx_layer_count(file)));
    assert_carries_on(d, file);
}

static pstx_status scenario_open(const scenario *s, disk *d, pstx_file **file) {
    size_t size;
    const uint8_t *bytes = disk_bytes(s->is_old ? &old : &base, &size);
    disk_load(d, bytes, size);
    is_marked = false;
    return disk_open(d, s->mode, s->is_old ? NULL : &config, file, &error);
}

/* Does the work under a fault, checks all that can follow, and tells whether the fault struck. */
static bool scenario_fail(const scenario *s, disk_fault fault, rng *r) {
    disk d = {.fault = fault};
    pstx_file *file;
    pstx_status status = scenario_open(s, &d, &file);
    status = status ? status : s->work(file);
    bool has_struck = d.fault.has_struck;
    assert_true(!status || (status == PSTX_IO && has_struck && strstr(error.message, "cannot")));
    for (unsigned i = 0; i < test_rounds(2); i++)
        assert_survives(s, &d, !status, i ? r : NULL);
    if (!fault.is_cut && file && status)
        assert_handle_recovers(s, &d, file);
    pstx_close(file);
    if (fault.is_cut) { /* as after a kill: all that was written is there */
        uint64_t digest = disk_digest(&d);
        assert_true(digest == s->after || (status && digest == s->before));
    }
    disk_free(&d);
    faults += has_struck;
    return has_struck;
}

static uint64_t digest_after(const scenario *s, pstx_status (*work)(pstx_file *)) {
    disk d = {0};
    pstx_file *file;
    uint64_t digest;
    assert_ok(scenario_open(s, &d, &file));
    assert_ok(work(file));
    assert_ok(digest_file(&digest, file, &error));
    pstx_close(file);
    disk_free(&d);
    return digest;
}

static void every_fault_is_survived(void **state) {
    scenario *s = *state;
    rng r = {1};
    faults = images = 0;
    s->before = s->mode == PSTX_CREATE ? 0 : disk_digest(s->is_old ? &old : &base);
    s->marked = s->work == work_edit ? digest_after(s, work_to_mark) : 0;
    s->after = digest_after(s, s->work);
    for (int is_cut = 0; is_cut < 2; is_cut++) {
        disk_fault fault = {.kinds = DISK_WRITES, .is_cut = is_cut};
        while (scenario_fail(s, fault, &r))
            fault.countdown++;
    }
    print_message("%u faults, %u images after a power cut\n", faults, images);
    assert_true(faults >= 12);
}

enum { BATCHES = 3, BATCH = 40 };

/* Gives how many checkpoints reported success, or one more than all if the file was finished. */
static unsigned load_in_batches(disk *d) {
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    unsigned done = 0;
    if (disk_open(d, PSTX_CREATE, &config, &file, &error))
        return 0;
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    while (done < BATCHES && !samples_put(file, 1, 1 + done * BATCH, BATCH, done, &error) &&
           !pstx_checkpoint(file, &error))
        done++;
    done += done == BATCHES && !pstx_commit(file, &error);
    pstx_close(file);
    return done;
}

/* Finishes the file if need be, and gives its number of batches. Each must be whole and right. */
static unsigned recover_batches(disk *d) {
    pstx_file *file, *expected;
    pstx_layer layer;
    disk plain = {0};
    if (disk_open(d, PSTX_UPDATE, &(pstx_config){.recover = true}, &file, &error))
        return 0;
    assert_ok(pstx_commit(file, &error));
    assert_ok(pstx_layer_at(file, 0, &layer, &error));
    assert_ok(disk_open(&plain, PSTX_CREATE, NULL, &expected, &error));
    assert_ok(pstx_layer_create(expected, &layer.schema, NULL, &error));
    for (unsigned i = 0; i < layer.feature_count / BATCH; i++)
        assert_ok(samples_put(expected, 1, 1 + i * BATCH, BATCH, i, &error));
    assert_ok(pstx_commit(expected, &error));
    pstx_close(expected);
    pstx_close(file);
    assert_int_equal(disk_digest(d), disk_digest(&plain));
    disk_free(&plain);
    return (unsigned)(layer.feature_count / BATCH);
}

/* The fault strikes the load, and then the recovery of what that left. */
static void checkpoints_survive_every_fault(void **state) {
    (void)state;
    rng r = {1};
    unsigned strikes = 0;
    for (bool has_struck = true; has_struck; strikes++) {
        disk d = {.fault = {.kinds = DISK_WRITES, .countdown = strikes / 2, .is_cut = strikes % 2}};
        disk after = {0}, again = {0};
        unsigned done = load_in_batches(&d);
        has_struck = d.fault.has_struck;
        disk_crash(&d, strikes % 3 ? &r : NULL, &after);
        pstx_file *file;
        bool opens = !disk_open(&after, PSTX_READ, NULL, &file, &error);
        pstx_close(file);
        assert_true(done > BATCHES ? opens : !opens || done == BATCHES);

        after.fault = (disk_fault){.kinds = DISK_WRITES, .countdown = rng_below(&r, 16), .is_cut = true};
        if (!disk_open(&after, PSTX_UPDATE, &(pstx_config){.recover = true}, &file, &error))
            (void)pstx_commit(file, &error);
        pstx_close(file);
        disk_crash(&after, &r, &again);
        assert_in_range(recover_batches(&again), done > BATCHES ? BATCHES : done, done + 1);
        disk_free(&d);
        disk_free(&after);
        disk_free(&again);
    }
    assert_true(strikes > 60);
}

/* A second handle sees a commit whose last sync fails. Its writer then commits something else under that number. */
static void a_replaced_commit_is_not_built_on(void **state) {
    (void)state;
    unsigned seen = 0;
    for (uint64_t n = 0, done = 0; !done; n++) {
        disk d = {0};
        pstx_file *first, *second;
        pstx_feature feature;
        assert_ok(scenario_open(&(scenario){.mode = PSTX_UPDATE}, &d, &first));
        assert_ok(work_to_mark(first));
        assert_ok(pstx_delete(first, 1, 1, &error));
        d.fault = (disk_fault){.kinds = DISK_WRITES, .countdown = n};
        done = !pstx_commit(first, &error);
        assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &second, &error));
        if (!done && pstx_get(second, 1, 1, &feature, &error) == PSTX_NOT_FOUND) {
            seen++;
            assert_ok(pstx_rollback(first, &error));
            assert_ok(pstx_delete(first, 1, 2, &error));
            assert_ok(pstx_commit(first, &error));
            assert_status(pstx_delete(second, 1, 2, &error), PSTX_NOT_FOUND);
        }
        pstx_close(first);
        pstx_close(second);
        disk_free(&d);
    }
    assert_int_equal(seen, 1);
}

int main(void) {
    static scenario first_write = {.mode = PSTX_CREATE, .work = work_edit},
                    update = {.mode = PSTX_UPDATE, .work = work_edit},
                    merge = {.mode = PSTX_UPDATE, .work = work_merge},
                    vacuum = {.mode = PSTX_UPDATE, .work = work_vacuum},
                    old_update = {.mode = PSTX_UPDATE, .work = work_delete, .is_old = true},
                    upgrade = {.mode = PSTX_UPDATE, .work = work_vacuum, .is_old = true};
    const struct CMUnitTest tests[] = {named_test("first_write", every_fault_is_survived, &first_write),
                                       named_test("update", every_fault_is_survived, &update),
                                       named_test("merge", every_fault_is_survived, &merge),
                                       named_test("vacuum", every_fault_is_survived, &vacuum),
                                       named_test("old_update", every_fault_is_survived, &old_update),
                                       named_test("upgrade", every_fault_is_survived, &upgrade),
                                       cmocka_unit_test(checkpoints_survive_every_fault),
                                       cmocka_unit_test(a_replaced_commit_is_not_built_on)};
    file_write(&base, 1);
    file_write(&other, 5);
    disk_load_file(&old, "data/version1.pstx");
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    disk_free(&base);
    disk_free(&other);
    disk_free(&old);
    return failures;
}
