#include "preserve/rebuild.h"

/* Moves a path's kept vertices to its front, run by run. */
typedef struct compaction {
    double *vertices;
    size_t stride, count;
    size_t read, written;
} compaction;

/* Passes the vertices of a run up to its last, which the next run starts on. The path's first always stays. */
static void compact_run(compaction *c, const omission *o, size_t segments) {
    for (size_t i = 0; i < segments && c->read + 1 < c->count; i++, c->read++) {
        if (o && c->read && i < RUN_VERTICES_MAX && omission_has(o, i))
            continue;
        memmove(c->vertices + c->written++ * c->stride, c->vertices + c->read * c->stride, c->stride * sizeof(double));
    }
}

bool figure_omit(scope *s, figure *f, const omissions *set, run_source runs, void *user, uint64_t run_count) {
    bool shell_has_gone = false;
    for (uint32_t number = 0; number < f->paths.count; number++) {
        path *own = &f->paths.at[number];
        compaction c = {f->ordinates.at + own->first, ordinate_count(f->extras), own->count, 0, 0};
        for (run r = {.more = set->has_links}; r.more;) {
            if (!run_count--)
                return fail_damaged(s, "a geometry's outline does not match its runs");
            if (!runs(user, &r))
                return false;
            compact_run(&c, omissions_find(set, number, r.sequence), r.count - 1);
        }
        compact_run(&c, set->has_links ? NULL : omissions_find(set, number, 0), SIZE_MAX);
        memmove(c.vertices + c.written * c.stride, c.vertices + c.read * c.stride, c.stride * sizeof(double));
        bool has_gone = omissions_have_path(set, number) || (own->kind == PATH_HOLE && shell_has_gone);
        shell_has_gone = own->kind == PATH_HOLE ? shell_has_gone : has_gone;
        own->count = has_gone ? 0 : c.written + 1;
    }
    return true;
}

void figure_close_up(figure *f) {
    size_t kept = 0;
    for (size_t i = 0; i < f->paths.count; i++)
        if (f->paths.at[i].count)
            f->paths.at[kept++] = f->paths.at[i];
    f->paths.count = kept;
}

/* The outline was parsed just now, along with the figure, so the two agree. */
typedef struct rebuilding {
    reader outline;
    bool verbatim;
    const figure *f;
    const path *next;
    uint8_t *at;
} rebuilding;

static uint32_t read_number(rebuilding *b) {
    return b->verbatim ? load_u32(read_bytes(&b->outline, 4)) : read_varint32(&b->outline);
}

static uint32_t read_code(rebuilding *b) {
    if (b->verbatim)
        read_u8(&b->outline);
    return read_number(b);
}

/* Passes over a point, a curve or a bare ring, and tells whether it has a path in the figure. */
/* NOLINTNEXTLINE(misc-no-recursion): the members of a compound curve are simple. */
static bool read_has_path(rebuilding *b, uint32_t code) {
    uint32_t count = code % 1000 == WKB_POINT ? 1 : read_number(b);
    if (!b->verbatim)
        return count > 0;
    bool has_place = false;
    for (uint32_t i = 0; i < count; i++) {
        if (code % 1000 == WKB_COMPOUNDCURVE) {
            has_place |= read_has_path(b, read_code(b));
            continue;
        }
        const uint8_t *vertex = read_bytes(&b->outline, ordinate_count(code / 1000) * sizeof(double));
        has_place |= isfinite(double_of_bits(load_u64(vertex))) && isfinite(double_of_bits(load_u64(vertex + 8)));
    }
    return has_place;
}

static uint32_t linear_type(uint32_t type) {
    static const uint32_t of_curves[] = {WKB_LINESTRING, WKB_LINESTRING, WKB_POLYGON, WKB_MULTILINESTRING,
                                         WKB_MULTIPOLYGON};
    return type >= WKB_CIRCULARSTRING && type <= WKB_MULTISURFACE ? of_curves[type - WKB_CIRCULARSTRING] : type;
}

/* These tell whether what they wrote is to stay. What was empty does. */

static bool rebuild_path(rebuilding *b, uint32_t code) {
    bool is_point = code % 1000 == WKB_POINT;
    size_t stride = ordinate_count(b->f->extras);
    const path *own = read_has_path(b, code) ? b->next++ : NULL;
    if (!is_point)
        b->at = store_u32(b->at, own ? (uint32_t)own->count : 0);
    for (size_t i = 0; is_point && !own && i < stride; i++)
        b->at = store_f64(b->at, NAN);
    for (size_t i = 0; own && i < own->count * stride; i++)
        b->at = store_f64(b->at, figure_vertices(b->f, own)[i]);
    return !own || own->count > 0;
}

/* NOLINTNEXTLINE(misc-no-recursion): WKB_DEPTH_MAX bounds it. */
static bool rebuild_geometry(rebuilding *b) {
    uint32_t code = read_code(b), type = linear_type(code % 1000);
    b->at = wkb_store_type(b->at, type, b->f->extras);
    if (type == WKB_POINT || type == WKB_LINESTRING)
        return rebuild_path(b, code);
    uint8_t *count_at = b->at;
    uint32_t count = read_number(b), kept = 0;
    b->at += 4;
    for (uint32_t i = 0; i < count; i++) {
        uint8_t *start = b->at;
        bool has_rings = type == WKB_POLYGON || type == WKB_TRIANGLE, are_bare = code % 1000 != WKB_CURVEPOLYGON;
        bool stays = has_rings ? rebuild_path(b, are_bare ? code : read_code(b)) : rebuild_geometry(b);
        b->at = stays ? b->at : start;
        kept += stays;
    }
    store_u32(count_at, kept);
    return kept || !count;
}

bool rebuild_wkb(const parsed *geometry, writer *wkb) {
    const figure *f = &geometry->figure;
    const byte_vec *outline = &geometry->outline.bytes;
    size_t vertices = 0;
    for (size_t i = 0; i < f->paths.count; i++)
        vertices += f->paths.at[i].count;
    /* No byte of the outline becomes more than five here. */
    uint8_t *at = write_room(wkb, 5 * outline->count + vertices * ordinate_count(f->extras) * sizeof(double));
    if (!at)
        return false;
    rebuilding b = {reader_of(outline->at, outline->count), geometry->verbatim, f, f->paths.at, at};
    rebuild_geometry(&b);
    write_up_to(wkb, b.at);
    return true;
}
