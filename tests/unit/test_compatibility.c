/* Every release must read data/version1.pstx. */
#include "file/file.h"
#include "support/digest.h"
#include "support/samples.h"
#include "support/specimen.h"

static pstx_error error;

static int file_open(void **state) {
    pstx_io io;
    pstx_file *file;
    assert_ok(pstx_io_open("data/version1.pstx", PSTX_READ, &io, &error));
    assert_ok(pstx_open(&io, PSTX_READ, NULL, &file, &error));
    *state = file;
    return 0;
}

static int file_close(void **state) {
    pstx_close(*state);
    return 0;
}

static void it_holds_the_expected_values(void **state) {
    pstx_file *file = *state;
    const char *names[] = {"places", "roads", "notes"};
    const uint64_t counts[] = {640 + 9 - 71 + 4, 520, 5};
    pstx_layer l;
    pstx_feature f;
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    assert_string_equal(pstx_properties_get(file).items->value, "TITLE=Specimen\n");
    assert_int_equal(pstx_layer_count(file), 3);
    for (size_t i = 0; i < 3; i++) {
        assert_ok(pstx_layer_at(file, i, &l, &error));
        assert_string_equal(l.schema.name, names[i]);
        assert_int_equal(l.feature_count, counts[i]);
    }
    assert_ok(pstx_layer_at(file, 1, &l, &error));
    assert_memory_equal(&l.extent, (&(pstx_box){171, -5560, 300, 2180}), sizeof l.extent);

    assert_ok(pstx_get(file, 1, 2021 + 8, &f, &error));
    assert_int_equal(load_u32((const uint8_t *)f.wkb + 1), 3001);
    assert_true(double_of_bits(load_u64((const uint8_t *)f.wkb + 13)) == 59.75);
    assert_memory_equal(f.values[0].bytes, "Oslo", 4);
    assert_true(f.values[1].integer == 99 && f.values[2].real == 23.5);
    assert_status(pstx_get(file, 1, 5, &f, &error), PSTX_NOT_FOUND);
    for (int kind = 0; kind < SAMPLE_KINDS; kind++) {
        sample s;
        sample_make(&s, (sample_kind)kind, 11 + kind);
        assert_ok(pstx_get(file, 1, 2000 + 3 * kind, &f, &error));
        assert_int_equal(f.wkb_size, s.size);
        assert_memory_equal(f.wkb, s.wkb, s.size);
        assert_int_equal(f.values[2].state, PSTX_UNSET);
    }
    uint64_t digest;
    assert_ok(digest_file(&digest, file, &error));
    assert_int_equal(digest, UINT64_C(0x406373817EAE9122));
}

/* Its tiers and stand-ins must agree with those that this release writes. */
static void it_answers_as_a_new_file_does(void **state) {
    disk d = {0};
    pstx_file *fresh;
    uint64_t digests[2] = {0};
    assert_ok(specimen_write(&d, SPECIMEN_CROWD, true, &error));
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &fresh, &error));
    assert_ok(pstx_vacuum(fresh, NULL, NULL, &error));
    assert_ok(digest_views(&digests[0], *state, &error));
    assert_ok(digest_views(&digests[1], fresh, &error));
    assert_int_equal(digests[0], digests[1]);
    pstx_close(fresh);
    disk_free(&d);
}

/* autotest/test_format.py does the same for the exact data. */
static void it_has_every_feature_of_the_index(void **state) {
    pstx_file *file = *state;
    part *places = file->catalog.layers.at[0].members.at[0].part,
         *roads = file->catalog.layers.at[1].members.at[0].part;
    assert_true(part_open_index(&file->store, places) && part_open_index(&file->store, roads));
    assert_true(places->priority_id && places->exact.sections.at->index->trees[TREE_FILLS].count &&
                places->tiers.count > 1);
    assert_int_equal(places->tiers.at[0].thinned, 0);
    assert_int_equal(vec_last(&places->tiers).thinned, 7);
    const yrange_node *root = roads->exact.sections.at->index->trees[TREE_LINKS].at;
    assert_true(root->descendants && root->count && !roads->tiers.count);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_holds_the_expected_values),
                                       cmocka_unit_test(it_answers_as_a_new_file_does),
                                       cmocka_unit_test(it_has_every_feature_of_the_index)};
    return cmocka_run_group_tests(tests, file_open, file_close);
}
