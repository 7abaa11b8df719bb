/* A damaged, truncated or newer file gives an error that says which it is, or else the right answer. */
#include "file/file.h"
#include "geometry/wkb.h"
#include "support/digest.h"
#include "support/heap.h"
#include "support/plain_file.h"
#include "support/samples.h"
#include "support/specimen.h"

enum { VERSION = 8, PREAMBLE_END = 20 };
enum { OLD_RECORD_SIZE = 40, RECORD_SIZE = 64, READ_FLAGS = 8, WRITE_FLAGS = 16 };
static const size_t records[2] = {512, 4096}; /* the copies of the commit record */

static pstx_error error;
static disk d;
static uint8_t *bytes;
static size_t size;
static uint64_t right[2]; /* the digests of the exact data and of the views */

/* Reads the exact data, and then the index. Whatever is answered must be right, and verifying must miss nothing. */
static pstx_status file_read(disk *from, bool with_views) {
    heap h = {.cap = MAX(8 << 20, 128 * size)}; /* an answer reserves room for the most that its runs can hold */
    pstx_config config = heap_config(&h);
    pstx_file *file;
    uint64_t digests[2] = {0};
    TRY(disk_open(from, PSTX_READ, &config, &file, &error));
    pstx_status exact = digest_file(&digests[0], file, &error);
    pstx_status views = with_views ? digest_views(&digests[1], file, &error) : PSTX_OK;
    pstx_status verified = pstx_verify(file, NULL, NULL, &error);
    pstx_close(file);
    assert_true(exact ? exact == verified : digests[0] == right[0]);
    assert_true(views ? views == verified : !with_views || digests[1] == right[1]);
    assert_int_equal(h.used, 0);
    return verified;
}

/* Notes the right answers of the file that has been written. */
static int learn_answers(void) {
    pstx_file *file;
    assert_ok(disk_open(&d, PSTX_READ, NULL, &file, &error));
    right[1] = 0;
    assert_ok(digest_file(&right[0], file, &error));
    assert_ok(digest_views(&right[1], file, &error));
    pstx_close(file);
    bytes = disk_bytes(&d, &size);
    return 0;
}

static int specimen_start(void **state) {
    (void)state;
    assert_ok(specimen_write(&d, 12, false, &error));
    return learn_answers();
}

static int release_start(void **state) {
    disk_load_file(&d, *state);
    return learn_answers();
}

static int specimen_end(void **state) {
    (void)state;
    disk_free(&d);
    return 0;
}

static bool is_in_record(size_t at) {
    return at - records[0] < RECORD_SIZE + CHECKSUM_SIZE || at - records[1] < RECORD_SIZE + CHECKSUM_SIZE;
}

static pstx_status status_after_flip(size_t at) {
    if (at < PSTX_MAGIC_SIZE)
        return PSTX_FOREIGN;
    return at < PREAMBLE_END || is_in_record(at) ? PSTX_DAMAGED : PSTX_OK;
}

/* Flips a bit in every byte that is used, and in some of the padding. */
static void header_flips_are_named(void **state) {
    (void)state;
    for (size_t at = 0; at < HEADER_SIZE; at++) {
        if (at >= PREAMBLE_END && !is_in_record(at) && at % 101)
            continue;
        bytes[at] ^= 1u << at % 8;
        assert_status(file_read(&d, false), status_after_flip(at));
        bytes[at] ^= 1u << at % 8;
    }
    bytes[records[0]] ^= 1;
    bytes[records[1]] ^= 1;
    assert_status(file_read(&d, false), PSTX_DAMAGED);
}

/* A released file is large, and gets fewer flips for its size. */
static void body_flips_are_found(void **state) {
    rng r = {1};
    unsigned flips = 0, found = 0;
    uint32_t stride = MAX(1, (*state ? (uint32_t)size / 60 : 40) / test_rounds(1));
    for (size_t at = HEADER_SIZE; at < size; at += 1 + rng_below(&r, stride), flips++) {
        uint8_t bit = (uint8_t)(1u << rng_below(&r, 8));
        bytes[at] ^= bit;
        d.remote = flips % 2;
        pstx_status status = file_read(&d, flips % 3 == 0);
        assert_status(status, status ? PSTX_DAMAGED : PSTX_OK);
        found += status != PSTX_OK;
        bytes[at] ^= bit;
    }
    print_message("%u flips, %u found, the others in bytes of older commits\n", flips, found);
    assert_true(found > flips * 9 / 10);
}

static void write_one_point(plain_file *f, double x) {
    plain_open(f);
    plain_put(f, 1, 1, WKB_POINT, &(point){x, 1}, 1);
    assert_ok(pstx_commit(f->file, &error));
}

/* Each block of the other file is sound, and lies where one of its size belongs. */
static void a_file_replaced_in_place_is_found(void **state) {
    (void)state;
    plain_file first, second;
    pstx_file *file;
    size_t sizes[2];
    write_one_point(&first, 2);
    write_one_point(&second, 3);
    assert_ok(disk_open(&first.disk, PSTX_READ, NULL, &file, &error));
    uint8_t *old = disk_bytes(&first.disk, &sizes[0]), *fresh = disk_bytes(&second.disk, &sizes[1]);
    assert_int_equal(sizes[0], sizes[1]);
    memcpy(old, fresh, sizes[0]);
    assert_status(pstx_get(file, 1, 1, &(pstx_feature){0}, &error), PSTX_DAMAGED);
    pstx_close(file);
    plain_close(&first);
    plain_close(&second);
}

