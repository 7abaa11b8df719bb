#include "geometry/wkb.h"

#include "geometry/curve.h"

#define BIT(type) (UINT32_C(1) << (type))
#define CURVES (BIT(WKB_LINESTRING) | BIT(WKB_CIRCULARSTRING) | BIT(WKB_COMPOUNDCURVE))
#define ANY ((BIT(WKB_MULTISURFACE + 1) - 2) | BIT(WKB_POLYHEDRALSURFACE) | BIT(WKB_TIN) | BIT(WKB_TRIANGLE))

typedef struct parser {
    scope *s;
    reader in;
    parsed *out;
    uint8_t *copy;   /* on the last pass, where the normalised WKB goes */
    bool linearises; /* not on the first pass, which only counts the vertices that curves would add */
    uint64_t curve_vertices;
    bool irregular;
    size_t path_first; /* where the path being read starts, in the figure's ordinates */
} parser;

typedef struct header {
    bool swapped;
    uint32_t type;
    unsigned extras;
} header;

static uint32_t allowed_members(uint32_t type) {
    switch (type) {
    case WKB_MULTIPOINT:
    case WKB_MULTILINESTRING:
    case WKB_MULTIPOLYGON:
        return BIT(type - 3);
    case WKB_COMPOUNDCURVE:
        return BIT(WKB_LINESTRING) | BIT(WKB_CIRCULARSTRING);
    case WKB_CURVEPOLYGON:
    case WKB_MULTICURVE:
        return CURVES;
    case WKB_MULTISURFACE:
        return BIT(WKB_POLYGON) | BIT(WKB_CURVEPOLYGON);
    case WKB_POLYHEDRALSURFACE:
        return BIT(WKB_POLYGON);
    case WKB_TIN:
        return BIT(WKB_TRIANGLE);
    default:
        return ANY;
    }
}

static bool fail_short(const parser *p) {
    return fail(p->s, PSTX_INVALID, "the geometry's WKB ends too soon");
}

static uint32_t parse_u32(parser *p, bool swapped) {
    const uint8_t *at = read_bytes(&p->in, 4);
    return !at ? 0 : swapped ? swap_u32(load_u32(at)) : load_u32(at);
}

static void keep_u32(parser *p, uint32_t v) {
    if (p->copy)
        p->copy = store_u32(p->copy, v);
    else
        write_varint(&p->out->outline, v);
}

static bool parse_count(parser *p, const header *h, size_t item_size, uint32_t *count) {
    *count = parse_u32(p, h->swapped);
    if (p->in.bad || *count > read_left(&p->in) / item_size)
        return fail_short(p);
    keep_u32(p, *count);
    return true;
}

static bool parse_header(parser *p, uint32_t allowed, header *h) {
    uint8_t order = read_u8(&p->in);
    uint32_t code = parse_u32(p, !order), iso = code & 0x3FFFFFFF;
    if (p->in.bad)
        return fail_short(p);
    *h = (header){!order, iso % 1000, iso / 1000 | (code >> 31) * HAS_Z | (code >> 30 & 1) * HAS_M};
    if (order > 1 || iso >= 4000 || h->type > WKB_TRIANGLE || !(ANY & BIT(h->type)))
        return fail(p->s, PSTX_INVALID, "the geometry's WKB has the unknown type %lu, or byte order %u",
                    (unsigned long)code, order);
    if (!(allowed & BIT(h->type)))
        return fail(p->s, PSTX_INVALID, "the geometry's WKB has a member of type %lu that its parent cannot hold",
                    (unsigned long)code);
    if (p->copy)
        *p->copy++ = 1;
    keep_u32(p, h->type + 1000 * h->extras);
    return true;
}

