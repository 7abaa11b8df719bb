#include "tile/source.h"

#include "geometry/wkb.h"
#include "query/cursor.h"
#include "tile/mvt.h"
#include "tile/polygons.h"

#include <xxhash.h>

/* A tiny polygon that a pane's read gave just outside the pane. */
typedef struct speck_beside {
    uint32_t feature;
    point at;
} speck_beside;

typedef struct reading {
    scope *s;
    tile_source *source;
    contents *out;
    parsed geometry;
    table feature_numbers; /* by FID */
    table value_numbers;   /* by the hash of a message. Where two have one hash, the later takes the next key */
    VEC(speck_beside) specks;
} reading;

/* The query that reads one pane's window, as finely as the tile needs it there. */
static pstx_query pane_query(const tile_source *source, const pane *own, detail wanted) {
    const pstx_query *given = &source->request.query;
    return (pstx_query){.window = &own->window,
                        .resolution = ldexp(READ_UNITS * own->unit, (int)wanted.coarsening),
                        .small_features = wanted.thins ? PSTX_THIN : PSTX_KEEP,
                        .margin = 2,
                        .clip = true,
                        .memory_limit = given->memory_limit,
                        .user = given->user,
                        .accept = given->accept,
                        .globe = given->globe};
}

/* A value has just been appended to `values`. This gives its number among the distinct ones, and takes it off again if
 * it is not new. */
static bool number_value(reading *r, uint32_t *number) {
    contents *c = r->out;
    byte_vec *bytes = &c->values.bytes;
    size_t start = contents_value_start(c, c->value_ends.count), size = bytes->count - start;
    for (uint64_t key = XXH3_64bits(bytes->at + start, size);; key++) {
        const uint32_t *found = table_put(r->s, &r->value_numbers, key, (uint32_t)c->value_ends.count);
        if (!found)
            return false;
        *number = *found;
        if (*number == c->value_ends.count)
            return vec_push(r->s, &c->value_ends, bytes->count);
        const uint8_t *known = bytes->at + contents_value_start(c, *number);
        if (contents_value_size(c, *number) == size && !memcmp(known, bytes->at + start, size)) {
            bytes->count = start;
            return true;
        }
    }
}

/* Adds a tag for each value that is set, is not skipped, and is not left out by the caller's `translate`. */
static bool add_tags(reading *r, const pstx_value *values) {
    const pstx_tile_layer *given = r->source->given;
    const bool *skipped = r->source->request.query.skip_fields;
    contents *c = r->out;
    for (uint32_t field = 0; field < c->schema->field_count; field++) {
        if (values[field].state != PSTX_SET || (skipped && skipped[field]))
            continue;
        pstx_value value = values[field];
        pstx_tile_type type = (pstx_tile_type)c->schema->fields[field].type;
        if (given->translate)
            type = given->translate(given->user, field, &value);
        if (value.state != PSTX_SET)
            continue;
        tag added = {.field = field};
        mvt_write_value(&c->values, type, &value);
        if (c->values.bad || !number_value(r, &added.value))
            return false;
        if (!vec_push(r->s, &c->tags, added))
            return false;
    }
    return true;
}

/* Lists a feature that no pane has had before, with its tags. */
static bool list_feature(reading *r, const pstx_feature *feature) {
    contents *c = r->out;
    size_t priority = r->source->request.priority;
    tile_feature added = {.standing = {.fid = feature->fid}, .first_tag = c->tags.count};
    if (priority < c->schema->field_count)
        added.standing.rank = priority_rank(c->schema->fields[priority].type, &feature->values[priority]);
    if (!add_tags(r, feature->values))
        return false;
    added.tag_count = c->tags.count - added.first_tag;
    return vec_push(r->s, &c->features, added);
}

/* Adds what a feature has in one pane, if anything. */
static bool add_feature(reading *r, const pane *own, const pstx_feature *feature) {
    contents *c = r->out;
    bool is_in;
    if (!wkb_parse_stored(feature->wkb, feature->wkb_size, &r->geometry) ||
        !shapes_project(&c->shapes, own, &r->geometry.figure, &is_in))
        return false;
    point at = {0, 0};
    if (!is_in && !shapes_is_speck_beside(&c->shapes, own, &at))
        return true;
    const uint32_t *number = table_put(r->s, &r->feature_numbers, (uint64_t)feature->fid, (uint32_t)c->features.count);
    if (!number)
        return false;
    bool is_added = is_in ? shapes_add(&c->shapes, *number) : vec_push(r->s, &r->specks, (speck_beside){*number, at});
    if (!is_added)
        return false;
    if (*number < c->features.count)
        return true;
    return list_feature(r, feature);
}

/* Starts an open cursor, and adds all its features. */
static bool add_answer(reading *r, const pane *own, cursor *c) {
    c->request.keeps_thin_polygons = true;
    if (!features_start(c))
        return false;
    for (;;) {
        pstx_feature feature;
        bool found;
        if (!cursor_next(c, &feature, &found))
            return false;
        if (!found)
            return true;
        if (!add_feature(r, own, &feature))
            return false;
    }
}

