/* The parser goes over a geometry up to three times:
 *
 * 1. It checks the WKB, and makes the outline and the figure. Of curves it only counts the vertices that they would
 *    need as lines, so that too many are refused before memory is spent on them. Most geometries need no more.
 * 2. If there are curves, it makes the figure again, with lines in their place.
 * 3. If the geometry is to be kept verbatim, it copies it as little-endian ISO WKB, in place of the outline. */
#include "geometry/wkb.h"

#include "geometry/curve.h"

/* Sets of types, with a bit for each. ANY has the types from 1 to WKB_MULTISURFACE, and three more. */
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
    bool irregular;    /* the figure cannot hold the geometry as it is */
    size_t path_first; /* where the path being read starts, in the figure's ordinates */
} parser;

typedef struct header {
    bool swapped; /* it is big-endian */
    uint32_t type;
    unsigned extras;
} header;

/* The set of types that a geometry of this type may hold. */
static uint32_t allowed_members(uint32_t type) {
    switch (type) {
    case WKB_MULTIPOINT:
    case WKB_MULTILINESTRING:
    case WKB_MULTIPOLYGON:
        return BIT(type - WKB_MULTIPOINT + WKB_POINT);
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
    if (!at)
        return 0;
    return swapped ? swap_u32(load_u32(at)) : load_u32(at);
}

/* The bits of the double at this address. */
static uint64_t load_ordinate(const uint8_t *at, bool swapped) {
    return swapped ? swap_u64(load_u64(at)) : load_u64(at);
}

/* Adds a type code or a count to the outline, or on the last pass to the copy. */
static void keep_u32(parser *p, uint32_t v) {
    if (p->copy)
        p->copy = store_u32(p->copy, v);
    else
        write_varint(&p->out->outline, v);
}

/* Reads and keeps a count of items, for each of which at least `item_size` bytes must be left. */
static bool parse_count(parser *p, const header *h, size_t item_size, uint32_t *count) {
    *count = parse_u32(p, h->swapped);
    if (p->in.bad || *count > read_left(&p->in) / item_size)
        return fail_short(p);
    keep_u32(p, *count);
    return true;
}

/* Reads and keeps a geometry's byte order and code. Its type must be in the set `allowed`. */
static bool parse_header(parser *p, uint32_t allowed, header *h) {
    uint8_t order = read_u8(&p->in);
    uint32_t code = parse_u32(p, !order);
    if (p->in.bad)
        return fail_short(p);
    /* Before ISO, the top two bits of the code stood for Z and M. */
    uint32_t iso = code & 0x3FFFFFFF;
    unsigned old_extras = (code >> 31) * HAS_Z | (code >> 30 & 1) * HAS_M;
    *h = (header){.swapped = !order, .type = iso % WKB_EXTRAS_UNIT, .extras = iso / WKB_EXTRAS_UNIT | old_extras};
    bool is_known = iso / WKB_EXTRAS_UNIT <= (HAS_Z | HAS_M) && h->type <= WKB_TRIANGLE && ANY & BIT(h->type);
    if (order > WKB_LITTLE_ENDIAN || !is_known)
        return fail(p->s, PSTX_INVALID, "the geometry's WKB has the unknown type %lu, or byte order %u",
                    (unsigned long)code, order);
    if (!(allowed & BIT(h->type)))
        return fail(p->s, PSTX_INVALID, "the geometry's WKB has a member of type %lu that its parent cannot hold",
                    (unsigned long)code);
    if (p->copy)
        *p->copy++ = WKB_LITTLE_ENDIAN;
    keep_u32(p, h->type + WKB_EXTRAS_UNIT * h->extras);
    return true;
}

/* Reads one vertex into the figure's layout, with 0 for a missing Z or M. False if its x or y is not finite. */
static bool convert_vertex(const uint8_t *at, const header *h, unsigned extras, double *vertex) {
    double v[ORDINATES_MAX] = {0};
    for (size_t i = 0; i < ordinate_count(h->extras); i++)
        v[i] = double_of_bits(load_ordinate(at + 8 * i, h->swapped));
    *vertex++ = v[0];
    *vertex++ = v[1];
    if (extras & HAS_Z)
        *vertex++ = h->extras & HAS_Z ? v[2] : 0;
    if (extras & HAS_M)
        *vertex = h->extras & HAS_M ? v[ordinate_count(h->extras) - 1] : 0;
    return isfinite(v[0]) && isfinite(v[1]);
}

/* Whether every x and y is finite. The loop has no branch, for speed. */
static bool all_finite(const double *v, size_t count, size_t stride) {
    bool finite = true;
    for (size_t i = 0; i < count * stride; i += stride)
        finite &= (fabs(v[i]) <= DBL_MAX) & (fabs(v[i + 1]) <= DBL_MAX);
    return finite;
}

/* Adds vertices to the open path, but for those that are not finite. Usually one copy does it. */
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

/* Reads the coordinates of a point, a line, a ring or a circular string. */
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
            p->copy = store_u64(p->copy, load_ordinate(at + i, h->swapped));
        return true;
    }
    if (!add_vertices(p, h, at, count))
        return false;
    if (h->type != WKB_CIRCULARSTRING)
        return true;
    if (p->linearises)
        return curve_linearise(p->s, &p->out->figure, first);
    p->curve_vertices += curve_count(&p->out->figure, first);
    if (p->curve_vertices > WKB_VERTICES_MAX)
        return fail(p->s, PSTX_LIMIT, "the geometry's curves need more than %d vertices as lines", WKB_VERTICES_MAX);
    return true;
}

