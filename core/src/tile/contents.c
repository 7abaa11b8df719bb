#include "tile/contents.h"

#include "geometry/wkb.h"
#include "query/cursor.h"
#include "tile/mvt.h"

#include <xxhash.h>

typedef struct reading {
    scope *s;
    tile_source *source;
    contents *out;
    parsed geometry;
    table feature_numbers; /* by FID */
    table value_numbers;   /* by the hash of a message. Where two have one hash, the later takes the next key */
} reading;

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

/* Gives the number of the message that has just been written after the known ones, and keeps it only if it is new. */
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
        size_t known = contents_value_start(c, *number);
        if (c->value_ends.at[*number] - known == size && !memcmp(bytes->at + known, bytes->at + start, size)) {
            bytes->count = start;
            return true;
        }
    }
}

static bool add_tags(reading *r, const pstx_value *values) {
    const pstx_tile_layer *given = r->source->given;
    const bool *skipped = r->source->request.query.skip_fields;
    contents *c = r->out;
    for (uint32_t field = 0; field < c->schema->field_count; field++) {
        if (values[field].state != PSTX_SET || (skipped && skipped[field]))
            continue;
        pstx_value value = values[field];
        pstx_tile_type type = given->translate ? given->translate(given->user, field, &value)
                                               : (pstx_tile_type)c->schema->fields[field].type;
        if (value.state != PSTX_SET)
            continue;
        tag added = {.field = field};
        mvt_write_value(&c->values, type, &value);
        if (c->values.bad || !number_value(r, &added.value) || !vec_push(r->s, &c->tags, added))
            return false;
    }
    return true;
}

static bool add_feature(reading *r, const pane *own, const pstx_feature *feature) {
    contents *c = r->out;
    bool is_in;
    if (!wkb_parse_stored(feature->wkb, feature->wkb_size, &r->geometry) ||
        !shapes_project(&c->shapes, own, &r->geometry.figure, &is_in))
        return false;
    if (!is_in)
        return true;
    const uint32_t *known = table_put(r->s, &r->feature_numbers, (uint64_t)feature->fid, (uint32_t)c->features.count);
    if (!known || !shapes_add(&c->shapes, *known))
        return false;
    if (*known < c->features.count)
        return true;
    size_t priority = r->source->request.priority, first_tag = c->tags.count;
    standing rank = {.fid = feature->fid};
    if (priority < c->schema->field_count)
        rank.rank = priority_rank(c->schema->fields[priority].type, &feature->values[priority]);
    return add_tags(r, feature->values) &&
           vec_push(r->s, &c->features, (tile_feature){rank, first_tag, c->tags.count - first_tag});
}

static bool read_pane(reading *r, const pane *own, const pstx_query *query) {
    cursor c;
    pstx_feature feature;
    bool ok = cursor_open_within(&c, &r->source->request, query, false);
    c.request.keeps_thin_polygons = true;
    ok = ok && features_start(&c);
    for (bool found = true; ok && found;)
        ok = cursor_next(&c, &feature, &found) && (!found || add_feature(r, own, &feature));
    cursor_close(&c);
    return ok;
}

/* Each pane gives its features by FID, but later panes have others. */
static bool sort_by_fid(scope *s, contents *c) {
    size_t count = c->features.count;
    keyed *order = scope_alloc(s, count, sizeof *order);
    uint32_t *positions = scope_alloc(s, count, sizeof *positions);
    const tile_feature *unsorted = scope_copy(s, c->features.at, count * sizeof *unsorted);
    if (!order || !positions || !unsorted)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_integer(unsorted[i].standing.fid), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        c->features.at[i] = unsorted[order[i].value];
        positions[order[i].value] = i;
    }
    return shapes_finish(&c->shapes, positions, count);
}

bool contents_read(scope *s, tile_source *source, detail wanted, contents *out) {
    const request *rq = &source->request;
    reading r = {s, source, out, .geometry = {.outline = {.s = s}}};
    out->schema = &rq->layer.schema->is;
    out->values.s = s;
    out->shapes = (shapes){s, &source->projection, .coarsening = wanted.coarsening};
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
    return sort_by_fid(s, out);
}

bool contents_count(tile_source *source, detail wanted, uint64_t *count) {
    bool ok = true;
    for (size_t i = 0; ok && i < source->panes.count; i++) {
        pstx_query query = pane_query(source, &source->panes.at[i], wanted);
        query.method = PSTX_DRAW;
        query.skip_geometry = true;
        cursor c;
        uint64_t own = 0;
        ok = cursor_open_within(&c, &source->request, &query, true) && features_start(&c) && cursor_count(&c, &own);
        cursor_close(&c);
        *count += own;
    }
    return ok;
}

/* The share of a box that lies in a window, on one axis. */
static double share_within(double min, double max, double low, double high) {
    double overlap = MIN(max, high) - MAX(min, low);
    return overlap < 0 ? 0 : overlap < max - min ? overlap / (max - min) : 1;
}

/* Takes the runs of each section to be spread evenly over its box. */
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

bool contents_guess_count(tile_source *source, double *count) {
    request *rq = &source->request;
    for (uint32_t index = 0; index < rq->layer.members.count; index++) {
        double runs = 0;
        for (const pane *own = source->panes.at; own < source->panes.at + source->panes.count; own++) {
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
