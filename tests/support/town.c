#include "support/town.h"

#include "geometry/wkb.h"
#include "support/samples.h"
#include "support/status.h"

#include <stdio.h>

pstx_schema town_schema(void) {
    static const pstx_field fields[TOWN_FIELDS] = {{.name = "number", .type = PSTX_INTEGER},
                                                   {.name = "street", .type = PSTX_BYTES},
                                                   {.name = "height", .type = PSTX_REAL},
                                                   {.name = "note", .type = PSTX_BYTES}};
    return (pstx_schema){.name = "town", .fields = fields, .field_count = TOWN_FIELDS};
}

static void add_square(sample *s, point corner, double side) {
    const point corners[] = {{0, 0}, {side, 0}, {side, side}, {0, side}, {0, 0}};
    sample_add_count(s, 5);
    for (size_t i = 0; i < 5; i++)
        sample_add_vertex(s, corner.x + corners[i].x, corner.y + corners[i].y);
}

static void make_geometry(sample *s, rng *r, point at) {
    uint32_t kind = rng_below(r, 40);
    sample_start(s, 0);
    s->scale = 1e7;
    if (kind < 2) {
        sample_add_header(s, WKB_POINT, 1);
        sample_add_vertex(s, at.x, at.y);
    } else if (kind < 4) {
        sample_add_header(s, WKB_LINESTRING, 2);
        sample_add_vertex(s, at.x, at.y);
        sample_add_vertex(s, at.x + rng_between(r, 0, 0.03), at.y + 0.01);
    } else if (kind == 4) {
        sample_add_header(s, WKB_POLYGON, 2);
        add_square(s, at, 0.05);
        add_square(s, (point){at.x + 0.01, at.y + 0.01}, 0.03);
    } else {
        sample_add_header(s, WKB_POLYGON, 1);
        add_square(s, at, rng_between(r, 0.0005, 0.004));
    }
}

static pstx_value text_value(const char *text) {
    return (pstx_value){.state = PSTX_SET, .bytes = text, .size = strlen(text)};
}

pstx_status town_put(pstx_file *file, uint32_t layer, int64_t first, unsigned count, uint64_t seed, pstx_error *error) {
    for (int64_t fid = first; fid < first + count; fid++) {
        rng r = {seed << 32 ^ (uint64_t)fid};
        point at = {TOWN_X + rng_between(&r, -0.9, 0.9), TOWN_Y};
        at.y += rng_between(&r, -0.2, 0.2);
        sample s;
        make_geometry(&s, &r, at);

        char street[32], note[64];
        (void)snprintf(street, sizeof street, "Street %d", (int)((at.x - TOWN_X + 1) * 12));
        (void)snprintf(note, sizeof note, "Surveyed from the road, entry %u", (unsigned)rng_below(&r, 9000));
        pstx_value values[TOWN_FIELDS] = {{.state = PSTX_SET, .integer = 3 * fid}, text_value(street)};
        values[TOWN_HEIGHT] = (pstx_value){.state = PSTX_SET, .real = 2.75 * rng_below(&r, 5)};
        if (at.x > TOWN_X || !rng_below(&r, 4))
            values[TOWN_HEIGHT] = (pstx_value){.state = PSTX_NULL};
        if (at.x < TOWN_X - 0.7 || (at.x < TOWN_X && !rng_below(&r, 60)))
            values[TOWN_NOTE] = text_value(note);
        pstx_feature feature = {.fid = fid, .wkb = s.wkb, .wkb_size = s.size, .values = values};
        TRY(pstx_put(file, layer, &feature, PSTX_UPSERT, NULL, error));
    }
    return PSTX_OK;
}
