/* The public call for a vector tile. */
#include "file/file.h"
#include "tile/fit.h"

static bool check_address(const scope *s, uint32_t zoom, uint32_t x, uint32_t y) {
    if (zoom > TILE_ZOOM_MAX)
        return fail(s, PSTX_INVALID, "there is no zoom %lu: the highest is %d", (unsigned long)zoom, TILE_ZOOM_MAX);
    unsigned long last = (1UL << zoom) - 1;
    return (x <= last && y <= last) ||
           fail(s, PSTX_INVALID, "there is no tile %lu/%lu/%lu: at that zoom, x and y go from 0 to %lu",
                (unsigned long)zoom, (unsigned long)x, (unsigned long)y, last);
}

/* `place` is the tile's projection, without what belongs to a layer. */
static bool open_source(pstx_file *file, scope *s, const pstx_tile_layer *given, projection place,
                        tile_source *source) {
    const layer *l = file_settled_layer(file, given->layer);
    if (!l)
        return false;
    if (!given->transform)
        return fail(s, PSTX_INVALID, "a tile needs a transform for layer '%s'", l->schema->is.name);
    if (!request_open(&source->request, &file->store, s, l, given->query))
        return false;
    source->given = given;
    source->projection = place;
    source->projection.transform = given->transform;
    source->projection.user = given->user;
    source->projection.globe = source->request.query.globe;
    return panes_plan(s, &source->projection, layer_extent(l), &source->panes);
}

static bool check_layers_differ(const scope *s, const pstx_tile_layer *layers, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t before = 0; before < i; before++)
            if (layers[before].layer == layers[i].layer)
                return fail(s, PSTX_INVALID, "a tile cannot hold one layer twice");
    return true;
}

pstx_status pstx_tile(pstx_file *file, const pstx_tile_query *query, pstx_tile_data *tile, pstx_error *error) {
    const pstx_tile_layer *layers = query->layers;
    size_t count = query->layer_count;
    uint32_t zoom = query->zoom, x = query->x, y = query->y;
    scope work = scope_child(&file->store.s);
    if (!file_is_sound(file) || !check_address(&work, zoom, x, y) || !check_layers_differ(&work, layers, count))
        return file_result(file, false, error);
    const projection place = {
        .world = ldexp(TILE_UNITS, (int)zoom), .left = (double)x * TILE_UNITS, .top = (double)y * TILE_UNITS};
    tile_source *sources = scope_zalloc(&work, count, sizeof *sources);
    bool ok = sources != NULL;
    for (size_t i = 0; ok && i < count; i++)
        ok = open_source(file, &work, &layers[i], place, &sources[i]);
    unsigned coarsening = 0;
    file->tile.s = &file->store.s;
    ok = ok && tile_fit(&work, sources, count, zoom, &file->tile, &coarsening);
    if (ok)
        *tile = (pstx_tile_data){.mvt = file->tile.bytes.at,
                                 .size = file->tile.bytes.count,
                                 .resolution = ldexp(EQUATOR_METRES / TILE_PIXELS, (int)coarsening - (int)zoom)};
    for (size_t i = 0; sources && i < count; i++)
        request_close(&sources[i].request);
    scope_release(&work);
    return file_result(file, ok, error);
}
