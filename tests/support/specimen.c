#include "support/specimen.h"

#include "geometry/wkb.h"
#include "support/samples.h"
#include "support/status.h"
#include "support/town.h"

enum { PLACES = 1, ROADS, NOTES, TOWN };

static pstx_status places_write(pstx_file *file, unsigned crowd, pstx_error *error) {
    pstx_schema schema = sample_schema("places");
    schema.properties = (pstx_properties){&(pstx_property){"fid_name", "id"}, 1};
    TRY(pstx_layer_create(file, &schema, NULL, error));
    TRY(samples_put(file, PLACES, 1, crowd, crowd, error));
    for (int kind = 0; kind < SAMPLE_KINDS; kind++)
        TRY(sample_put(file, PLACES, 2000 + 3 * kind, (sample_kind)kind, 11 + kind, error));
    return sample_put(file, PLACES, -7, SAMPLE_POINT, 1, error);
}

/* Four copies of a feature. Their FIDs collide, and so are shifted. */
static pstx_status places_merge(pstx_file *file, pstx_error *error) {
    disk d = {0};
    pstx_file *other;
    pstx_layer layer;
    pstx_feature feature;
    TRY(pstx_layer_at(file, 0, &layer, error));
    TRY(pstx_get(file, PLACES, 3, &feature, error));
    TRY(disk_open(&d, PSTX_CREATE, NULL, &other, error));
    pstx_status status = pstx_layer_create(other, &layer.schema, NULL, error);
    for (feature.fid = 1; feature.fid <= 8 && !status; feature.fid *= 2)
        status = pstx_put(other, PLACES, &feature, PSTX_INSERT, NULL, error);
    status = status ? status : pstx_merge(file, other, NULL, NULL, error);
    pstx_close(other);
    disk_free(&d);
    return status;
}

/* Reorders the fields, drops one and adds one, and then replaces a feature. */
static pstx_status places_alter(pstx_file *file, pstx_error *error) {
    const pstx_field fields[] = {
        {.id = 3, .name = "label", .type = PSTX_BYTES, .properties = {&(pstx_property){"type", "Binary"}, 1}},
        {.id = 1, .name = "rank", .type = PSTX_INTEGER, .priority = true},
        {.name = "height", .type = PSTX_REAL}};
    pstx_layer layer;
    TRY(pstx_layer_at(file, 0, &layer, error));
    layer.schema.fields = fields;
    TRY(pstx_layer_alter(file, PLACES, &layer.schema, error));
    sample s;
    sample_start(&s, HAS_Z | HAS_M);
    sample_add_header(&s, WKB_POINT, 1);
    sample_add_vertex(&s, 10.5, 59.75);
    const pstx_value values[] = {
        {PSTX_SET, .bytes = "Oslo", .size = 4}, {PSTX_SET, .integer = 99}, {PSTX_SET, .real = 23.5}};
    return pstx_put(file, PLACES, &(pstx_feature){.fid = 3, .wkb = s.wkb, .wkb_size = s.size, .values = values},
                    PSTX_REPLACE, NULL, error);
}

/* Many flat lines, and one so tall that it stays in the root of the y-range tree. */
static pstx_status roads_write(pstx_file *file, bool is_full, pstx_error *error) {
    enum { VERTICES = 130 };
    TRY(pstx_layer_create(file, &(pstx_schema){.name = "roads", .geometry_type = WKB_LINESTRING, .no_tiers = true},
                          NULL, error));
    for (int road = 0; road < (is_full ? 520 : 1); road++) {
        sample s;
        sample_start(&s, 0);
        sample_add_header(&s, WKB_LINESTRING, VERTICES);
        for (int i = 0; i < VERTICES; i++)
            sample_add_vertex(&s, 300 - i, road ? road - i % 2 : 260 + 60 * (i - 97));
        TRY(pstx_put(file, ROADS, &(pstx_feature){.fid = PSTX_NO_FID, .wkb = s.wkb, .wkb_size = s.size}, PSTX_INSERT,
                     NULL, error));
    }
    return PSTX_OK;
}

static pstx_status file_fill(pstx_file *file, unsigned crowd, bool is_full, pstx_error *error) {
    pstx_schema notes = sample_schema("notes");
    notes.geometry_type = PSTX_NO_GEOMETRY;
    TRY(pstx_properties_set(file, (pstx_properties){&(pstx_property){"metadata:", "TITLE=Specimen\n"}, 1}, error));
    TRY(places_write(file, crowd, error));
    TRY(roads_write(file, is_full, error));
    TRY(pstx_layer_create(file, &notes, NULL, error));
    for (int fid = 1; fid <= 5; fid++)
        TRY(sample_put(file, NOTES, fid, SAMPLE_NONE, fid, error));
    TRY(pstx_commit(file, error));
    for (unsigned fid = 5; fid < crowd; fid += 9)
        TRY(pstx_delete(file, PLACES, fid, error));
    TRY(places_alter(file, error));
    TRY(places_merge(file, error));
    return pstx_commit(file, error);
}

pstx_status specimen_write(disk *d, unsigned crowd, bool is_full, pstx_error *error) {
    pstx_file *file;
    TRY(disk_open(d, PSTX_CREATE, NULL, &file, error));
    pstx_status status = file_fill(file, crowd, is_full, error);
    pstx_close(file);
    return status;
}

/* Its property makes the catalog large enough to borrow from. The two lists of deleted rows differ too much in size to
 * be joined. */
static pstx_status town_fill(pstx_file *file, unsigned houses, pstx_error *error) {
    char noise[3000] = {0};
    rng r = {1};
    for (size_t i = 0; i + 1 < sizeof noise; i++)
        noise[i] = (char)('!' + rng_below(&r, 90));
    pstx_schema schema = town_schema();
    schema.properties = (pstx_properties){&(pstx_property){"noise", noise}, 1};
    TRY(pstx_layer_create(file, &schema, NULL, error));
    TRY(town_put(file, TOWN, 1, houses, 1, error));
    TRY(pstx_commit(file, error));
    for (unsigned fid = 10; fid <= houses; fid += 10)
        TRY(pstx_delete(file, TOWN, fid, error));
    TRY(pstx_commit(file, error));
    TRY(pstx_delete(file, TOWN, 2, error));
    return pstx_commit(file, error);
}

pstx_status specimen_add_town(disk *d, unsigned houses, pstx_error *error) {
    pstx_file *file;
    const pstx_config config = {.writer_memory = 5 << 18}; /* so little that it writes several groups */
    TRY(disk_open(d, PSTX_UPDATE, &config, &file, error));
    pstx_status status = town_fill(file, houses, error);
    pstx_close(file);
    return status;
}
