#include "support/model.h"

#include "geometry/box.h"

static pstx_error error;
static sample geometry;

/* The position of the first feature whose FID is not below this one. */
static size_t place_of(const model_layer *l, int64_t fid) {
    size_t i = l->count;
    while (i && l->features[i - 1].fid >= fid)
        i--;
    return i;
}

const model_feature *model_find(const model_layer *l, int64_t fid) {
    size_t i = place_of(l, fid);
    return i < l->count && l->features[i].fid == fid ? &l->features[i] : NULL;
}

void model_set(model_layer *l, model_feature feature) {
    size_t i = place_of(l, feature.fid);
    if (!model_find(l, feature.fid)) {
        assert_true(l->count < MODEL_FEATURES);
        memmove(l->features + i + 1, l->features + i, (l->count++ - i) * sizeof feature);
    }
    l->features[i] = feature;
    l->last_fid = MAX(l->last_fid, feature.fid);
}

void model_remove(model_layer *l, int64_t fid) {
    size_t i = place_of(l, fid);
    memmove(l->features + i, l->features + i + 1, (--l->count - i) * sizeof *l->features);
}

pstx_schema model_schema(const model_layer *l) {
    static pstx_field fields[SAMPLE_FIELDS_MAX];
    for (size_t i = 0; i < l->field_count; i++) {
        const model_field *f = &l->fields[i];
        fields[i] = (pstx_field){.id = f->id, .name = f->name, .type = f->type, .priority = f->priority};
    }
    return (pstx_schema){.name = l->name, .no_tiers = l->no_tiers, .fields = fields, .field_count = l->field_count};
}

pstx_feature model_expand(const model_layer *l, model_feature feature) {
    static pstx_value values[SAMPLE_FIELDS_MAX];
    sample_make(&geometry, sample_kind_of(feature.seed), feature.seed);
    for (size_t i = 0; i < l->field_count; i++) {
        const model_field *f = &l->fields[i];
        values[i] = f->key <= feature.last_key ? sample_value(f->type, feature.seed + f->key) : (pstx_value){0};
    }
    return (pstx_feature){
        .fid = feature.fid, .wkb = geometry.size ? geometry.wkb : NULL, .wkb_size = geometry.size, .values = values};
}

pstx_file *model_write(const model_layer *l, disk *d) {
    pstx_file *file;
    uint32_t id;
    pstx_schema schema = model_schema(l);
    assert_ok(disk_open(d, PSTX_CREATE, NULL, &file, &error));
    assert_ok(pstx_layer_create(file, &schema, &id, &error));
    for (size_t i = 0; i < l->count; i++) {
        pstx_feature feature = model_expand(l, l->features[i]);
        assert_ok(pstx_put(file, id, &feature, PSTX_INSERT, NULL, &error));
    }
    assert_ok(pstx_commit(file, &error));
    return file;
}

void model_assert_feature(const model_layer *l, model_feature expected, const pstx_feature *found) {
    pstx_feature wanted = model_expand(l, expected);
    uint64_t digests[2] = {0};
    digest_feature(&digests[0], &wanted, l->field_count);
    digest_feature(&digests[1], found, l->field_count);
    assert_int_equal(found->fid, wanted.fid);
    assert_int_equal(found->wkb_size, wanted.wkb_size);
    assert_int_equal(digests[0], digests[1]);
}

static void assert_description(const model_layer *l, const pstx_layer *found) {
    assert_int_equal(found->id, l->id);
    assert_string_equal(found->schema.name, l->name);
    assert_int_equal(found->schema.no_tiers, l->no_tiers);
    assert_int_equal(found->feature_count, l->count);
    assert_int_equal(found->schema.field_count, l->field_count);
    for (size_t i = 0; i < l->field_count; i++) {
        assert_int_equal(found->schema.fields[i].id, l->fields[i].id);
        assert_string_equal(found->schema.fields[i].name, l->fields[i].name);
        assert_int_equal(found->schema.fields[i].priority, l->fields[i].priority);
    }
    pstx_box extent = BOX_EMPTY;
    for (size_t i = 0; i < l->count; i++) {
        model_expand(l, l->features[i]);
        extent = box_union(extent, geometry.box);
    }
    assert_true(box_covers(extent, found->extent) && box_covers(found->extent, extent));
}

static void assert_features(const model_layer *l, pstx_file *file) {
    pstx_cursor *cursor;
    pstx_feature feature;
    assert_ok(pstx_select(file, l->id, NULL, &cursor, &error));
    for (size_t i = 0; i < l->count; i++) {
        assert_ok(pstx_next(cursor, &feature, &error));
        model_assert_feature(l, l->features[i], &feature);
    }
    assert_status(pstx_next(cursor, &feature, &error), PSTX_END);
    if (l->count) {
        assert_ok(pstx_seek(cursor, l->count / 2, &error));
        assert_ok(pstx_next(cursor, &feature, &error));
        assert_int_equal(feature.fid, l->features[l->count / 2].fid);
    }
    pstx_cursor_close(cursor);
}

void model_assert(const model *m, pstx_file *file, bool features) {
    assert_int_equal(pstx_layer_count(file), m->count);
    for (size_t i = 0; i < m->count; i++) {
        pstx_layer found;
        assert_ok(pstx_layer_at(file, i, &found, &error));
        assert_description(&m->layers[i], &found);
        if (features)
            assert_features(&m->layers[i], file);
    }
}
