/* Every release must read and edit the file of each released format version, in data/. */
#include "file/file.h"
#include "support/digest.h"
#include "support/samples.h"
#include "support/specimen.h"

static pstx_error error;

typedef struct release {
    const char *path;
    bool has_town;
    uint64_t digest;
    disk disk; /* a copy */
    pstx_file *file;
} release;

static int release_open(void **state) {
    release *r = *state;
    disk_load_file(&r->disk, r->path);
    assert_ok(disk_open(&r->disk, PSTX_UPDATE, NULL, &r->file, &error));
    return 0;
}

static int release_close(void **state) {
    release *r = *state;
    pstx_close(r->file);
    disk_free(&r->disk);
    return 0;
}

static void it_holds_the_expected_values(void **state) {
    const release *r = *state;
    pstx_file *file = r->file;
    const char *names[] = {"places", "roads", "notes"};
    const uint64_t counts[] = {640 + 9 - 71 + 4, 520, 5}; /* of places: the crowd, more, deleted and merged */
    pstx_layer l;
    pstx_feature f;
    assert_ok(pstx_verify(file, NULL, NULL, &error));
    assert_string_equal(pstx_properties_get(file).items->value, "TITLE=Specimen\n");
    assert_int_equal(pstx_layer_count(file), 3 + r->has_town);
    for (size_t i = 0; i < 3; i++) {
        assert_ok(pstx_layer_at(file, i, &l, &error));
        assert_string_equal(l.schema.name, names[i]);
        assert_int_equal(l.feature_count, counts[i]);
    }
    assert_ok(pstx_layer_at(file, 1, &l, &error));
    assert_memory_equal(&l.extent, (&(pstx_box){171, -5560, 300, 2180}), sizeof l.extent);

    /* The last merged copy of Oslo. Its FID of 8 was shifted by the highest one in use. */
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
    assert_int_equal(digest, r->digest);
}

static void assert_same_answers(pstx_file *a, pstx_file *b) {
    pstx_file *const files[] = {a, b};
    uint64_t digests[2];
    for (size_t i = 0; i < 2; i++) {
        assert_ok(pstx_verify(files[i], NULL, NULL, &error));
        assert_ok(digest_file(&digests[i], files[i], &error));
        assert_ok(digest_views(&digests[i], files[i], &error));
    }
    assert_int_equal(digests[0], digests[1]);
}

/* Changes the file in every way, and merges a copy of itself into it. */
static void edit(pstx_file *file, disk *d) {
    pstx_file *copy;
    assert_ok(disk_open(d, PSTX_READ, NULL, &copy, &error));
    assert_ok(samples_put(file, 1, 600, 80, 9, &error));
    assert_ok(pstx_delete(file, 1, 1, &error));
    assert_ok(pstx_delete(file, 2, 1, &error));
    assert_ok(pstx_commit(file, &error));
    assert_ok(pstx_merge(file, copy, NULL, NULL, &error));
    assert_ok(pstx_commit(file, &error));
    pstx_close(copy);
}

/* Its tiers and linear forms must agree with those that this release writes, also through edits and an upgrade. */
static void it_answers_as_a_new_file_does(void **state) {
    release *r = *state;
    disk d = {0};
    pstx_file *fresh;
    assert_ok(specimen_write(&d, SPECIMEN_CROWD, true, &error));
    if (r->has_town)
        assert_ok(specimen_add_town(&d, SPECIMEN_HOUSES, &error));
    assert_ok(disk_open(&d, PSTX_UPDATE, NULL, &fresh, &error));
    assert_ok(pstx_vacuum(fresh, NULL, NULL, &error));
    assert_same_answers(r->file, fresh);

    edit(r->file, &r->disk);
    edit(fresh, &d);
    pstx_close(r->file);
    assert_ok(disk_open(&r->disk, PSTX_UPDATE, NULL, &r->file, &error));
    assert_same_answers(r->file, fresh);

    assert_ok(pstx_vacuum(r->file, NULL, NULL, &error));
    assert_same_answers(r->file, fresh);
    assert_int_equal(load_u32(disk_bytes(&r->disk, &(size_t){0}) + PSTX_MAGIC_SIZE), FORMAT_VERSION);
    const member_vec *places = &r->file->catalog.layers.at->members;
    assert_true(places->count == 1 && places->at->part->place.salt);
    pstx_close(fresh);
    disk_free(&d);
}

static const yrange_tree *tree_of(pstx_file *file, level *lv, size_t number, size_t tree) {
    assert_true(level_open_section(&file->store, lv, &lv->sections.at[number]));
    return &lv->sections.at[number].index->trees[tree];
}

/* A bit for each tree that some section of dots has. */
static unsigned trees_of_dots(pstx_file *file, part *p) {
    unsigned found = 0;
    for (level *tier = p->tiers.at; tier < vec_end(&p->tiers); tier++)
        for (size_t i = 0; i < tier->sections.count; i++)
            for (size_t tree = 0; tier->sections.at[i].holds != HOLDS_PATHS && tree < TREE_COUNT; tree++)
                found |= tree_of(file, tier, i, tree)->count ? 1u << tree : 0;
    return found;
}

static part *first_part(pstx_file *file, size_t position) {
    part *p = file->catalog.layers.at[position].members.at[0].part;
    assert_true(part_open_index(&file->store, p));
    return p;
}

/* autotest/test_format.py does the same for the exact data. */
static void it_has_every_feature_of_the_index(void **state) {
    const release *r = *state;
    pstx_file *file = r->file;
    part *places = first_part(file, 0), *roads = first_part(file, 1);
    assert_true(places->priority_id && tree_of(file, &places->exact, 0, TREE_FILLS)->count && places->tiers.count > 1);
    part *crowded = r->has_town ? first_part(file, 3) : places;
    assert_int_equal(crowded->tiers.at[0].thinned, 0);
    assert_int_equal(vec_last(&crowded->tiers).thinned, 1 | 2 | 4); /* a bit for each dimension */
    const yrange_node *root = tree_of(file, &roads->exact, 0, TREE_LINKS)->at;
    assert_true(root->descendants && root->count && !roads->tiers.count);
    if (r->has_town) {
        assert_int_equal(trees_of_dots(file, crowded), (1u << TREE_COUNT) - 1);
        assert_true(vec_last(&crowded->tiers).excerpt > 0);
    }
}

int main(void) {
    static release releases[] = {
        {.path = "data/version1.pstx", .digest = UINT64_C(0x406373817EAE9122)},
        {.path = "data/version2.pstx", .has_town = true, .digest = UINT64_C(0xED9D69FB4F5E75EC)}};
    int failures = 0;
    for (size_t i = 0; i < sizeof releases / sizeof *releases; i++) {
#define release_test(name) cmocka_unit_test_prestate_setup_teardown(name, release_open, release_close, &releases[i])
        const struct CMUnitTest tests[] = {release_test(it_holds_the_expected_values),
                                           release_test(it_answers_as_a_new_file_does),
                                           release_test(it_has_every_feature_of_the_index)};
        failures += cmocka_run_group_tests_name(releases[i].path, tests, NULL, NULL);
    }
    return failures;
}
