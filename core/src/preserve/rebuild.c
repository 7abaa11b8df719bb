#include "preserve/rebuild.h"

/* Moves a path's kept vertices to its front, run by run. */
typedef struct compaction {
    double *vertices;
    size_t stride, count;
    size_t read, written; /* vertices */
} compaction;

/* Keeps the vertex that is being read. */
static void keep_vertex(compaction *c) {
    memmove(c->vertices + c->written * c->stride, c->vertices + c->read * c->stride, c->stride * sizeof(double));
    c->written++;
}

/* Passes a run's vertices but for its last, which the next run starts on. `o` is NULL if it loses none. The path's
 * first vertex always stays, and its last is never passed. */
static void compact_run(compaction *c, const omission *o, size_t segments) {
    for (size_t i = 0; i < segments && c->read + 1 < c->count; i++, c->read++) {
        bool goes = o && c->read && i < RUN_VERTICES_MAX && omission_has(o, i);
        if (!goes)
            keep_vertex(c);
    }
}

/* A feature's runs, as far as they have not been read. */
typedef struct run_supply {
    run_source next;
    void *user;
    uint64_t left;
} run_supply;

/* Compacts a path by reading its runs, each of which can have an omission. */
static bool compact_by_runs(scope *s, compaction *c, const omissions *set, uint32_t number, run_supply *runs) {
    run r = {0};
    do {
        if (!runs->left)
            return fail_damaged(s, "a geometry's outline does not match its runs");
        runs->left--;
        if (!runs->next(runs->user, &r))
            return false;
        compact_run(c, omissions_find(set, number, r.sequence), r.count - 1);
    } while (r.more);
    compact_run(c, NULL, SIZE_MAX); /* whatever the runs did not cover */
    return true;
}

bool figure_omit(scope *s, figure *f, const omissions *set, run_source runs, void *user, uint64_t run_count) {
    run_supply supply = {.next = runs, .user = user, .left = run_count};
    bool shell_has_gone = false;
    for (uint32_t number = 0; number < f->paths.count; number++) {
        path *own = &f->paths.at[number];
        compaction c = {
            .vertices = f->ordinates.at + own->first, .stride = ordinate_count(f->extras), .count = own->count};
        /* If only heads lose vertices, it does not matter where they end, and so no run need be read. */
        if (!set->has_links)
            compact_run(&c, omissions_find(set, number, 0), SIZE_MAX);
        else if (!compact_by_runs(s, &c, set, number, &supply))
            return false;
        keep_vertex(&c); /* the path's last */

        bool has_gone = omissions_have_path(set, number);
        if (own->kind == PATH_HOLE)
            has_gone |= shell_has_gone;
        else
            shell_has_gone = has_gone;
        own->count = has_gone ? 0 : c.written;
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

/* Follows a geometry's outline, and writes WKB with the figure's paths in it. The outline was parsed just now, along
 * with the figure, so the two agree and need no checks. A verbatim outline is WKB itself. */
typedef struct rebuilding {
    reader outline;
    bool verbatim;
    const figure *f;
    const path *next; /* of the figure's paths */
    uint8_t *at;      /* in the WKB being written */
} rebuilding;

static uint32_t read_number(rebuilding *b) {
    return b->verbatim ? load_u32(read_bytes(&b->outline, 4)) : read_varint32(&b->outline);
}

/* Reads a type code, after the byte order that it has in WKB. */
static uint32_t read_code(rebuilding *b) {
    if (b->verbatim)
        read_u8(&b->outline);
    return read_number(b);
}

/* An ISO WKB code is a type, plus 1000 for Z and 2000 for M. */
static uint32_t type_of_code(uint32_t code) {
    return code % 1000;
}

static unsigned extras_of_code(uint32_t code) {
    return code / 1000;
}

/* Passes over a point, a curve or a bare ring, and tells whether it has a path in the figure. */
/* NOLINTNEXTLINE(misc-no-recursion): the members of a compound curve are simple. */
static bool read_has_path(rebuilding *b, uint32_t code) {
    uint32_t count = type_of_code(code) == WKB_POINT ? 1 : read_number(b);
    if (!b->verbatim)
        return count > 0;
    bool has_place = false;
    for (uint32_t i = 0; i < count; i++) {
        if (type_of_code(code) == WKB_COMPOUNDCURVE) {
            has_place |= read_has_path(b, read_code(b));
            continue;
        }
        const uint8_t *vertex = read_bytes(&b->outline, ordinate_count(extras_of_code(code)) * sizeof(double));
        has_place |= isfinite(double_of_bits(load_u64(vertex))) && isfinite(double_of_bits(load_u64(vertex + 8)));
    }
    return has_place;
}

/* The type of a geometry's linear form. */
static uint32_t linear_type(uint32_t type) {
    switch (type) {
    case WKB_CIRCULARSTRING:
    case WKB_COMPOUNDCURVE:
        return WKB_LINESTRING;
    case WKB_CURVEPOLYGON:
        return WKB_POLYGON;
    case WKB_MULTICURVE:
        return WKB_MULTILINESTRING;
    case WKB_MULTISURFACE:
        return WKB_MULTIPOLYGON;
    default:
        return type;
    }
}

/* An empty point has NaN for each ordinate, and an empty line or ring a count of 0. */
static void write_empty_path(rebuilding *b, bool is_point) {
    if (!is_point) {
        b->at = store_u32(b->at, 0);
        return;
    }
    for (size_t i = 0; i < ordinate_count(b->f->extras); i++)
        b->at = store_f64(b->at, NAN);
}

/* Writes the vertices of a point, line or ring. Returns false if its path has gone, and the caller is to take it back.
 * One that was empty in the source stays. */
static bool rebuild_path(rebuilding *b, uint32_t code) {
    bool is_point = type_of_code(code) == WKB_POINT;
    size_t stride = ordinate_count(b->f->extras);
    if (!read_has_path(b, code)) {
        write_empty_path(b, is_point);
        return true;
    }
    const path *own = b->next++;
    if (!is_point)
        b->at = store_u32(b->at, (uint32_t)own->count);
    for (size_t i = 0; i < own->count * stride; i++)
        b->at = store_f64(b->at, figure_vertices(b->f, own)[i]);
    return own->count > 0;
}

/* The same for any geometry, with its type. It has gone if it had members or rings, and all of those have. */
/* NOLINTNEXTLINE(misc-no-recursion): WKB_DEPTH_MAX bounds it. */
static bool rebuild_geometry(rebuilding *b) {
    uint32_t code = read_code(b), type = linear_type(type_of_code(code));
    b->at = wkb_store_type(b->at, type, b->f->extras);
    if (type == WKB_POINT || type == WKB_LINESTRING)
        return rebuild_path(b, code);
    uint8_t *count_at = b->at;
    uint32_t count = read_number(b), kept = 0;
    b->at += 4;
    for (uint32_t i = 0; i < count; i++) {
        uint8_t *start = b->at;
        bool stays;
        if (type_of_code(code) == WKB_CURVEPOLYGON)
            stays = rebuild_path(b, read_code(b)); /* its rings have types of their own */
        else if (type == WKB_POLYGON || type == WKB_TRIANGLE)
            stays = rebuild_path(b, code);
        else
            stays = rebuild_geometry(b);
        if (stays)
            kept++;
        else
            b->at = start;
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
    rebuilding b = {.outline = reader_of(outline->at, outline->count),
                    .verbatim = geometry->verbatim,
                    .f = f,
                    .next = f->paths.at,
                    .at = at};
    rebuild_geometry(&b);
    write_up_to(wkb, b.at);
    return true;
}
