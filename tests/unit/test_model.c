/* Long sequences of edits against a model, and their simplified answers against those of a fresh file. */
#include "geometry/box.h"
#include "support/model.h"

#include <stdio.h>

static pstx_error error;

typedef struct trial {
    rng r;
    disk d;
    pstx_config config;
    pstx_file *file, *onlooker;              /* the writer, and a reader that keeps an older commit */
    model now, marked, committed, looked_at; /* the last is what the onlooker must see */
    bool has_mark;                           /* there is a savepoint, at `marked` */
    unsigned names;                          /* counts those given to layers and fields */
} trial;

static trial t;
static unsigned views, views_from_tiers;

static uint32_t pick(size_t bound) {
    return rng_below(&t.r, (uint32_t)bound);
}

/* The first layer gets most of the work, so that it grows dense. */
static model_layer *layer_pick(void) {
    return &t.now.layers[pick(3) ? 0 : pick(t.now.count)];
}

/* Mostly one that exists, and then often one of the highest. */
static int64_t fid_pick(const model_layer *l) {
    if (!l->count || !pick(4))
        return (int64_t)pick(3000) * 2 - 100;
    size_t among_last = pick(2) ? l->count : MIN(l->count, 8);
    return l->features[l->count - 1 - pick(among_last)].fid;
}

static void put_one(model_layer *l, int64_t fid, pstx_put_mode mode) {
    model_feature f = {fid, rng_next(&t.r), l->last_key};
    pstx_feature feature = model_expand(l, f);
    bool exists = fid != PSTX_NO_FID && model_find(l, fid);
    pstx_status expected = exists && mode == PSTX_INSERT     ? PSTX_EXISTS
                           : !exists && mode == PSTX_REPLACE ? PSTX_NOT_FOUND
                                                             : PSTX_OK;
    if (l->count == MODEL_FEATURES)
        return;
    assert_status(pstx_put(t.file, l->id, &feature, mode, &f.fid, &error), expected);
    if (expected)
        return;
    assert_int_equal(f.fid, fid == PSTX_NO_FID ? l->last_fid + 1 : fid);
    model_set(l, f);
}

static void delete_one(model_layer *l, int64_t fid) {
    bool exists = model_find(l, fid);
    assert_status(pstx_delete(t.file, l->id, fid, &error), exists ? PSTX_OK : PSTX_NOT_FOUND);
    if (exists)
        model_remove(l, fid);
}

static void get_one(const model_layer *l, int64_t fid) {
    const model_feature *f = model_find(l, fid);
    pstx_feature feature;
    assert_status(pstx_get(t.file, l->id, fid, &feature, &error), f ? PSTX_OK : PSTX_NOT_FOUND);
    if (f)
        model_assert_feature(l, *f, &feature);
}

static void do_edits(void) {
    model_layer *l = layer_pick();
    for (uint32_t left = 1 + pick(pick(4) ? 4 : 80); left; left--) {
        int64_t fid = fid_pick(l);
        if (pick(3))
            put_one(l, fid, (pstx_put_mode)pick(3));
        else
            delete_one(l, fid);
        get_one(l, pick(2) ? fid : fid_pick(l));
    }
}

static void do_append(void) {
    model_layer *l = layer_pick();
    for (uint32_t left = 1 + pick(l->count < 900 ? 700 : 10); left; left--)
        put_one(l, PSTX_NO_FID, PSTX_INSERT);
}

static void do_commit(void) {
    assert_ok(pstx_commit(t.file, &error));
    t.committed = t.now;
    t.has_mark = false;
}

static void do_savepoint(void) {
    assert_ok(pstx_savepoint(t.file, &error));
    t.marked = t.now;
    t.has_mark = true;
}

static void do_rollback(void) {
    assert_ok(pstx_rollback(t.file, &error));
    t.now = t.has_mark ? t.marked : t.committed;
    t.has_mark = false;
}