static bool read_pane(reading *r, const pane *own, const pstx_query *query) {
    cursor c;
    bool ok = cursor_open_within(&c, &r->source->request, query, false) && add_answer(r, own, &c);
    cursor_close(&c);
    return ok;
}

/* Adds the specks whose features no pane has a ring of. */
static bool add_lost_specks(reading *r) {
    if (!r->specks.count)
        return true;
    shapes *sh = &r->out->shapes;
    bool *has_ring = scope_zalloc(r->s, r->out->features.count, sizeof *has_ring);
    if (!has_ring)
        return false;
    for (size_t i = 0; i < sh->paths[PATH_SHELL].paths.count; i++)
        has_ring[sh->paths[PATH_SHELL].paths.at[i].feature] = true;
    for (const speck_beside *own = r->specks.at; own < vec_end(&r->specks); own++) {
        if (!has_ring[own->feature] && !shapes_add_speck(sh, own->at, own->feature))
            return false;
        has_ring[own->feature] = true;
    }
    return true;
}

/* Sorts the features and their paths. Each pane gives its own by FID, but a later pane can have lower FIDs. */
static bool sort_by_fid(scope *s, contents *c) {
    size_t count = c->features.count;
    keyed *order = scope_alloc(s, count, sizeof *order);
    uint32_t *positions = scope_alloc(s, count, sizeof *positions);
    if (!order || !positions)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_integer(c->features.at[i].standing.fid), i};
    if (!sort_keyed(s, order, count) || !reorder(s, c->features.at, sizeof *c->features.at, order, count))
        return false;
    for (uint32_t i = 0; i < count; i++)
        positions[order[i].value] = i;
    return shapes_renumber(&c->shapes, positions);
}

bool tile_source_read(scope *s, tile_source *source, detail wanted, contents *out) {
    const request *rq = &source->request;
    reading r = {.s = s, .source = source, .out = out, .geometry = {.outline = {.s = s}}};
    out->schema = &rq->layer.schema->is;
    out->values.s = s;
    out->shapes = (shapes){.s = s, .projection = &source->projection, .coarsening = wanted.coarsening};
    /* The priority field is read even if it is skipped, since it decides which features a full tile loses. */
    bool *skipped = scope_zalloc(s, out->schema->field_count, sizeof *skipped);
    if (!skipped)
        return false;
    for (size_t i = 0; rq->query.skip_fields && i < out->schema->field_count; i++)
        skipped[i] = rq->query.skip_fields[i] && i != rq->priority;
    for (size_t i = 0; i < source->panes.count; i++) {
        pstx_query query = pane_query(source, &source->panes.at[i], wanted);
        query.skip_fields = skipped;
        if (!read_pane(&r, &source->panes.at[i], &query))
            return false;
    }
    return add_lost_specks(&r) && sort_by_fid(s, out) && tile_polygons_make_valid(&out->shapes, out->features.count);
}

/* Counts by DRAW, which thins as VALID does and is much quicker. */
static bool count_pane(tile_source *source, const pane *own, detail wanted, uint64_t *count) {
    pstx_query query = pane_query(source, own, wanted);
    query.method = PSTX_DRAW;
    query.skip_geometry = true;
    cursor c;
    bool ok = cursor_open_within(&c, &source->request, &query, true) && features_start(&c);
    if (ok)
        ok = cursor_count(&c, count);
    cursor_close(&c);
    return ok;
}

bool tile_source_count(tile_source *source, detail wanted, uint64_t *count) {
    for (size_t i = 0; i < source->panes.count; i++) {
        uint64_t in_pane = 0;
        if (!count_pane(source, &source->panes.at[i], wanted, &in_pane))
            return false;
        *count += in_pane;
    }
    return true;
}

/* The share of a box that lies in a window, on one axis. */
static double share_within(double min, double max, double low, double high) {
    double overlap = MIN(max, high) - MAX(min, low);
    if (overlap < 0)
        return 0;
    return overlap < max - min ? overlap / (max - min) : 1;
}

/* About how many runs lie in a window, if those of each section are spread evenly over its box. */
static double guess_runs(const level *exact, pstx_box window) {
    double runs = 0;
    for (size_t i = 0; i < exact->sections.count; i++) {
        pstx_box box = box_of_floats(exact->sections.at[i].box);
        runs += (double)exact->sections.at[i].run_count *
                share_within(box.min_x, box.max_x, window.min_x, window.max_x) *
                share_within(box.min_y, box.max_y, window.min_y, window.max_y);
    }
    return runs;
}

bool tile_source_guess_count(tile_source *source, double *count) {
    request *rq = &source->request;
    for (uint32_t index = 0; index < rq->layer.members.count; index++) {
        double runs = 0;
        for (const pane *own = source->panes.at; own < vec_end(&source->panes); own++) {
            part *p = request_part(rq, index);
            if (!request_needs_member(rq, index, own->window))
                continue;
            if (!part_bind(rq->st, p, rq->layer.schema) || !part_open_trees(rq->st, p))
                return false;
            runs += guess_runs(&p->exact, own->window);
        }
        *count += MIN(runs, (double)request_part(rq, index)->place.rows);
    }
    return true;
}