/* Makes a path of the vertices read since the last one, if there are any. It closes a ring that is open. */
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

/* Reads what follows a header. It leaves the vertices of a point or curve in the open path, for the caller to end. */
/* NOLINTNEXTLINE(misc-no-recursion): WKB_DEPTH_MAX bounds it. */
static bool parse_body(parser *p, const header *h, unsigned depth) {
    figure *f = &p->out->figure;
    bool is_curved = h->type >= WKB_CIRCULARSTRING && h->type <= WKB_CURVEPOLYGON;
    p->irregular |= h->extras != f->extras || is_curved;
    if (h->type == WKB_POINT || h->type == WKB_LINESTRING || h->type == WKB_CIRCULARSTRING)
        return parse_vertices(p, h);
    bool bare_rings = h->type == WKB_POLYGON || h->type == WKB_TRIANGLE; /* its members have no headers */
    uint32_t count;
    if (!parse_count(p, h, sizeof(uint32_t), &count))
        return false;
    if (count && !bare_rings && depth >= WKB_DEPTH_MAX)
        return fail(p->s, PSTX_LIMIT, "the geometry is nested more than %d deep", WKB_DEPTH_MAX);
    size_t first_path = f->paths.count;
    for (uint32_t i = 0; i < count; i++) {
        header member;
        if (bare_rings) {
            if (!parse_vertices(p, h))
                return false;
        } else if (!parse_header(p, allowed_members(h->type), &member) || !parse_body(p, &member, depth + 1)) {
            return false;
        }
        if (h->type == WKB_COMPOUNDCURVE) /* its members make one path together */
            continue;
        path_kind kind;
        if (bare_rings || h->type == WKB_CURVEPOLYGON)
            kind = f->paths.count == first_path ? PATH_SHELL : PATH_HOLE;
        else
            kind = member.type == WKB_POINT ? PATH_POINT : PATH_LINE;
        if (!end_path(p, kind))
            return false;
    }
    return true;
}

/* Makes one pass over the geometry. */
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
    if (wkb_parse(wkb, size, out))
        return true;
    if (s->error->status == PSTX_INVALID)
        return fail_damaged(s, "a geometry is not well formed");
    return false;
}
