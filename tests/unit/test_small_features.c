/* Tiers, strips, excerpts and terms spare work on a layer of small features, and change no answer. */
#include "file/file.h"
#include "support/digest.h"
#include "support/memory_io.h"
#include "support/town.h"

enum { HOUSES = 12000 };

static pstx_error error;

typedef struct town {
    disk disk;
    pstx_file *file;
} town;

static void town_open(town *t, bool no_tiers, bool has_priority, size_t writer_memory) {
    pstx_field fields[TOWN_FIELDS];
    pstx_schema is = town_schema();
    is.fields = memcpy(fields, is.fields, sizeof fields);
    is.no_tiers = no_tiers;
    fields[TOWN_HEIGHT].priority = has_priority;
    *t = (town){0};
    assert_ok(disk_open(&t->disk, PSTX_CREATE, &(pstx_config){.writer_memory = writer_memory}, &t->file, &error));
    assert_ok(pstx_layer_create(t->file, &is, NULL, &error));
    assert_ok(town_put(t->file, 1, 1, HOUSES, 1, &error));
    assert_ok(pstx_commit(t->file, &error));
}

static void town_close(town *t) {
    pstx_close(t->file);
    disk_free(&t->disk);
}

/* Deletes low FIDs, which win their cells and so hide other dots, and replaces some features. */
static void town_edit(town *t, unsigned deleted) {
    for (unsigned fid = 1; fid <= deleted; fid++)
        assert_ok(pstx_delete(t->file, 1, 2 * fid, &error));
    assert_ok(town_put(t->file, 1, 1001, 20, 2, &error));
    assert_ok(pstx_commit(t->file, &error));
}

static uint64_t answer_of(town *t, const pstx_query *query, pstx_stats *stats) {
    uint64_t digest = 0;
    assert_ok(digest_query(&digest, t->file, 0, query, stats, &error));
    return digest;
}

static pstx_box pick_window(rng *r) {
    double x = TOWN_X + rng_between(r, -1.2, 0.5), y = TOWN_Y + rng_between(r, -0.3, 0.1),
           side = rng_between(r, 0.1, 1);
    return (pstx_box){x, y, x + 2 * side, y + side};
}

static void compare_views(town *tiered, town *plain, rng *r) {
    bool no_field[TOWN_FIELDS], only_street[TOWN_FIELDS];
    for (size_t i = 0; i < TOWN_FIELDS; i++) {
        no_field[i] = true;
        only_street[i] = i != TOWN_STREET;
    }
    for (unsigned i = 0; i < test_rounds(18); i++) {
        pstx_box window = pick_window(r);
        pstx_query query = {.window = i % 5 ? &window : NULL, .clip = true, .method = i % 3 ? PSTX_DRAW : PSTX_VALID};
        query.resolution = exp2(rng_between(r, -6.5, -1));
        query.small_features = rng_below(r, 2) ? PSTX_THIN : (pstx_small)rng_below(r, 3);
        if (i % 2) {
            query.small_features = PSTX_AGGREGATE;
            query.skip_fields = rng_below(r, 2) ? no_field : only_street;
        }
        assert_int_equal(answer_of(tiered, &query, NULL), answer_of(plain, &query, NULL));
    }
}

static void tiers_change_no_answer(void **state) {
    (void)state;
    for (unsigned variant = 0; variant < 3; variant++) {
        rng r = {variant};
        town tiered, plain;
        town_open(&tiered, false, variant == 1, variant == 2 ? 1 << 20 : 0);
        town_open(&plain, true, variant == 1, 0);
        compare_views(&tiered, &plain, &r);
        town_edit(&tiered, variant ? 30 : 400);
        town_edit(&plain, variant ? 30 : 400);
        compare_views(&tiered, &plain, &r);
        town_close(&tiered);
        town_close(&plain);
    }
}

static void the_staircase_spares_dots(void **state) {
    (void)state;
    town t;
    town_open(&t, false, false, 0);
    /* The finest tier in which most dots have a neighbour. Which steps get a tier is the writer's choice. */
    const level *crowded = t.file->catalog.layers.at->members.at->part->tiers.at;
    while (crowded->step < 1.0 / 128)
        crowded++;
    for (pstx_small small = PSTX_KEEP; small <= PSTX_DROP; small++) {
        pstx_query query = {.resolution = 2 * crowded->step, .method = PSTX_DRAW, .small_features = small};
        pstx_stats with, without;
        t.file->store.skips_nothing = false;
        uint64_t answer = answer_of(&t, &query, &with);
        t.file->store.skips_nothing = true;
        assert_int_equal(answer_of(&t, &query, &without), answer);
        assert_true(small == PSTX_KEEP ? with.tier > 0 : with.tier == crowded->step); /* KEEP needs every dot */
        if (small == PSTX_KEEP)
            assert_int_equal(with.runs_reported, without.runs_reported);
        else
            assert_in_range(with.runs_reported, 1, without.runs_reported * 2 / 3);
    }
    town_close(&t);
}

/* Deletes what a coarse view shows, a few features at a time, down through the runners-up and past them. */
static void deleted_winners_change_no_answer(void **state) {
    (void)state;
    enum { ROUNDS = 5, EACH = 20 };
    for (pstx_method method = PSTX_VALID; method <= PSTX_DRAW; method++) {
        town tiered, plain;
        town_open(&tiered, false, method == PSTX_DRAW, 0);
        town_open(&plain, true, method == PSTX_DRAW, 0);
        const pstx_query query = {.resolution = 0.25, .method = method, .small_features = PSTX_THIN};
        for (unsigned round = 0; round < ROUNDS; round++) {
            pstx_cursor *cursor;
            pstx_feature shown;
            pstx_stats stats;
            assert_ok(pstx_select(tiered.file, 1, &query, &cursor, &error));
            for (unsigned i = 0; i < EACH && pstx_next(cursor, &shown, &error) == PSTX_OK; i++) {
                assert_ok(pstx_delete(tiered.file, 1, shown.fid, &error));
                assert_ok(pstx_delete(plain.file, 1, shown.fid, &error));
            }
            pstx_cursor_close(cursor);
            assert_int_equal(answer_of(&tiered, &query, &stats), answer_of(&plain, &query, NULL));
            if (round == 0) /* the runners-up are all there, so a coarse tier is still enough */
                assert_true(stats.tier >= 1.0 / 32);
        }
        town_close(&tiered);
        town_close(&plain);
    }
}

