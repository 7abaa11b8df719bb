#include "support/plain_file.h"

#include "geometry/wkb.h"
#include "support/status.h"

#include <stdlib.h>

void plain_open(plain_file *f) {
    pstx_error error;
    *f = (plain_file){0};
    assert_ok(disk_open(&f->disk, PSTX_CREATE, NULL, &f->file, &error));
    assert_ok(pstx_layer_create(f->file, &(pstx_schema){.name = "a"}, NULL, &error));
    assert_ok(pstx_layer_create(f->file, &(pstx_schema){.name = "b"}, NULL, &error));
}

void plain_close(plain_file *f) {
    pstx_close(f->file);
    disk_free(&f->disk);
}

void plain_put(plain_file *f, uint32_t layer, int64_t fid, uint32_t wkb_type, const point *vertices, size_t count) {
    pstx_error error;
    uint8_t *wkb = malloc(13 + count * sizeof *vertices);
    assert_non_null(wkb);
    uint8_t *at = wkb_store_type(wkb, wkb_type, 0);
    if (wkb_type == WKB_POLYGON)
        at = store_u32(at, 1);
    if (wkb_type != WKB_POINT)
        at = store_u32(at, (uint32_t)count);
    for (size_t i = 0; i < count; i++)
        at = store_f64(store_f64(at, vertices[i].x), vertices[i].y);
    const pstx_feature feature = {.fid = fid, .wkb = wkb, .wkb_size = (size_t)(at - wkb)};
    pstx_status status = pstx_put(f->file, layer, &feature, PSTX_UPSERT, NULL, &error);
    free(wkb);
    assert_ok(status);
}
