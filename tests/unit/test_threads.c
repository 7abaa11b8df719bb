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

/* Takes the jobs last first, so that no answer can depend on their order. */
static void *task_run(void *user) {
    task *t = user;
    for (size_t i; (i = atomic_fetch_add_explicit(&t->next, 1, memory_order_relaxed)) < t->count; sched_yield())
        t->job(t->jobs, t->count - 1 - i);
    return NULL;
}

/* A pstx_config's `parallel`. It counts its calls in `calls`, unless that is NULL. */
static void run_on_threads(void *calls, void (*job)(void *, size_t), void *jobs, size_t count) {
    task t = {.job = job, .jobs = jobs, .count = count};
    pthread_t threads[THREADS];
    if (calls)
        ++*(atomic_uint *)calls;
    for (size_t i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, task_run, &t))
            abort();
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}

static int accept_all(void *user, const pstx_feature *feature) {
    (void)user;
    (void)feature;
    return 1;
}

/* Reads all of a file, and views with many features. */
static pstx_status digest_much(uint64_t *digest, disk *d, const pstx_config *config, pstx_error *error) {
    const pstx_query queries[] = {{.skip_geometry = true},
                                  {.window = &(pstx_box){0, 100, 700, 600}},
                                  {.resolution = 0.05, .method = PSTX_DRAW},
                                  {.resolution = 0.05, .method = PSTX_DRAW, .small_features = PSTX_THIN},
                                  {.resolution = 0.05, .method = PSTX_PRESERVE, .accept = accept_all},
                                  {.resolution = 1, .method = PSTX_DRAW, .memory_limit = 32 << 20}};
    pstx_file *file;
    TRY(disk_open(d, PSTX_READ, config, &file, error));
    pstx_status status = digest_file(digest, file, error);
    for (size_t i = 0; !status && i < sizeof queries / sizeof *queries; i++)
        status = digest_query(digest, file, 0, &queries[i], NULL, error);
    pstx_close(file);
    return status;
}

/* Gives the status, which is the same with threads and without, as are the answers up to there. */
static pstx_status compare_with_threads(disk *d, atomic_uint *calls) {
    pstx_error errors[2] = {0};
    uint64_t digests[2] = {0};
    pstx_status status = digest_much(&digests[0], d, NULL, &errors[0]);
    pstx_config config = {.user = calls, .parallel = run_on_threads};
    assert_int_equal(digest_much(&digests[1], d, &config, &errors[1]), status);
    assert_int_equal(digests[0], digests[1]);
    assert_string_equal(errors[0].message, errors[1].message);
    return status;
}

static void threads_change_no_answer(void **state) {
    (void)state;
    pstx_error error;
    disk d = {0};
    pstx_file *file;
    pstx_schema schema = sample_schema("a");
    assert_ok(disk_open(&d, PSTX_CREATE, NULL, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, NULL, &error));
    assert_ok(samples_put(file, 1, 1, 20000, 1, &error));
    assert_ok(pstx_commit(file, &error));
    assert_ok(samples_put(file, 1, 5000, 100, 2, &error));
    assert_ok(pstx_commit(file, &error));
    pstx_close(file);

    atomic_uint calls = 0;
    assert_int_equal(compare_with_threads(&d, &calls), PSTX_OK);
    assert_true(calls >= 5);
    size_t size;
    uint8_t *bytes = disk_bytes(&d, &size);
    bytes[size / 3] ^= 1;
    assert_int_equal(compare_with_threads(&d, &calls), PSTX_DAMAGED);
    disk_free(&d);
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
    const struct CMUnitTest tests[] = {cmocka_unit_test(threads_change_no_answer),
                                       scratch_test(writers_and_readers_share_a_file)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
