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
    const pstx_tile_layer source = {
        .layer = layer->id, .query = query, .user = &extent, .transform = stretch_over_world};
    uint32_t zoom = choice & 15, x = (choice >> 4 & 3) << zoom >> 2, y = (choice >> 6 & 3) << zoom >> 2;
    pstx_error error = {0};
    const pstx_tile_query address = {.zoom = zoom, .x = x, .y = y, .layers = &source, .layer_count = 1};
    pstx_status status = pstx_tile(file, &address, &(pstx_tile_data){0}, &error);
    require(!is_sound || !status || status == PSTX_NO_MEMORY || status == PSTX_LIMIT, error.message);
}

typedef enum query_kind { EXACT, VALID, DRAW, PRESERVE, ARCS, CROSSINGS, TILE } query_kind;

/* What the 16 bits of a choice say. Some bits serve twice. */
typedef struct query_plan {
    query_kind kind;
    unsigned window; /* for window_pick */
    int halvings;    /* from the side of the layer's extent to the resolution */
    unsigned small_features, tile;
    bool has_window, is_exact, clips, has_margin, has_accept, has_hints;
} query_plan;

static query_plan plan_of(unsigned choice) {
    static const query_kind kinds[8] = {EXACT, VALID, DRAW, PRESERVE, TILE, DRAW, ARCS, CROSSINGS};
    query_kind kind = kinds[choice % 8];
    return (query_plan){.kind = kind,
                        .window = choice >> 3 & 3,
                        .has_window = choice >> 5 & 3,
                        .halvings = (int)(choice >> 7 & 15),
                        .tile = choice >> 7,
                        .is_exact = kind == EXACT || (kind == ARCS && choice >> 7 & 1),
                        .small_features = choice >> 11 & 3,
                        .clips = choice >> 13 & 1,
                        .has_margin = choice >> 14 & 1,
                        .has_accept = choice >> 15 & 1,
                        .has_hints = (choice >> 14 & 3) == 3};
}

/* Also gives the number of values that each of the cursor's features has. */
static pstx_status cursor_start(pstx_file *file, const pstx_layer *layer, query_kind kind, const pstx_query *query,
                                pstx_cursor **cursor, size_t *fields, pstx_error *error) {
    if (kind == ARCS) {
        *fields = 4;
        return pstx_arcs(file, layer->id, query, cursor, error);
    }
    if (kind == CROSSINGS) {
        *fields = 2;
        return pstx_crossings(file, layer->id, layer->id, query, cursor, error);
    }
    *fields = layer->schema.field_count;
    return pstx_select(file, layer->id, query, cursor, error);
}

void exercise_query(pstx_file *file, const pstx_layer *layer, unsigned choice, bool is_sound) {
    static const pstx_method methods[TILE + 1] = {[DRAW] = PSTX_DRAW, [PRESERVE] = PSTX_PRESERVE};
    const query_plan plan = plan_of(choice);
    const query_kind kind = plan.kind;
    pstx_box window = window_pick(layer->extent, plan.window);
    double side = box_is_empty(layer->extent) ? 1 : MIN(box_side(layer->extent), DBL_MAX);
    /* An unset bound is none, so the last term holds for every value that is set. */
    const pstx_term terms[] = {
        {.field = PSTX_FID_FIELD, .low = {PSTX_SET, .integer = 2}, .high = {PSTX_SET, .integer = 900}},
        {.field = 0, .low = {.state = PSTX_NULL}, .or_next = true},
        {.field = layer->schema.field_count / 2}};
    const pstx_hints hints = {.terms = terms, .term_count = layer->schema.field_count ? 3 : 1};
    unsigned small = kind == PRESERVE ? plan.small_features % PSTX_AGGREGATE : plan.small_features;
    const pstx_query q = {.window = plan.has_window ? &window : NULL,
                          .resolution = plan.is_exact ? 0 : ldexp(side, -plan.halvings),
                          .method = methods[kind],
                          .small_features = (pstx_small)small,
                          .clip = plan.clips,
                          .margin = plan.has_margin,
                          .accept = plan.has_accept ? accept_most : NULL,
                          .hints = plan.has_hints ? &hints : NULL};
    if (kind == TILE) {
        exercise_tile(file, layer, &q, plan.tile, is_sound);
        return;
    }
    pstx_error error = {0};
    pstx_cursor *cursor;
    size_t fields;
    pstx_status status = cursor_start(file, layer, kind, &q, &cursor, &fields, &error);
    if (!status)
        status = cursor_drain(cursor, fields, is_sound, &error);
    require(status == PSTX_END || status == error.status, "a failure has its error");
    require(!is_sound || status == PSTX_END || status == PSTX_NO_MEMORY || status == PSTX_LIMIT ||
                (kind == ARCS && status == PSTX_INVALID),
            error.message);
    if (status == PSTX_END && !pstx_seek(cursor, 1, &error))
        (void)pstx_next(cursor, &(pstx_feature){0}, &error);
    pstx_cursor_close(cursor);
}