static void do_reopen(void) {
    pstx_close(t.file);
    assert_ok(disk_open(&t.d, PSTX_UPDATE, &t.config, &t.file, &error));
    t.now = t.committed;
    t.has_mark = false;
}

static void do_vacuum(void) {
    assert_ok(pstx_vacuum(t.file, NULL, NULL, &error));
    t.committed = t.now;
    t.has_mark = false;
}

static void field_add(model_layer *l) {
    model_field *f = &l->fields[l->field_count++];
    *f = (model_field){.key = ++l->last_key, .type = (pstx_type)pick(3)};
    (void)snprintf(f->name, sizeof f->name, "f%u", t.names++);
}

static void priority_move(model_layer *l) {
    size_t chosen = pick(l->field_count + 1);
    for (size_t i = 0; i < l->field_count; i++)
        l->fields[i].priority = i == chosen && l->fields[i].type != PSTX_BYTES;
}

static void field_ids_learn(model_layer *l) {
    pstx_layer found;
    assert_ok(pstx_layer_at(t.file, (size_t)(l - t.now.layers), &found, &error));
    for (size_t i = 0; i < l->field_count; i++)
        l->fields[i].id = l->fields[i].id ? l->fields[i].id : found.schema.fields[i].id;
}

/* Adds, drops or moves a field, renames the layer, or moves its priority. */
static void do_alter(void) {
    model_layer *l = layer_pick();
    uint32_t what = pick(7);
    if (what < 2 && l->field_count < SAMPLE_FIELDS_MAX) {
        field_add(l);
    } else if (what < 4 && l->field_count) {
        model_field *last = &l->fields[l->field_count - 1], *other = &l->fields[pick(l->field_count)], swap = *last;
        *last = *other;
        *other = swap;
        l->field_count -= what == 2;
    } else if (what == 4) {
        (void)snprintf(l->name, sizeof l->name, "l%u", t.names++);
        l->no_tiers = !pick(4);
    } else {
        priority_move(l);
    }
    pstx_schema schema = model_schema(l);
    assert_ok(pstx_layer_alter(t.file, l->id, &schema, &error));
    field_ids_learn(l);
}

static void do_layers(void) {
    if (t.now.count == MODEL_LAYERS) {
        size_t i = pick(8) ? 1 + pick(MODEL_LAYERS - 1) : 0;
        assert_ok(pstx_layer_delete(t.file, t.now.layers[i].id, &error));
        memmove(t.now.layers + i, t.now.layers + i + 1, (--t.now.count - i) * sizeof *t.now.layers);
        return;
    }
    model_layer *l = memset(&t.now.layers[t.now.count++], 0, sizeof *l);
    (void)snprintf(l->name, sizeof l->name, "l%u", t.names++);
    for (uint32_t left = pick(4); left; left--)
        field_add(l);
    priority_move(l);
    pstx_schema schema = model_schema(l);
    assert_ok(pstx_layer_create(t.file, &schema, &l->id, &error));
    field_ids_learn(l);
}

/* The other file has another order of fields, another priority field, and a deleted row. */
static void do_merge(void) {
    static model_layer theirs;
    model_layer *l = layer_pick();
    if (l->count > MODEL_FEATURES / 2)
        return;
    theirs = *l;
    theirs.count = 0;
    for (size_t i = 0; i < l->field_count; i++)
        theirs.fields[i] = l->fields[l->field_count - 1 - i];
    priority_move(&theirs);
    int64_t first = pick(2) ? l->last_fid + 5 : pick(500), shift = 0;
    for (int64_t i = 0, count = 3 + pick(400); i < count; i++)
        model_set(&theirs, (model_feature){first + 2 * i, rng_next(&t.r), l->last_key});
    disk d = {0};
    pstx_file *other = model_write(&theirs, &d);
    assert_ok(pstx_delete(other, 1, first + 2, &error));
    model_remove(&theirs, first + 2);
    assert_ok(pstx_merge(t.file, other, NULL, NULL, &error));
    pstx_close(other);
    disk_free(&d);
    for (size_t i = 0; i < theirs.count; i++)
        shift = model_find(l, theirs.features[i].fid) ? l->last_fid + 1 - first : shift;
    for (size_t i = 0; i < theirs.count; i++)
        model_set(l, (model_feature){theirs.features[i].fid + shift, theirs.features[i].seed, l->last_key});
}

