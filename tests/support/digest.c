#include "support/digest.h"

#include "store/encoding/block.h"

static void digest_number(uint64_t *digest, uint64_t number) {
    *digest = rng_next(&(rng){*digest}) ^ number;
}

static void digest_bytes(uint64_t *digest, const void *bytes, size_t size) {
    digest_number(digest, size ? checksum_of(bytes, size) : 0);
}

static void digest_properties(uint64_t *digest, const char *name, pstx_properties properties) {
    digest_bytes(digest, name, strlen(name));
    for (const pstx_property *p = properties.items; properties.count--; p++) {
        digest_bytes(digest, p->key, strlen(p->key));
        digest_bytes(digest, p->value, strlen(p->value));
    }
}

void digest_feature(uint64_t *digest, const pstx_feature *feature, size_t fields) {
    digest_number(digest, (uint64_t)feature->fid);
    digest_bytes(digest, feature->wkb, feature->wkb_size);
    for (size_t i = 0; i < fields; i++) {
        const pstx_value *value = &feature->values[i];
        digest_number(digest, value->state);
        digest_number(digest, (uint64_t)value->integer ^ bits_of_double(value->real));
        digest_bytes(digest, value->bytes, value->size);
    }
}

pstx_status digest_cursor(uint64_t *digest, pstx_cursor *cursor, size_t fields, pstx_error *error) {
    pstx_feature feature;
    pstx_status status;
    while (!(status = pstx_next(cursor, &feature, error)))
        digest_feature(digest, &feature, fields);
    return status == PSTX_END ? PSTX_OK : status;
}

pstx_status digest_query(uint64_t *digest, pstx_file *file, size_t position, const pstx_query *query, pstx_stats *stats,
                         pstx_error *error) {
    pstx_layer layer;
    pstx_cursor *cursor;
    TRY(pstx_layer_at(file, position, &layer, error));
    TRY(pstx_select(file, layer.id, query, &cursor, error));
    pstx_status status = digest_cursor(digest, cursor, layer.schema.field_count, error);
    if (stats)
        *stats = pstx_cursor_stats(cursor);
    pstx_cursor_close(cursor);
    return status;
}

pstx_status digest_file(uint64_t *digest, pstx_file *file, pstx_error *error) {
    *digest = 0;
    digest_properties(digest, "", pstx_properties_get(file));
    for (size_t i = 0; i < pstx_layer_count(file); i++) {
        pstx_layer l;
        TRY(pstx_layer_at(file, i, &l, error));
        digest_properties(digest, l.schema.name, l.schema.properties);
        const uint64_t numbers[] = {l.schema.geometry_type,         l.feature_count,
                                    bits_of_double(l.extent.min_x), bits_of_double(l.extent.min_y),
                                    bits_of_double(l.extent.max_x), bits_of_double(l.extent.max_y)};
        for (size_t j = 0; j < sizeof numbers / sizeof *numbers; j++)
            digest_number(digest, numbers[j]);
        for (size_t j = 0; j < l.schema.field_count; j++) {
            digest_properties(digest, l.schema.fields[j].name, l.schema.fields[j].properties);
            digest_number(digest, 2 * l.schema.fields[j].type + l.schema.fields[j].priority);
        }
        TRY(digest_query(digest, file, i, NULL, NULL, error));
    }
    return PSTX_OK;
}

pstx_status digest_views(uint64_t *digest, pstx_file *file, pstx_error *error) {
    const pstx_box town = {335, 330, 342, 338}, half = {0, 200, 500, 600};
    const pstx_query queries[] = {
        {.window = &town},
        {.window = &town, .clip = true},
        {.window = &town, .resolution = 0.25, .clip = true, .margin = 2},
        {.window = &half, .resolution = 3, .method = PSTX_DRAW, .small_features = PSTX_DROP},
        {.resolution = 16, .method = PSTX_DRAW, .small_features = PSTX_THIN},
        {.resolution = 8, .small_features = PSTX_THIN},
    };
    for (size_t i = 0; i < pstx_layer_count(file); i++)
        for (size_t j = 0; j < sizeof queries / sizeof *queries; j++)
            TRY(digest_query(digest, file, i, &queries[j], NULL, error));
    return PSTX_OK;
}
