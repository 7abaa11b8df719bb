#include "geometry/wkb.h"

/* Writes a path's coordinates, after their count unless it is a point. */
static uint8_t *store_vertices(uint8_t *at, const figure *f, const path *p) {
    size_t count = p->count * ordinate_count(f->extras);
    const double *v = figure_vertices(f, p);
    if (p->kind != PATH_POINT)
        at = store_u32(at, (uint32_t)p->count);
    if (host_is_little_endian()) {
        memcpy(at, v, count * sizeof *v);
        return at + count * sizeof *v;
    }
    for (size_t i = 0; i < count; i++)
        at = store_f64(at, v[i]);
    return at;
}

/* Starts a geometry that has `count` members. */
static uint8_t *store_parent(uint8_t *at, uint32_t type, unsigned extras, size_t count) {
    at = wkb_store_type(at, type, extras);
    return store_u32(at, (uint32_t)count);
}

/* Writes all the figure's Points, LineStrings or Polygons. Here and below, adding a path's kind to WKB_POINT or
 * WKB_MULTIPOINT gives the type of that dimension. */
static uint8_t *store_members(uint8_t *at, const figure *f, path_kind kind) {
    const path *paths = f->paths.at;
    for (size_t i = 0; i < f->paths.count; i++) {
        if (paths[i].kind != kind)
            continue;
        size_t end = i + 1;
        at = wkb_store_type(at, WKB_POINT + kind, f->extras);
        if (kind == PATH_SHELL) {
            while (end < f->paths.count && paths[end].kind == PATH_HOLE)
                end++;
            at = store_u32(at, (uint32_t)(end - i));
        }
        for (size_t j = i; j < end; j++)
            at = store_vertices(at, f, &paths[j]);
    }
    return at;
}

/* A shortcut for a figure of one path, which is by far the most common. */
static uint8_t *store_lone_path(uint8_t *at, const figure *f) {
    path_kind kind = f->paths.at->kind;
    if (kind != PATH_POINT || !f->lone_point)
        at = store_parent(at, WKB_MULTIPOINT + kind, f->extras, 1);
    at = wkb_store_type(at, WKB_POINT + kind, f->extras);
    if (kind == PATH_SHELL)
        at = store_u32(at, 1);
    return store_vertices(at, f, f->paths.at);
}

bool figure_write(const figure *f, bool collect, writer *wkb) {
    /* A path takes at most a header and two counts. So does each parent: the collection, and one for each dimension. */
    enum { OVERHEAD = WKB_HEADER_SIZE + 2 * sizeof(uint32_t), PARENTS_MAX = 4 };
    uint8_t *at = write_room(wkb, (PARENTS_MAX + f->paths.count) * OVERHEAD + f->ordinates.count * sizeof(double));
    if (!at)
        return false;
    if (f->paths.count == 1 && f->paths.at->kind != PATH_HOLE && !collect) {
        write_up_to(wkb, store_lone_path(at, f));
        return true;
    }
    size_t counts[PATH_HOLE + 1] = {0};
    for (size_t i = 0; i < f->paths.count; i++)
        counts[f->paths.at[i].kind]++;
    uint32_t dimensions = (counts[PATH_POINT] > 0) + (counts[PATH_LINE] > 0) + (counts[PATH_SHELL] > 0);
    if (collect || dimensions != 1)
        at = store_parent(at, WKB_COLLECTION, f->extras, dimensions);
    for (path_kind kind = PATH_POINT; kind <= PATH_SHELL; kind++) {
        if (!counts[kind])
            continue;
        if (kind != PATH_POINT || !f->lone_point || counts[kind] > 1)
            at = store_parent(at, WKB_MULTIPOINT + kind, f->extras, counts[kind]);
        at = store_members(at, f, kind);
    }
    write_up_to(wkb, at);
    return true;
}

/* The type that figure_write gives to a geometry of this type. */
static uint32_t type_in_answer(uint32_t type) {
    switch (type) {
    case WKB_POINT:
    case WKB_MULTIPOINT:
    case WKB_COLLECTION:
        return type;
    case WKB_LINESTRING:
    case WKB_CIRCULARSTRING:
    case WKB_COMPOUNDCURVE:
    case WKB_MULTILINESTRING:
    case WKB_MULTICURVE:
        return WKB_MULTILINESTRING;
    default:
        return type > WKB_TRIANGLE ? WKB_COLLECTION : WKB_MULTIPOLYGON;
    }
}

bool wkb_write_empty(const uint8_t *wkb, bool keep_extras, bool collect, writer *out) {
    uint32_t code = load_u32(wkb + 1);
    uint32_t type = collect ? WKB_COLLECTION : type_in_answer(code % WKB_EXTRAS_UNIT);
    uint32_t extras = code / WKB_EXTRAS_UNIT & (HAS_Z | HAS_M);
    if (!keep_extras && type != WKB_POINT && type != WKB_MULTIPOINT)
        extras = 0;
    uint8_t *at = write_room(out, WKB_HEADER_SIZE + ORDINATES_MAX * sizeof(double));
    if (!at)
        return false;
    at = wkb_store_type(at, type, extras);
    if (type == WKB_POINT) {
        /* A Point has no count. An empty one has NaN for its ordinates. */
        for (size_t i = 0; i < ordinate_count(extras); i++)
            at = store_f64(at, NAN);
    } else {
        at = store_u32(at, 0);
    }
    write_up_to(out, at);
    return true;
}
