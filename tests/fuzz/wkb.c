/* Stores any bytes as a geometry, reads it back, and simplifies it. The first 4 pick the queries. */
#include "geometry/wkb.h"
#include "fuzz/exercise.h"

/* What is read back must be as long as the input, and have the same outline and coordinates. */
static void require_same(const pstx_feature *given, const pstx_feature *found) {
    pstx_error error;
    scope s = scope_root(NULL, &error);
    parsed a = {.outline = {.s = &s}}, b = a;
    require(given->wkb_size == found->wkb_size, "the size comes back");
    require(wkb_parse(given->wkb, given->wkb_size, &a) && wkb_parse(found->wkb, found->wkb_size, &b), "it is WKB");
    size_t count = a.figure.ordinates.count;
    require(a.outline.bytes.at && b.outline.bytes.at && a.outline.bytes.count == b.outline.bytes.count &&
                !memcmp(a.outline.bytes.at, b.outline.bytes.at, a.outline.bytes.count),
            "the outline comes back");
    require(
        count == b.figure.ordinates.count &&
            (!count || !memcmp((void *)a.figure.ordinates.at, (void *)b.figure.ordinates.at, count * sizeof(double))),
        "the coordinates come back");
    scope_release(&s);
}

static void geometry_exercise(pstx_file *file, const pstx_feature *given, const uint8_t *choices) {
    pstx_error error;
    pstx_feature found;
    pstx_layer layer;
    if (pstx_layer_create(file, &(pstx_schema){.name = "a"}, NULL, NULL) ||
        pstx_put(file, 1, given, PSTX_INSERT, NULL, NULL))
        return;
    pstx_status status = pstx_commit(file, &error);
    status = status ? status : pstx_verify(file, NULL, NULL, &error);
    status = status ? status : pstx_layer_at(file, 0, &layer, &error);
    status = status ? status : pstx_get(file, 1, given->fid, &found, &error);
    require(!status || status == PSTX_NO_MEMORY, error.message);
    if (status)
        return;
    require_same(given, &found);
    /* A long scribble has so many crossings that they would take all the fuzzer's time. So it gets none of the kinds
     * of query that have this bit: tiles, arcs and crossings. */
    unsigned mask = given->wkb_size > 512 ? ~4u : ~0u;
    for (size_t i = 0; i < 4; i += 2)
        exercise_query(file, &layer, (choices[i] | (unsigned)choices[i + 1] << 8) & mask, true);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 4)
        return 0;
    disk d = {0};
    heap h = {.cap = HEAP_CAP};
    pstx_config config = heap_config(&h);
    pstx_file *file;
    if (!disk_open(&d, PSTX_CREATE, &config, &file, NULL))
        geometry_exercise(file, &(pstx_feature){.fid = 1, .wkb = data + 4, .wkb_size = size - 4}, data);
    pstx_close(file);
    require(!h.used, "nothing leaks");
    disk_free(&d);
    return 0;
}
