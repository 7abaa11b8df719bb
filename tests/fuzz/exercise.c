#include "fuzz/exercise.h"

#include "geometry/wkb.h"
#include "support/digest.h"

#include <stdio.h>
#include <stdlib.h>

enum { FEATURES_MAX = 2000 };

void broken(const char *what) {
    (void)fprintf(stderr, "broken: %s\n", what);
    abort();
}

static int accept_most(void *user, const pstx_feature *feature) {
    (void)user;
    return feature->fid % 3 != 0;
}

/* Around one of the samples' towns, or a share of the layer. */
static pstx_box window_pick(pstx_box e, unsigned choice) {
    if (choice == 0 || box_is_empty(e))
        return (pstx_box){335, 330, 342, 338};
    double share = choice / 8.0;
    return (pstx_box){e.min_x * (1 - share) + e.max_x * share, e.min_y * (1 - share) + e.max_y * share,
                      e.min_x / 2 + e.max_x / 2, e.min_y / 2 + e.max_y / 2};
}

static pstx_status cursor_drain(pstx_cursor *cursor, size_t fields, bool is_sound, pstx_error *error) {
    uint64_t digest = 0;
    for (unsigned i = 0; i < FEATURES_MAX; i++) {
        pstx_feature feature;
        TRY(pstx_next(cursor, &feature, error));
        digest_feature(&digest, &feature, fields);
        scope s = scope_root(NULL, error);
        require(!is_sound || !feature.wkb || wkb_parse(feature.wkb, feature.wkb_size, &(parsed){.outline = {.s = &s}}),
                "an answer is WKB");
        scope_release(&s);
    }
    return PSTX_END;
}

/* Lays the layer's extent over the world. */
static void stretch_over_world(void *user, bool back, double *x, double *y, size_t count) {
    const pstx_box *extent = user;
    double scale = 3e7 / MAX(box_side(*extent), 1e-9);
    for (size_t i = 0; i < count; i++) {
        x[i] = back ? (x[i] + 1e7) / scale + extent->min_x : (x[i] - extent->min_x) * scale - 1e7;
        y[i] = back ? (y[i] + 1e7) / scale + extent->min_y : (y[i] - extent->min_y) * scale - 1e7;
    }
}

static void exercise_tile(pstx_file *file, const pstx_layer *layer, const pstx_query *query, unsigned choice,
                          bool is_sound) {
    pstx_box extent = layer->extent;
    const pstx_tile_layer source = {layer->id, query, &extent, .transform = stretch_over_world};
    uint32_t zoom = choice & 15, x = (choice >> 4 & 3) << zoom >> 2, y = (choice >> 6 & 3) << zoom >> 2;
    pstx_error error = {0};
    pstx_status status =
        pstx_tile(file, &(pstx_tile_query){zoom, x, y, &source, .layer_count = 1}, &(pstx_tile_data){0}, &error);
    require(!is_sound || !status || status == PSTX_NO_MEMORY || status == PSTX_LIMIT, error.message);
}

void exercise_query(pstx_file *file, const pstx_layer *layer, unsigned choice, bool is_sound) {
    enum { EXACT, VALID, DRAW, PRESERVE, ARCS, CROSSINGS, TILE };
    static const unsigned kinds[8] = {EXACT, VALID, DRAW, PRESERVE, TILE, DRAW, ARCS, CROSSINGS};
    static const pstx_method methods[TILE + 1] = {[DRAW] = PSTX_DRAW, [PRESERVE] = PSTX_PRESERVE};
    unsigned kind = kinds[choice % 8], small = choice >> 11 & 3;
    pstx_box window = window_pick(layer->extent, choice >> 3 & 3);
    double side = box_is_empty(layer->extent) ? 1 : MIN(box_side(layer->extent), DBL_MAX);
    pstx_query q = {.window = choice >> 5 & 3 ? &window : NULL,
                    .resolution =
                        kind == EXACT || (kind == ARCS && choice >> 7 & 1) ? 0 : ldexp(side, -(int)(choice >> 7 & 15)),
                    .method = methods[kind],
                    .small_features = (pstx_small)(kind == PRESERVE ? small % PSTX_AGGREGATE : small),
                    .clip = choice >> 13 & 1,
                    .margin = choice >> 14 & 1,
                    .accept = choice >> 15 & 1 ? accept_most : NULL};
    /* An unset bound is none, so the last term holds for every value that is set. */
    const pstx_term terms[] = {{PSTX_FID_FIELD, {PSTX_SET, .integer = 2}, {PSTX_SET, .integer = 900}, false},
                               {0, {.state = PSTX_NULL}, {0}, true},
                               {layer->schema.field_count / 2, {0}, {0}, false}};
    const pstx_hints hints = {.terms = terms, .term_count = layer->schema.field_count ? 3 : 1};
    q.hints = q.accept && choice >> 14 & 1 ? &hints : NULL;
    if (kind == TILE) {
        exercise_tile(file, layer, &q, choice >> 7, is_sound);
        return;
    }
    pstx_error error = {0};
    pstx_cursor *cursor;
    pstx_status status = kind == ARCS        ? pstx_arcs(file, layer->id, &q, &cursor, &error)
                         : kind == CROSSINGS ? pstx_crossings(file, layer->id, layer->id, &q, &cursor, &error)
                                             : pstx_select(file, layer->id, &q, &cursor, &error);
    if (!status)
        status = cursor_drain(cursor,
                              kind == ARCS        ? 4
                              : kind == CROSSINGS ? 2
                                                  : layer->schema.field_count,
                              is_sound, &error);
    require(status == PSTX_END || status == error.status, "a failure has its error");
    require(!is_sound || status == PSTX_END || status == PSTX_NO_MEMORY || status == PSTX_LIMIT ||
                (kind == ARCS && status == PSTX_INVALID),
            error.message);
    if (status == PSTX_END && !pstx_seek(cursor, 1, &error))
        (void)pstx_next(cursor, &(pstx_feature){0}, &error);
    pstx_cursor_close(cursor);
}
