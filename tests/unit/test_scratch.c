/* Writes and reads that outgrow their memory go through scratch files, and give what they would without. */
#include "file/file.h"
#include "support/digest.h"
#include "support/memory_io.h"
#include "support/town.h"

#include <errno.h>

static pstx_error error;

/* Where scratch files are made. If `refusal` is set, making one fails with that errno. */
typedef struct folder {
    disk disk;
    unsigned files_made;
    int refusal;
} folder;

static int make_scratch(void *user, pstx_io *io) {
    folder *f = user;
    f->files_made++;
    if (!f->refusal)
        *io = disk_io(&f->disk, PSTX_CREATE);
    return f->refusal;
}

static pstx_status write_town(pstx_file *file, unsigned houses) {
    pstx_schema is = town_schema();
    uint32_t id;
    TRY(pstx_layer_create(file, &is, &id, &error));
    TRY(town_put(file, id, 1, houses, 1, &error));
    TRY(town_put(file, id, 7, houses / 10, 2, &error));
    TRY(pstx_delete(file, id, 3, &error));
    return pstx_commit(file, &error);
}

static uint64_t digest_all(pstx_file *file) {
    uint64_t digest;
    assert_ok(digest_file(&digest, file, &error));
    assert_ok(digest_views(&digest, file, &error));
    return digest;
}

static uint64_t write_in_memory(disk *d, unsigned houses) {
    pstx_file *file;
    assert_ok(disk_open(d, PSTX_CREATE, NULL, &file, &error));
    assert_ok(write_town(file, houses));
    uint64_t digest = digest_all(file);
    pstx_close(file);
    return digest;
}

static uint64_t bytes_for_a_street(disk *d) {
    pstx_file *file;
    pstx_stats stats;
    pstx_query query = {.window = &(pstx_box){TOWN_X + 0.3, TOWN_Y + 0.1, TOWN_X + 0.35, TOWN_Y + 0.15}};
    assert_ok(disk_open(d, PSTX_READ, NULL, &file, &error));
    assert_ok(digest_query(&(uint64_t){0}, file, 0, &query, &stats, &error));
    pstx_close(file);
    return stats.bytes_read;
}

static void a_large_write_is_sorted_as_a_whole(void **state) {
    (void)state;
    enum { HOUSES = 12000 };
    disk plain = {0}, d = {0};
    folder f = {0};
    pstx_config config = {.user = &f, .scratch = make_scratch, .writer_memory = 400 << 10};
    pstx_file *file;
    assert_ok(disk_open(&d, PSTX_CREATE, &config, &file, &error));
    assert_ok(write_town(file, HOUSES));
    assert_true(f.files_made > 0);
    assert_int_equal(file->catalog.layers.at->members.count, 1);
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    assert_int_equal(digest_all(file), write_in_memory(&plain, HOUSES));
    pstx_close(file);
    assert_in_range(bytes_for_a_street(&d), 1, bytes_for_a_street(&plain) * 3 / 2);
    disk_free(&plain);
    disk_free(&d);
    disk_free(&f.disk);
}

/* Tells whether the fault struck. After a rollback the same handle must be able to do the work. */
static bool write_with_fault(folder f, unsigned houses, uint64_t expected) {
    disk d = {0};
    pstx_config config = {.user = &f, .scratch = make_scratch, .writer_memory = 40 << 10};
    pstx_file *file;
    assert_ok(disk_open(&d, PSTX_CREATE, &config, &file, &error));
    pstx_status status = write_town(file, houses);
    bool has_struck = f.refusal || f.disk.fault.has_struck;
    assert_status(status, has_struck ? PSTX_IO : PSTX_OK);
    if (has_struck) {
        assert_non_null(strstr(error.message, "scratch file"));
        f.refusal = 0;
        assert_ok(pstx_rollback(file, &error));
        assert_ok(write_town(file, houses));
    }
    assert_int_equal(digest_all(file), expected);
    pstx_close(file);
    disk_free(&d);
    disk_free(&f.disk);
    return has_struck;
}

static void a_writer_reports_every_fault(void **state) {
    (void)state;
    enum { HOUSES = 300 };
    disk plain = {0};
    uint64_t expected = write_in_memory(&plain, HOUSES), faults = 0;
    disk_free(&plain);
    write_with_fault((folder){.refusal = EACCES}, HOUSES, expected);
    while (write_with_fault((folder){.disk.fault = {.kinds = DISK_READS | DISK_WRITES, .countdown = faults}}, HOUSES,
                            expected))
        faults++;
    assert_true(faults > 20);
}

static uint64_t scan_with(disk *d, folder *f, size_t cache_memory) {
    pstx_config config = {.user = f, .scratch = make_scratch, .cache_memory = cache_memory};
    pstx_file *file;
    uint64_t digest;
    assert_ok(disk_open(d, PSTX_READ, &config, &file, &error));
    assert_ok(digest_file(&digest, file, &error));
    pstx_close(file);
    disk_free(&f->disk);
    return digest;
}

/* A scan can do without its scratch file, so a fault there only costs time. */
static void a_scan_spills_and_survives_faults(void **state) {
    (void)state;
    disk d = {0};
    folder roomy = {0}, tight = {0};
    write_in_memory(&d, 12000);
    uint64_t expected = scan_with(&d, &roomy, 0);
    assert_int_equal(scan_with(&d, &tight, 1), expected);
    assert_true(roomy.files_made == 0 && tight.files_made == 1);
    assert_int_equal(scan_with(&d, &(folder){.refusal = ENOSPC}, 1), expected);
    for (unsigned kind = DISK_READS; kind <= DISK_WRITES; kind++)
        for (uint64_t countdown = 0; countdown < 300; countdown += 1 + 3 * countdown)
            assert_int_equal(scan_with(&d, &(folder){.disk.fault = {.kinds = kind, .countdown = countdown}}, 1),
                             expected);
    disk_free(&d);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_large_write_is_sorted_as_a_whole),
                                       cmocka_unit_test(a_writer_reports_every_fault),
                                       cmocka_unit_test(a_scan_spills_and_survives_faults)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