static void aggregates_hold_what_thinning_leaves(void **state) {
    (void)state;
    town t;
    town_open(&t, false, false, 0);
    const bool no_field[TOWN_FIELDS] = {true, true, true, true};
    size_t features[2] = {0}, members[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        pstx_query query = {
            .resolution = 0.02, .small_features = i ? PSTX_AGGREGATE : PSTX_THIN, .skip_fields = no_field};
        pstx_cursor *cursor;
        assert_ok(pstx_select(t.file, 1, &query, &cursor, &error));
        pstx_status status;
        for (pstx_feature f; (status = pstx_next(cursor, &f, &error)) == PSTX_OK; features[i]++)
            members[i] += pstx_members(cursor);
        assert_status(status, PSTX_END);
        pstx_cursor_close(cursor);
    }
    assert_int_equal(members[0], features[0]);
    assert_int_equal(members[1], features[0]);
    assert_in_range(features[1], 1, features[0] / 10);
    town_close(&t);
}

/* The oracle for terms. */
static bool value_fits(const pstx_term *term, const pstx_feature *f) {
    pstx_value v = term->field == PSTX_FID_FIELD ? (pstx_value){PSTX_SET, .integer = f->fid} : f->values[term->field];
    if (term->low.state == PSTX_NULL || v.state != PSTX_SET)
        return term->low.state == PSTX_NULL && v.state != PSTX_SET;
    if (term->field == TOWN_STREET || term->field == TOWN_NOTE)
        return v.size == term->low.size && !memcmp(v.bytes, term->low.bytes, v.size);
    if (term->field == TOWN_HEIGHT)
        return v.real >= term->low.real && (term->high.state != PSTX_SET || v.real <= term->high.real);
    return v.integer >= term->low.integer && v.integer <= term->high.integer;
}

typedef struct condition {
    pstx_term terms[3];
    size_t count;
    uint64_t asked;
} condition;

static int condition_accepts(void *user, const pstx_feature *feature) {
    condition *c = user;
    bool all = true, any = false;
    c->asked++;
    for (size_t i = 0; i < c->count; i++) {
        any |= value_fits(&c->terms[i], feature);
        if (c->terms[i].or_next && i + 1 < c->count)
            continue;
        all &= any;
        any = false;
    }
    return all;
}

static pstx_term pick_term(rng *r) {
    int64_t low = rng_below(r, HOUSES), high = low + rng_below(r, 1u << rng_below(r, 14));
    const pstx_term terms[] = {
        {.field = PSTX_FID_FIELD, .low = {PSTX_SET, .integer = low}, .high = {PSTX_SET, .integer = high}},
        {.field = TOWN_NUMBER, .low = {PSTX_SET, .integer = low}, .high = {PSTX_SET, .integer = high}},
        {.field = TOWN_STREET, .low = {PSTX_SET, .bytes = "Street 7", .size = 8}},
        {.field = TOWN_HEIGHT, .low = {PSTX_SET, .real = 8.25}},
        {.field = TOWN_HEIGHT, .low = {PSTX_SET, .real = 0}, .high = {PSTX_SET, .real = 2.75}},
        {.field = TOWN_NOTE, .low = {.state = PSTX_NULL}}};
    pstx_term term = terms[rng_below(r, sizeof terms / sizeof *terms)];
    term.or_next = rng_below(r, 2);
    return term;
}

static void terms_change_no_answer(void **state) {
    (void)state;
    town t;
    rng r = {1};
    town_open(&t, false, false, 0);
    town_edit(&t, 30);
    for (unsigned i = 0; i < test_rounds(40); i++) {
        condition c = {.count = 1 + rng_below(&r, 3)};
        for (size_t j = 0; j < c.count; j++)
            c.terms[j] = pick_term(&r);
        pstx_box window = pick_window(&r);
        pstx_query query = {.window = i % 2 ? &window : NULL, .user = &c, .accept = condition_accepts};
        query.resolution = i % 3 ? 0 : 0.02;
        query.method = PSTX_DRAW;
        query.small_features = PSTX_THIN;
        uint64_t expected = answer_of(&t, &query, NULL);
        query.hints = &(pstx_hints){.terms = c.terms, .term_count = c.count};
        assert_int_equal(answer_of(&t, &query, NULL), expected);
    }

    /* A house's number is three times its FID. */
    condition ten = {
        .terms = {{.field = TOWN_NUMBER, .low = {PSTX_SET, .integer = 9000}, .high = {PSTX_SET, .integer = 9029}}},
        .count = 1};
    pstx_hints hints = {.terms = ten.terms, .term_count = 1};
    answer_of(&t, &(pstx_query){.user = &ten, .accept = condition_accepts, .hints = &hints}, NULL);
    assert_in_range(ten.asked, 10, 20);
    town_close(&t);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tiers_change_no_answer), cmocka_unit_test(the_staircase_spares_dots),
        cmocka_unit_test(deleted_winners_change_no_answer), cmocka_unit_test(aggregates_hold_what_thinning_leaves),
        cmocka_unit_test(terms_change_no_answer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