static void do_second_writer(void) {
    pstx_file *first = t.file, *second;
    do_savepoint();
    assert_ok(disk_open(&t.d, PSTX_UPDATE, &t.config, &second, &error));
    assert_status(pstx_savepoint(second, &error), PSTX_BUSY);
    pstx_close(second);
    do_commit();
    assert_ok(disk_open(&t.d, PSTX_UPDATE, &t.config, &t.file, &error));
    do_edits();
    do_commit();
    pstx_close(t.file);
    t.file = first;
    do_savepoint();
}

static void do_onlooker(void) {
    if (t.onlooker)
        model_assert(&t.looked_at, t.onlooker, true);
    pstx_close(t.onlooker);
    assert_ok(disk_open(&t.d, PSTX_READ, &t.config, &t.onlooker, &error));
    t.looked_at = t.committed;
}

/* Edits under two open cursors. The exact one shows the features' new state, and the simplified one keeps its answer.
 */
static void do_cursors(void) {
    static model_layer before;
    const model_layer *l = layer_pick();
    pstx_cursor *exact, *simplified;
    pstx_feature feature;
    uint64_t digests[2] = {0};
    before = *l;
    assert_ok(pstx_select(t.file, l->id, NULL, &exact, &error));
    assert_ok(pstx_select(t.file, l->id, &(pstx_query){.resolution = 4, .method = PSTX_DRAW}, &simplified, &error));
    assert_ok(digest_cursor(&digests[0], simplified, l->field_count, &error));
    for (size_t i = 0; i < before.count; i++) {
        if (!pick(before.count / 4 + 1))
            (pick(3) ? do_edits : do_commit)();
        const model_feature *f = model_find(l, before.features[i].fid);
        if (!f)
            continue;
        assert_ok(pstx_next(exact, &feature, &error));
        model_assert_feature(l, *f, &feature);
    }
    assert_status(pstx_next(exact, &feature, &error), PSTX_END);
    assert_ok(pstx_seek(simplified, 0, &error));
    assert_ok(digest_cursor(&digests[1], simplified, l->field_count, &error));
    assert_int_equal(digests[0], digests[1]);
    pstx_cursor_close(exact);
    pstx_cursor_close(simplified);
}

static int accept_most(void *user, const pstx_feature *feature) {
    (void)user;
    return feature->fid % 3 != 0;
}

static pstx_query query_pick(pstx_box *window) {
    double town = pick(4), reach = ldexp(3, (int)pick(7)), x = 50 + 290 * town + pick(9),
           y = 500 - 165 * town - pick(9);
    *window = (pstx_box){x - reach, y - reach, x + reach, y + reach};
    pstx_query q = {.resolution = ldexp(rng_between(&t.r, 1, 2), (int)pick(9) - 2)};
    q.resolution *= pick(10) != 0;
    q.window = pick(3) ? window : NULL;
    q.method = (pstx_method)(pick(5) / 2);
    q.small_features = (pstx_small)pick(q.method == PSTX_PRESERVE ? PSTX_AGGREGATE : PSTX_AGGREGATE + 1);
    q.clip = pick(3);
    q.margin = pick(9);
    q.accept = pick(4) ? NULL : accept_most;
    return q;
}

