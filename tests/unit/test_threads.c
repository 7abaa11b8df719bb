/* Handles on different threads are independent. Build with -DPSTX_SANITIZE=thread to get the most from this. */
#include "support/digest.h"
#include "support/memory_io.h"
#include "support/samples.h"
#include "support/scratch.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { THREADS = 4, COMMITS = 8, BATCH = 10 };

typedef struct task {
    void (*job)(void *jobs, size_t index);
    void *jobs;
    size_t count;
    atomic_size_t next;
} task;

static void *task_run(void *user) {
    task *t = user;
    for (size_t i; (i = atomic_fetch_add_explicit(&t->next, 1, memory_order_relaxed)) < t->count; sched_yield())
        t->job(t->jobs, t->count - 1 - i);
    return NULL;
}

static void run_on_threads(void *calls, void (*job)(void *, size_t), void *jobs, size_t count) {
    task t = {job, jobs, count, 0};
    pthread_t threads[THREADS];
    if (calls)
        ++*(atomic_uint *)calls;
    for (size_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, task_run, &t))
            abort();
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static void threads_change_no_byte(void **state) {
    (void)state;
    pstx_error error;
    disk disks[2] = {0};
    uint64_t digests[2] = {0};
    size_t sizes[2];
    const uint8_t *bytes[2];
    atomic_uint calls = 0;
    pstx_schema schema = sample_schema("a");
    for (int i = 0; i < 2; i++) {
        pstx_file *file;
        pstx_config config = {.user = &calls, .parallel = i ? run_on_threads : NULL};
        assert_ok(disk_open(&disks[i], PSTX_CREATE, &config, &file, &error));
        assert_ok(pstx_layer_create(file, &schema, NULL, &error));
        assert_ok(samples_put(file, 1, 1, 8000, 1, &error));
        assert_ok(pstx_commit(file, &error));
        assert_ok(digest_views(&digests[i], file, &error));
        pstx_close(file);
        bytes[i] = disk_bytes(&disks[i], &sizes[i]);
    }
    assert_true(calls > 0);
    assert_int_equal(digests[0], digests[1]);
    assert_int_equal(sizes[0], sizes[1]);
    assert_memory_equal(bytes[0], bytes[1], sizes[0]);
    disk_free(&disks[0]);
    disk_free(&disks[1]);
}

/* cmocka's assertions belong to the main thread, so each worker just keeps its error. */
typedef struct crew {
    const char *path;
    pstx_error errors[THREADS];
    pstx_status statuses[THREADS];
} crew;

static pstx_status snapshot_check(pstx_file *file, pstx_error *error) {
    uint64_t digests[2], views = 0;
    pstx_layer layer;
    TRY(digest_file(&digests[0], file, error));
    TRY(digest_views(&views, file, error));
    TRY(pstx_verify(file, NULL, NULL, error));
    TRY(digest_file(&digests[1], file, error));
    TRY(pstx_layer_at(file, 0, &layer, error));
    *error = (pstx_error){PSTX_DAMAGED, "a reader saw half a commit"};
    return digests[0] == digests[1] && layer.feature_count % BATCH == 0 ? PSTX_OK : PSTX_DAMAGED;
}

static pstx_status batch_commit(pstx_file *file, size_t number, pstx_error *error) {
    TRY(samples_put(file, 1, (int64_t)number * BATCH, BATCH, number, error));
    return number % 5 ? pstx_commit(file, error) : pstx_vacuum(file, NULL, NULL, error);
}

static void worker_run(void *user, size_t index) {
    crew *c = user;
    pstx_error *error = &c->errors[index];
    for (size_t done = 0; done < COMMITS && !c->statuses[index]; sched_yield()) {
        pstx_file *file;
        pstx_status status = path_open(c->path, PSTX_UPDATE, &file, error);
        if (!status)
            status = batch_commit(file, index * COMMITS + done, error);
        done += !status;
        if (!status)
            status = snapshot_check(file, error);
        c->statuses[index] = status == PSTX_BUSY ? PSTX_OK : status;
        pstx_close(file);
    }
}

static void writers_and_readers_share_a_file(void **state) {
    pstx_error error;
    pstx_file *file;
    pstx_layer layer;
    pstx_schema schema = sample_schema("a");
    for (unsigned round = 0; round < test_rounds(1); round++) {
        crew c = {.path = *state};
        assert_ok(path_open(c.path, PSTX_CREATE, &file, &error));
        assert_ok(pstx_layer_create(file, &schema, NULL, &error));
        assert_ok(pstx_commit(file, &error));
        pstx_close(file);
        run_on_threads(NULL, worker_run, &c, THREADS);
        for (size_t i = 0; i < THREADS; i++) {
            error = c.errors[i];
            assert_ok(c.statuses[i]);
        }
        assert_ok(path_open(c.path, PSTX_READ, &file, &error));
        assert_ok(pstx_layer_at(file, 0, &layer, &error));
        assert_int_equal(layer.feature_count, THREADS * COMMITS * BATCH);
        pstx_close(file);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_change_no_byte),
                                       scratch_test(writers_and_readers_share_a_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
