#include "support/samples.h"

#include "geometry/wkb.h"

void sample_start(sample *s, unsigned extras) {
    s->size = 0;
    s->box = BOX_EMPTY;
    s->extras = extras;
    s->scale = 0;
}

void sample_add_count(sample *s, uint32_t count) {
    store_u32(s->wkb + s->size, count);
    s->size += 4;
}

void sample_add_header(sample *s, uint32_t type, uint32_t count) {
    s->wkb[s->size++] = 1;
    sample_add_count(s, type + 1000 * s->extras);
    if (type != WKB_POINT)
        sample_add_count(s, count);
}

void sample_add_vertex(sample *s, double x, double y) {
    if (s->scale > 0) {
        x = floor(x * s->scale) / s->scale;
        y = floor(y * s->scale) / s->scale;
    }
    const double ordinates[ORDINATES_MAX] = {x, y, floor(x), floor(4 * y) / 4};
    for (size_t i = 0; i < ordinate_count(s->extras); i++, s->size += 8)
        store_f64(s->wkb + s->size, ordinates[i]);
    if (isfinite(x) && isfinite(y))
        s->box = box_union(s->box, (pstx_box){x, y, x, y});
}

/* Near one of four towns, but for a few strays. */
static point place_pick(rng *r) {
    double town = rng_below(r, 4), spread = rng_below(r, 24) ? 6 : 300;
    double x = 50 + 290 * town + rng_between(r, -spread, spread);
    return (point){x, 500 - 165 * town + rng_between(r, -spread, spread)};
}

static void add_point(sample *s, point at) {
    sample_add_header(s, WKB_POINT, 1);
    sample_add_vertex(s, at.x, at.y);
}

static void add_line(sample *s, rng *r, point at, uint32_t count, double step) {
    sample_add_header(s, WKB_LINESTRING, count);
    for (uint32_t i = 0; i < count; i++) {
        sample_add_vertex(s, at.x, at.y);
        at.x += rng_between(r, -step / 2, step);
        at.y += rng_between(r, -step, step);
    }
}

/* A rough diamond with `side` segments a side. */
static void add_ring(sample *s, rng *r, point at, uint32_t side, double radius) {
    sample_add_count(s, 4 * side + 1);
    for (uint32_t i = 0; side && i <= 4 * side; i++) {
        double reach = radius * (i && i < 4 * side ? rng_between(r, 0.99, 1.01) : 1);
        double v = reach * (i % side) / side, u = reach - v;
        const point turned[4] = {{u, v}, {-v, u}, {-u, -v}, {v, -u}};
        sample_add_vertex(s, at.x + turned[i / side % 4].x, at.y + turned[i / side % 4].y);
    }
}

static void add_polygon(sample *s, rng *r, point at, uint32_t side, double radius) {
    uint32_t holes = side > 1 ? rng_below(r, 2) : 0;
    sample_add_header(s, WKB_POLYGON, 1 + holes);
    add_ring(s, r, at, side, radius);
    if (holes)
        add_ring(s, r, at, side / 2, radius / 3);
}

/* Half a circle, whose extremes are its control points. */
static void add_curve(sample *s, point at) {
    sample_add_header(s, WKB_CIRCULARSTRING, 3);
    for (int i = -1; i <= 1; i++)
        sample_add_vertex(s, floor(at.x) + 4 * i, floor(at.y) + (i ? 0 : 4));
}

sample_kind sample_kind_of(uint64_t seed) {
    uint32_t pick = rng_below(&(rng){~seed}, 100);
    return pick < 45 ? SAMPLE_POINT : pick < 88 ? SAMPLE_SPECK : (sample_kind)(SAMPLE_LINE + (pick - 88) / 2);
}

void sample_make(sample *s, sample_kind kind, uint64_t seed) {
    rng r = {seed};
    sample_start(s, rng_below(&r, 8) ? 0 : 1 + rng_below(&r, 3));
    s->scale = rng_below(&r, 4) ? 1000 : 0;
    point at = place_pick(&r);
    double size = ldexp(1, -(int)rng_below(&r, 7));
    uint32_t count = 40 + rng_below(&r, 70);
    if (kind == SAMPLE_POINT || (kind == SAMPLE_EMPTY && count % 2))
        add_point(s, kind == SAMPLE_POINT ? at : (point){NAN, NAN});
    else if (kind == SAMPLE_EMPTY)
        sample_add_header(s, WKB_MULTIPOLYGON, 0);
    else if (kind == SAMPLE_SPECK && count % 2)
        add_line(s, &r, at, 3, size / 4);
    else if (kind == SAMPLE_SPECK)
        add_polygon(s, &r, at, 1, size / 2);
    else if (kind == SAMPLE_LINE)
        add_line(s, &r, at, 5 * count, size);
    else if (kind == SAMPLE_POLYGON)
        add_polygon(s, &r, at, count, 60 * size * size);
    else if (kind == SAMPLE_CURVE)
        add_curve(s, at);
    if (kind != SAMPLE_COLLECTION)
        return;
    sample_add_header(s, WKB_COLLECTION, 3);
    sample_add_header(s, WKB_MULTIPOINT, 5);
    for (int i = 0; i < 5; i++)
        add_point(s, place_pick(&r));
    add_line(s, &r, at, count, size);
    add_polygon(s, &r, at, 4, 4 * size);
}

pstx_value sample_value(pstx_type type, uint64_t seed) {
    static const char text[] = "Troms\xc3\xb8, Bod\xc3\xb8, \0 and the islands between them";
    rng r = {seed};
    uint32_t state = rng_below(&r, 10), number = rng_below(&r, sizeof text);
    if (state < PSTX_SET)
        return (pstx_value){.state = (pstx_state)state};
    if (type == PSTX_BYTES)
        return (pstx_value){.state = PSTX_SET, .bytes = text, .size = number};
    if (type == PSTX_REAL)
        return (pstx_value){.state = PSTX_SET, .real = number ? (number - 9.0) / 4 : NAN};
    return (pstx_value){.state = PSTX_SET, .integer = number ? (int64_t)number - 9 : INT64_MIN};
}

pstx_schema sample_schema(const char *name) {
    static const pstx_field fields[] = {{.name = "rank", .type = PSTX_INTEGER, .priority = true},
                                        {.name = "area", .type = PSTX_REAL},
                                        {.name = "label", .type = PSTX_BYTES}};
    return (pstx_schema){.name = name, .fields = fields, .field_count = 3};
}

pstx_status sample_put(pstx_file *file, uint32_t layer, int64_t fid, sample_kind kind, uint64_t seed,
                       pstx_error *error) {
    sample s;
    sample_make(&s, kind, seed);
    const pstx_value values[] = {sample_value(PSTX_INTEGER, seed + 1), sample_value(PSTX_REAL, seed + 2),
                                 sample_value(PSTX_BYTES, seed + 3)};
    pstx_feature feature = {.fid = fid, .wkb = s.size ? s.wkb : NULL, .wkb_size = s.size, .values = values};
    return pstx_put(file, layer, &feature, PSTX_UPSERT, NULL, error);
}

pstx_status samples_put(pstx_file *file, uint32_t layer, int64_t first, unsigned count, uint64_t seed,
                        pstx_error *error) {
    pstx_status status = PSTX_OK;
    rng r = {seed};
    for (unsigned i = 0; i < count && !status; i++) {
        seed = rng_next(&r);
        status = sample_put(file, layer, first + i, sample_kind_of(seed), seed, error);
    }
    return status;
}
