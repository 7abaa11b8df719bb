/* The public call for a vector tile. */
#include "file/pending.h"
#include "tile/fit.h"

static bool check_address(const scope *s, uint32_t zoom, uint32_t x, uint32_t y) {
    if (zoom > TILE_ZOOM_MAX)
        return fail(s, PSTX_INVALID, "there is no zoom %lu: the highest is %d", (unsigned long)zoom, TILE_ZOOM_MAX);
    unsigned long last = (1UL << zoom) - 1;
    if (x > last || y > last)
        return fail(s, PSTX_INVALID, "there is no tile %lu/%lu/%lu: at that zoom, x and y go from 0 to %lu",
                    (unsigned long)zoom, (unsigned long)x, (unsigned long)y, last);
    return true;
}

/* Prepares one layer for all tries at the tile. `place` is the tile's projection, without what belongs to a layer. */
static bool open_source(pstx_file *file, scope *s, const pstx_tile_layer *given, projection place,
                        tile_source *source) {
    const layer *l = pending_settled_layer(file, given->layer);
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

/* Opens a source for each layer, and makes the tile from them. The caller closes the sources, after a failure too. */
static bool draw_tile(pstx_file *file, scope *work, const pstx_tile_query *query, tile_source *sources,
                      pstx_tile_data *tile) {
    const projection place = {.world = ldexp(TILE_UNITS, (int)query->zoom),
                              .left = (double)query->x * TILE_UNITS,
                              .top = (double)query->y * TILE_UNITS};
    for (size_t i = 0; i < query->layer_count; i++)
        if (!open_source(file, work, &query->layers[i], place, &sources[i]))
            return false;
    unsigned coarsening = 0;
    file->tile.s = &file->store.s;
    if (!tile_fit(work, sources, query->layer_count, query->zoom, &file->tile, &coarsening))
        return false;
    *tile = (pstx_tile_data){.mvt = file->tile.bytes.at,
                             .size = file->tile.bytes.count,
                             .resolution = ldexp(EQUATOR_METRES / TILE_PIXELS, (int)coarsening - (int)query->zoom)};
    return true;
}

static bool make_tile(pstx_file *file, scope *work, const pstx_tile_query *query, pstx_tile_data *tile) {
    size_t count = query->layer_count;
    if (!file_is_sound(file))
        return false;
    if (!check_address(work, query->zoom, query->x, query->y) || !check_layers_differ(work, query->layers, count))
        return false;
    tile_source *sources = scope_zalloc(work, count, sizeof *sources);
    if (!sources)
        return false;
    bool ok = draw_tile(file, work, query, sources, tile);
    for (size_t i = 0; i < count; i++)
        request_close(&sources[i].request);
    return ok;
}

pstx_status pstx_tile(pstx_file *file, const pstx_tile_query *query, pstx_tile_data *tile, pstx_error *error) {
    scope work = scope_child(&file->store.s);
    bool ok = make_tile(file, &work, query, tile);
    scope_release(&work);
    return file_result(file, ok, error);
}