/* Compares the edited file with the model written afresh, with tiers and without. `stats` gets the last query's. */
static void assert_same_answers(const model_layer *l, const pstx_query *queries, size_t count, pstx_stats *stats) {
    static model_layer fresh;
    fresh = *l;
    for (int plain = 0; plain < 2; plain++) {
        disk d = {0};
        fresh.no_tiers = plain;
        pstx_file *file = model_write(&fresh, &d);
        for (const pstx_query *q = queries; q < queries + count; q++) {
            uint64_t digests[2] = {0};
            assert_ok(digest_query(&digests[0], t.file, (size_t)(l - t.now.layers), q, stats, &error));
            views++;
            views_from_tiers += stats->tier > 0;
            pstx_stats theirs;
            assert_ok(digest_query(&digests[1], file, 0, q, &theirs, &error));
            assert_true(!plain || theirs.tier == 0);
            if (digests[0] != digests[1])
                fail_msg("answers differ: resolution %.17g, method %d, small %d, clip %d, window %d, accept %d, tiers "
                         "%g and %g",
                         q->resolution, q->method, q->small_features, q->clip, !!q->window, !!q->accept, stats->tier,
                         theirs.tier);
        }
        pstx_close(file);
        disk_free(&d);
    }
}

static void do_views(void) {
    enum { COUNT = 6 };
    pstx_box windows[COUNT];
    pstx_query queries[COUNT];
    pstx_stats stats;
    for (size_t i = 0; i < COUNT; i++)
        queries[i] = query_pick(&windows[i]);
    assert_same_answers(layer_pick(), queries, COUNT, &stats);
}

/* Deletes what a thinned view shows, which are the best dots of their cells. */
static void survivors_delete(model_layer *l, double resolution, uint32_t one_in) {
    pstx_cursor *cursor;
    pstx_feature feature;
    pstx_query q = {.resolution = resolution, .method = PSTX_DRAW, .small_features = PSTX_THIN};
    assert_ok(pstx_select(t.file, l->id, &q, &cursor, &error));
    pstx_status status;
    while ((status = pstx_next(cursor, &feature, &error)) == PSTX_OK)
        if (!pick(one_in))
            delete_one(l, feature.fid);
    assert_status(status, PSTX_END);
    pstx_cursor_close(cursor);
}

static void do_cull(void) {
    survivors_delete(layer_pick(), ldexp(1, 1 + (int)pick(6)), 1 + pick(3));
}

static void do_describe(void) {
    model_assert(&t.now, t.file, false);
}

static void do_check(void) {
    model_assert(&t.now, t.file, true);
    assert_ok(pstx_verify(t.file, NULL, NULL, &error));
}

static void trial_create(uint64_t seed, size_t writer_memory) {
    memset(&t, 0, sizeof t);
    t.r.state = seed;
    t.d.remote = seed % 4 == 3;
    t.config = (pstx_config){.writer_memory = writer_memory, .cache_memory = (size_t)1 << (seed % 5 * 5)};
    assert_ok(disk_open(&t.d, PSTX_CREATE, &t.config, &t.file, &error));
    do_layers();
}

static void trial_start(uint64_t seed, size_t writer_memory) {
    trial_create(seed, writer_memory);
    do_commit();
}

static void trial_end(void) {
    do_commit();
    do_reopen();
    do_check();
    pstx_close(t.file);
    pstx_close(t.onlooker);
    disk_free(&t.d);
}

static void edits_match_the_model(void **state) {
    (void)state;
    static const struct {
        void (*run)(void);
        unsigned weight;
    } steps[] = {{do_edits, 30},        {do_append, 7},   {do_commit, 12}, {do_savepoint, 9}, {do_rollback, 7},
                 {do_reopen, 2},        {do_vacuum, 1},   {do_alter, 6},   {do_layers, 3},    {do_merge, 2},
                 {do_second_writer, 2}, {do_onlooker, 2}, {do_cursors, 2}, {do_views, 4},     {do_cull, 4},
                 {do_describe, 5},      {do_check, 2}};
    const size_t memories[] = {24 << 10, 400 << 10, 4 << 20};
    for (unsigned seed = 0; seed < test_rounds(6); seed++) {
        trial_start(seed, memories[seed % 3]);
        for (unsigned left = 120; left; left--) {
            size_t i = 0;
            for (uint32_t ticket = pick(100); ticket >= steps[i].weight; i++)
                ticket -= steps[i].weight;
            steps[i].run();
        }
        trial_end();
    }
    print_message("%u views compared, %u of them from tiers alone\n", views, views_from_tiers);
    assert_true(views_from_tiers > 0);
}

