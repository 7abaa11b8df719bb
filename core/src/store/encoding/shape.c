#include "store/encoding/shape.h"

#include "geometry/wkb.h"

void shape_write(writer *out, const shape *sh) {
    write_varint(out, sh->run_count << 1 | sh->verbatim);
    if (sh->run_count > 1)
        write_box(out, sh->box);
    write_varint(out, sh->outline_size);
    write_bytes(out, sh->outline, sh->outline_size);
}

static bool fail_shape(const scope *s) {
    return fail_damaged(s, "a geometry's outline does not match its runs");
}

bool shape_read(scope *s, const pstx_value *value, shape *sh) {
    reader in = reader_of(value->bytes, value->size);
    uint64_t head = read_varint(&in);
    *sh = (shape){.verbatim = head & 1, .run_count = head >> 1};
    if (sh->run_count > 1)
        sh->box = read_box(&in);
    sh->outline_size = read_count(&in, 1);
    sh->outline = read_bytes(&in, sh->outline_size);
    sh->refs = in;
    sh->is_scattered = read_left(&in) > 0;
    size_t most_runs = sh->is_scattered ? read_left(&in) : SHAPE_TOGETHER_MAX;
    size_t least_outline = sh->verbatim ? WKB_HEADER_SIZE : 1;
    if (in.bad || sh->run_count > most_runs || sh->outline_size < least_outline)
        return fail_shape(s);
    return true;
}

/* Rebuilds WKB, with the types and counts from an outline, and the coordinates from runs. */
typedef struct assembly {
    reader outline;
    run_source source;
    void *user;
    uint64_t runs_left;
    uint32_t path; /* the number of the next */
    writer *wkb;
} assembly;

/* Writes a run's vertices from `first` to before `end` as WKB has them. Plain x and y get a faster loop. */
static uint8_t *interleave(uint8_t *restrict at, const run_vertices *restrict v, size_t first, size_t end,
                           size_t stride) {
    if (stride == 2) {
        for (size_t i = first; i < end; i++)
            at = store_f64(store_f64(at, v->ordinates[0][i]), v->ordinates[1][i]);
        return at;
    }
    for (size_t i = first; i < end; i++)
        for (size_t j = 0; j < stride; j++)
            at = store_f64(at, v->ordinates[j][i]);
    return at;
}

/* Appends the `count` vertices of the next path. Each run must be the very next of its feature, so no file can make one
 * run count twice. */
static bool add_vertices(assembly *a, uint32_t count, unsigned extras) {
    size_t stride = ordinate_count(extras);
    run_vertices v;
    for (uint32_t sequence = 0; count; sequence++) {
        run r;
        if (!a->runs_left--)
            return fail_shape(a->wkb->s);
        if (!a->source(a->user, &r))
            return false;
        size_t first = sequence > 0; /* a link repeats the last vertex of the run before */
        size_t fresh = r.count - first;
        bool is_next = r.path == a->path && r.sequence == sequence && r.extras == extras;
        if (!is_next || fresh > count || r.more != (fresh < count))
            return fail_shape(a->wkb->s);
        uint8_t *at = write_room(a->wkb, fresh * stride * sizeof(double));
        if (!at || !run_decode(a->wkb->s, &r, stride, &v))
            return false;
        write_up_to(a->wkb, interleave(at, &v, first, r.count, stride));
        count -= (uint32_t)fresh;
        if (!count)
            a->path++;
    }
    return true;
}

/* Takes a type code or a count from the outline, and appends it to the WKB. */
static inline bool copy_number(assembly *a, bool is_type, uint32_t *number) {
    *number = read_varint32(&a->outline);
    uint8_t *at = write_room(a->wkb, WKB_HEADER_SIZE);
    if (!at)
        return false;
    write_up_to(a->wkb, is_type ? wkb_store_type(at, *number, 0) : store_u32(at, *number));
    return !a->outline.bad || fail_shape(a->wkb->s);
}

/* Appends the outline's next geometry, with its members. */
/* NOLINTNEXTLINE(misc-no-recursion): WKB_DEPTH_MAX bounds it. */
static bool add_geometry(assembly *a, unsigned depth) {
    uint32_t code, count = 1;
    if (!copy_number(a, true, &code))
        return false;
    uint32_t type = code % WKB_EXTRAS_UNIT, extras = code / WKB_EXTRAS_UNIT;
    if (depth > WKB_DEPTH_MAX || extras > (HAS_Z | HAS_M))
        return fail_shape(a->wkb->s);
    if (type != WKB_POINT && !copy_number(a, false, &count))
        return false;
    if (type == WKB_POINT || type == WKB_LINESTRING)
        return add_vertices(a, count, extras);
    bool bare_rings = type == WKB_POLYGON || type == WKB_TRIANGLE;
    for (uint32_t i = 0; i < count; i++) {
        if (bare_rings) {
            uint32_t vertices;
            if (!copy_number(a, false, &vertices) || !add_vertices(a, vertices, extras))
                return false;
        } else if (!add_geometry(a, depth + 1)) {
            return false;
        }
    }
    return true;
}

bool shape_to_wkb(const shape *sh, run_source source, void *user, writer *wkb) {
    if (sh->verbatim) {
        write_bytes(wkb, sh->outline, sh->outline_size);
        return !wkb->bad;
    }
    assembly a = {.outline = reader_of(sh->outline, sh->outline_size),
                  .source = source,
                  .user = user,
                  .runs_left = sh->run_count,
                  .wkb = wkb};
    if (!add_geometry(&a, 0))
        return false;
    if (a.runs_left || read_left(&a.outline))
        return fail_shape(wkb->s);
    return true;
}