/* Reads one vertex into the figure's layout. False if it has no place in the plane. */
static bool convert_vertex(const uint8_t *at, const header *h, unsigned extras, double *vertex) {
    double v[ORDINATES_MAX] = {0};
    for (size_t i = 0; i < ordinate_count(h->extras); i++)
        v[i] = double_of_bits(h->swapped ? swap_u64(load_u64(at + 8 * i)) : load_u64(at + 8 * i));
    *vertex++ = v[0];
    *vertex++ = v[1];
    if (extras & HAS_Z)
        *vertex++ = h->extras & HAS_Z ? v[2] : 0;
    if (extras & HAS_M)
        *vertex = h->extras & HAS_M ? v[ordinate_count(h->extras) - 1] : 0;
    return isfinite(v[0]) && isfinite(v[1]);
}

static bool all_finite(const double *v, size_t count, size_t stride) {
    bool finite = true;
    for (size_t i = 0; i < count * stride; i += stride)
        finite &= (fabs(v[i]) <= DBL_MAX) & (fabs(v[i + 1]) <= DBL_MAX);
    return finite;
}

static bool add_vertices(parser *p, const header *h, const uint8_t *at, size_t count) {
    figure *f = &p->out->figure;
    size_t stride = ordinate_count(f->extras), size = 8 * ordinate_count(h->extras);
    if (!vec_reserve(p->s, &f->ordinates, count * stride))
        return false;
    double *v = f->ordinates.at + f->ordinates.count;
    if (!h->swapped && h->extras == f->extras && host_is_little_endian()) {
        memcpy(v, at, count * size);
        if (all_finite(v, count, stride)) {
            f->ordinates.count += count * stride;
            return true;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (convert_vertex(at + i * size, h, f->extras, f->ordinates.at + f->ordinates.count))
            f->ordinates.count += stride;
        else
            p->irregular = true;
    }
    return true;
}

static bool parse_vertices(parser *p, const header *h) {
    size_t size = 8 * ordinate_count(h->extras), first = p->out->figure.ordinates.count;
    uint32_t count = 1;
    if (h->type != WKB_POINT && !parse_count(p, h, size, &count))
        return false;
    const uint8_t *at = read_bytes(&p->in, count * size);
    if (!at)
        return fail_short(p);
    if (p->copy) {
        for (size_t i = 0; i < count * size; i += 8)
            p->copy = store_u64(p->copy, h->swapped ? swap_u64(load_u64(at + i)) : load_u64(at + i));
        return true;
    }
    if (!add_vertices(p, h, at, count))
        return false;
    if (h->type != WKB_CIRCULARSTRING)
        return true;
    if (p->linearises)
        return curve_linearise(p->s, &p->out->figure, first);
    p->curve_vertices += curve_count(&p->out->figure, first);
    return p->curve_vertices <= WKB_VERTICES_MAX ||
           fail(p->s, PSTX_LIMIT, "the geometry's curves need more than %d vertices as lines", WKB_VERTICES_MAX);
}

static bool end_path(parser *p, path_kind kind) {
    figure *f = &p->out->figure;
    size_t stride = ordinate_count(f->extras), first = p->path_first;
    if (kind_is_ring(kind) && f->ordinates.count > first) {
        if (!vec_reserve(p->s, &f->ordinates, stride))
            return false;
        double *start = f->ordinates.at + first, *end = f->ordinates.at + f->ordinates.count;
        const double *last = end - stride;
        if (start[0] != last[0] || start[1] != last[1]) {
            memcpy(end, start, stride * sizeof *end);
            f->ordinates.count += stride;
            p->irregular = true;
        }
    }
    p->path_first = f->ordinates.count;
    return figure_end_path(p->s, f, first, kind);
}

/* Leaves the vertices of a point or curve in the open path, for the caller to end. */
/* NOLINTNEXTLINE(misc-no-recursion): WKB_DEPTH_MAX bounds it. */
static bool parse_body(parser *p, const header *h, unsigned depth) {
    figure *f = &p->out->figure;
    p->irregular |= h->extras != f->extras || (h->type >= WKB_CIRCULARSTRING && h->type <= WKB_CURVEPOLYGON);
    if (h->type == WKB_POINT || h->type == WKB_LINESTRING || h->type == WKB_CIRCULARSTRING)
        return parse_vertices(p, h);
    bool bare_rings = h->type == WKB_POLYGON || h->type == WKB_TRIANGLE;
    uint32_t count;
    if (!parse_count(p, h, 4, &count))
        return false;
    if (count && !bare_rings && depth >= WKB_DEPTH_MAX)
        return fail(p->s, PSTX_LIMIT, "the geometry is nested more than %d deep", WKB_DEPTH_MAX);
    size_t first_path = f->paths.count;
    for (uint32_t i = 0; i < count; i++) {
        header member;
        if (bare_rings ? !parse_vertices(p, h)
                       : !parse_header(p, allowed_members(h->type), &member) || !parse_body(p, &member, depth + 1))
            return false;
        path_kind kind = f->paths.count == first_path ? PATH_SHELL : PATH_HOLE;
        if (!bare_rings && h->type != WKB_CURVEPOLYGON)
            kind = member.type == WKB_POINT ? PATH_POINT : PATH_LINE;
        if (h->type != WKB_COMPOUNDCURVE && !end_path(p, kind))
            return false;
    }
    return true;
}

static bool parse_whole(parser *p) {
    header h;
    if (!parse_header(p, ANY, &h))
        return false;
    if (!p->copy) {
        figure_restart(&p->out->figure, h.extras);
        p->out->figure.lone_point = h.type == WKB_POINT;
    }
    p->path_first = p->out->figure.ordinates.count;
    if (!parse_body(p, &h, 0) || !end_path(p, h.type == WKB_POINT ? PATH_POINT : PATH_LINE))
        return false;
    if (read_left(&p->in))
        return fail(p->s, PSTX_INVALID, "the geometry's WKB has %zu bytes after its end", read_left(&p->in));
    return !p->out->outline.bad;
}

bool wkb_parse(const void *wkb, size_t size, parsed *out) {
    parser p = {.s = out->outline.s, .in = reader_of(wkb, size), .out = out};
    if (size > WKB_SIZE_MAX)
        return fail(p.s, PSTX_LIMIT, "the geometry takes %zu bytes as WKB; the limit is 2 GiB", size);
    write_restart(&out->outline);
    if (!parse_whole(&p))
        return false;
    out->verbatim = p.irregular;
    if (!out->verbatim)
        return true;
    p.linearises = true;
    p.in = reader_of(wkb, size);
    if (p.curve_vertices && !parse_whole(&p))
        return false;
    write_restart(&out->outline);
    p.in = reader_of(wkb, size);
    p.copy = write_room(&out->outline, size);
    if (!p.copy || !parse_whole(&p))
        return false;
    write_up_to(&out->outline, p.copy);
    return true;
}

bool wkb_parse_stored(const void *wkb, size_t size, parsed *out) {
    const scope *s = out->outline.s;
    return wkb_parse(wkb, size, out) ||
           (s->error->status == PSTX_INVALID && fail_damaged(s, "a geometry is not well formed"));
}

bool wkb_write_empty(const uint8_t *wkb, bool keep_extras, bool collect, writer *out) {
    uint32_t code = load_u32(wkb + 1), type = code % 1000, extras = code / 1000 & (HAS_Z | HAS_M);
    if (collect || type > WKB_TRIANGLE)
        type = WKB_COLLECTION;
    else if (BIT(type) & (CURVES | BIT(WKB_MULTILINESTRING) | BIT(WKB_MULTICURVE)))
        type = WKB_MULTILINESTRING;
    else if (type != WKB_POINT && type != WKB_MULTIPOINT && type != WKB_COLLECTION)
        type = WKB_MULTIPOLYGON;
    if (!keep_extras && type != WKB_POINT && type != WKB_MULTIPOINT)
        extras = 0;
    uint8_t *at = write_room(out, 5 + 8 * ORDINATES_MAX);
    if (!at)
        return false;
    at = wkb_store_type(at, type, extras);
    if (type != WKB_POINT)
        at = store_u32(at, 0);
    for (size_t i = 0; type == WKB_POINT && i < ordinate_count(extras); i++)
        at = store_f64(at, NAN);
    write_up_to(out, at);
    return true;
}