static void every_truncation_is_named(void **state) {
    (void)state;
    for (size_t kept = 0; kept < size; kept++) {
        disk cut = {0};
        disk_load(&cut, bytes, kept);
        assert_status(file_read(&cut, false), PSTX_TRUNCATED);
        disk_free(&cut);
    }
}

static void shrinking_under_a_reader_is_named(void **state) {
    (void)state;
    pstx_file *file;
    uint64_t digest;
    assert_ok(disk_open(&d, PSTX_READ, NULL, &file, &error));
    pstx_io io = disk_io(&d, PSTX_UPDATE);
    io.truncate(io.user, HEADER_SIZE + 100);
    io.close(io.user);
    assert_status(digest_file(&digest, file, &error), PSTX_TRUNCATED);
    pstx_close(file);
}

/* Changes a byte of a block, and seals the block again under its old key. */
static void byte_set(size_t start, size_t length, size_t at, uint8_t value) {
    uint64_t key = load_u64(bytes + start + length) - checksum_of(bytes + start, length);
    bytes[start + at] = value;
    store_u64(bytes + start + length, checksum_of(bytes + start, length) + key);
}

/* Changes a byte in both copies of the commit record, each of which has two seals. */
static void records_set(size_t at, uint8_t value) {
    for (int i = 0; i < 2; i++) {
        byte_set(records[i], OLD_RECORD_SIZE, at, value);
        store_u64(bytes + records[i] + RECORD_SIZE, checksum_of(bytes + records[i], RECORD_SIZE));
    }
}

static void newer_files_say_so(void **state) {
    (void)state;
    pstx_file *file, *fresh;
    disk other = {0};
    byte_set(0, 12, VERSION, FORMAT_VERSION + 1);
    assert_status(file_read(&d, false), PSTX_NEWER);
    byte_set(0, 12, VERSION, FORMAT_VERSION);
    records_set(WRITE_FLAGS, 1);
    assert_ok(file_read(&d, true));
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &file, &error));
    assert_status(pstx_delete(file, 1, 1, &error), PSTX_NEWER);
    assert_status(pstx_vacuum(file, NULL, NULL, &error), PSTX_NEWER);
    assert_ok(disk_open(&other, PSTX_CREATE, NULL, &fresh, &error));
    assert_status(pstx_merge(fresh, file, NULL, NULL, &error), PSTX_NEWER);
    pstx_close(fresh);
    pstx_close(file);
    disk_free(&other);
    records_set(READ_FLAGS, 1 | 128);
    assert_status(file_read(&d, false), PSTX_NEWER);
    assert_non_null(strstr(error.message, "newer"));
}

static void newer_parts_say_so(void **state) {
    (void)state;
    pstx_file *file;
    assert_ok(disk_open(&d, PSTX_READ, NULL, &file, &error));
    const part *p = file->catalog.layers.at[1].members.at[0].part;
    const block_ref blocks[2] = {part_index_block(p), part_directory_block(p)};
    pstx_close(file);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(bytes[blocks[i].offset], 0); /* not compressed */
        uint8_t version = bytes[blocks[i].offset + 1];
        byte_set(blocks[i].offset, blocks[i].size - CHECKSUM_SIZE, 1, (uint8_t)(version + 1));
        assert_status(file_read(&d, true), PSTX_NEWER);
        byte_set(blocks[i].offset, blocks[i].size - CHECKSUM_SIZE, 1, version);
        assert_ok(file_read(&d, true));
    }
}

static void damage_does_not_spread(void **state) {
    (void)state;
    pstx_file *file, *fresh;
    disk other = {0};
    bytes[HEADER_SIZE + 10] ^= 1;
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &file, &error));
    assert_status(pstx_vacuum(file, NULL, NULL, &error), PSTX_DAMAGED);
    assert_ok(disk_open(&other, PSTX_CREATE, NULL, &fresh, &error));
    assert_status(pstx_merge(fresh, file, NULL, NULL, &error), PSTX_DAMAGED);
    pstx_close(fresh);
    pstx_close(file);
    disk_free(&other);
    bytes[HEADER_SIZE + 10] ^= 1;
    assert_ok(file_read(&d, true));
}

static void a_commit_mends_the_record(void **state) {
    (void)state;
    for (int i = 0; i < 2; i++) {
        pstx_file *file;
        disk_bytes(&d, &size)[records[i]] ^= 4;
        assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &file, &error));
        assert_ok(pstx_properties_set(file, pstx_properties_get(file), &error));
        assert_ok(pstx_commit(file, &error));
        pstx_close(file);
        assert_ok(file_read(&d, false));
    }
}

#define specimen_test(name) cmocka_unit_test_setup_teardown(name, specimen_start, specimen_end)
#define release_test(name, path) cmocka_unit_test_prestate_setup_teardown(name, release_start, specimen_end, path)

int main(void) {
    const struct CMUnitTest tests[] = {specimen_test(header_flips_are_named),
                                       specimen_test(body_flips_are_found),
                                       specimen_test(every_truncation_is_named),
                                       specimen_test(shrinking_under_a_reader_is_named),
                                       specimen_test(newer_files_say_so),
                                       specimen_test(newer_parts_say_so),
                                       specimen_test(damage_does_not_spread),
                                       specimen_test(a_commit_mends_the_record),
                                       release_test(body_flips_are_found, "data/version1.pstx"),
                                       release_test(body_flips_are_found, "data/version2.pstx"),
                                       cmocka_unit_test(a_file_replaced_in_place_is_found)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