static void do_checkpoint(void) {
    assert_ok(pstx_checkpoint(t.file, &error));
    t.committed = t.now;
    t.has_mark = false;
}

/* What a power cut leaves is refused, and with `recover` holds the last checkpoint. */
static void do_cut(void) {
    disk after = {0};
    pstx_file *file;
    disk_crash(&t.d, &t.r, &after);
    assert_status(disk_open(&after, PSTX_READ, NULL, &file, &error), PSTX_TRUNCATED);
    assert_ok(disk_open(&after, PSTX_READ, &(pstx_config){.recover = true}, &file, &error));
    model_assert(&t.committed, file, true);
    pstx_close(file);
    disk_free(&after);
}

static void do_recover(void) {
    t.config.recover = true;
    do_reopen();
}

static void first_writes_match_the_model(void **state) {
    (void)state;
    void (*const steps[])(void) = {do_edits,      do_edits,     do_append,   do_checkpoint, do_checkpoint,
                                   do_checkpoint, do_savepoint, do_rollback, do_alter,      do_layers,
                                   do_merge,      do_views,     do_cut,      do_check};
    void (*const endings[])(void) = {do_commit, do_cursors, do_vacuum, do_recover};
    const size_t memories[] = {24 << 10, 400 << 10, 4 << 20};
    for (unsigned seed = 0; seed < test_rounds(8); seed++) {
        trial_create(seed, memories[seed % 3]);
        do_checkpoint();
        for (unsigned left = 30; left; left--)
            steps[pick(sizeof steps / sizeof *steps)]();
        endings[seed % 4]();
        do_edits();
        do_commit();
        t.config.recover = false;
        do_views();
        trial_end();
    }
}

static void thinned_tiers_outlive_their_best_dots(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < test_rounds(2); seed++) {
        trial_start(seed + 1000, 0);
        model_layer *l = t.now.layers;
        field_add(l);
        for (size_t i = 0; i < l->field_count; i++)
            l->fields[i].priority = false;
        l->fields[l->field_count - 1].type = (pstx_type)(seed / 2 % 2);
        l->fields[l->field_count - 1].priority = seed % 2;
        pstx_schema schema = model_schema(l);
        assert_ok(pstx_layer_alter(t.file, l->id, &schema, &error));
        field_ids_learn(l);
        while (l->count < MODEL_FEATURES)
            put_one(l, PSTX_NO_FID, PSTX_INSERT);
        pstx_query q[] = {{.resolution = 24},
                          {.resolution = 24, .small_features = PSTX_THIN},
                          {.resolution = 12, .method = PSTX_DRAW, .small_features = PSTX_DROP},
                          {.resolution = 24, .method = PSTX_DRAW, .small_features = PSTX_THIN}};
        pstx_stats kept, thinned, mended;
        uint64_t unused = 0;
        assert_ok(digest_query(&unused, t.file, 0, &q[0], &kept, &error));
        assert_ok(digest_query(&unused, t.file, 0, &q[3], &thinned, &error));
        assert_true(thinned.tier > kept.tier && thinned.runs_reported < l->count / 2);
        for (int round = 0; round < 2; round++) {
            survivors_delete(l, round ? 2 : 24, round ? 1 : 3);
            assert_same_answers(l, q + 1, 3, &mended);
            /* Runners-up can mend the first round. The second deletes them too. */
            assert_true(round ? mended.tier < thinned.tier : mended.runs_reported > thinned.runs_reported);
        }
        trial_end();
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(edits_match_the_model),
                                       cmocka_unit_test(first_writes_match_the_model),
                                       cmocka_unit_test(thinned_tiers_outlive_their_best_dots)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
