#include "support/piles.h"

#include "geometry/wkb.h"
#include "support/status.h"

#include <math.h>

enum { VERTICES_MAX = 100, SIDES = 32 };
enum { LINE_HEADER = 9, POLYGON_HEADER = 13 }; /* bytes of WKB before the first vertex */

typedef size_t shaper(rng *r, point *vertices);

static size_t pile_up(plain_file *f, size_t count, uint32_t wkb_type, shaper *shape) {
    pstx_error error;
    rng r = {1};
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        point vertices[VERTICES_MAX];
        size_t vertex_count = shape(&r, vertices);
        plain_put(f, 1, (int64_t)i, wkb_type, vertices, vertex_count);
        size += (wkb_type == WKB_POLYGON ? POLYGON_HEADER : LINE_HEADER) + vertex_count * sizeof *vertices;
    }
    assert_ok(pstx_commit(f->file, &error));
    return size;
}

static size_t shape_buffer(rng *r, point *vertices) {
    double x = rng_between(r, 0, 1000), y = rng_between(r, 0, 1000), turn = 2 * acos(-1) / SIDES;
    for (int i = 0; i <= SIDES; i++)
        vertices[i] = (point){x + 300 * cos(turn * (i % SIDES)), y + 300 * sin(turn * (i % SIDES))};
    return SIDES + 1;
}

static size_t shape_track(rng *r, point *vertices) {
    for (int i = 0; i < VERTICES_MAX; i++) {
        double x = 20 * i + rng_between(r, -8, 8);
        vertices[i] = (point){x, 200 * sin(i / 30.0) + rng_between(r, -8, 8)};
    }
    return VERTICES_MAX;
}

static size_t shape_canal(rng *r, point *vertices) {
    double left = rng_between(r, 0, 1000), right = rng_between(r, 0, 1000);
    vertices[0] = vertices[4] = (point){0, left};
    vertices[1] = (point){2000, right};
    vertices[2] = (point){2000, right + 1};
    vertices[3] = (point){0, left + 1};
    return 5;
}

size_t pile_buffers(plain_file *f, size_t count) {
    return pile_up(f, count, WKB_POLYGON, shape_buffer);
}

size_t pile_tracks(plain_file *f, size_t count) {
    return pile_up(f, count, WKB_LINESTRING, shape_track);
}

size_t pile_canals(plain_file *f, size_t count) {
    return pile_up(f, count, WKB_POLYGON, shape_canal);
}
