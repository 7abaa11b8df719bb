#include "write/pool.h"

#include "index/fill.h"
#include "write/step_box.h"

/* Segments in a run. A tier's vertices are a quarter of the size, so its runs are longer. */
enum { EXACT_RUN = 128, TIER_RUN = RUN_VERTICES_MAX - 1 };

static bool add_run(pool *p, const run *r, float_box box) {
    pooled slot = {box, p->data.bytes.count};
    uint8_t *at = write_room(&p->data, RUN_HEADER_MAX + r->size + OVERREAD);
    if (!at || !vec_push(p->data.s, &p->runs, slot))
        return false;
    write_up_to(&p->data, run_store(at, r));
    return true;
}

/* Spreads a path's segments evenly over as few runs as hold at most `longest` each. Sets `count` and `more` for run
 * number `r->sequence`, and returns its first vertex. */
static size_t plan_run(run *r, size_t vertices, size_t longest) {
    if (vertices <= longest + 1) {
        r->count = (uint32_t)vertices;
        r->more = false;
        return 0;
    }
    uint64_t segments = vertices - 1, runs = (segments + longest - 1) / longest;
    uint64_t first = segments * r->sequence / runs;
    r->count = (uint32_t)(segments * (r->sequence + 1) / runs - first + 1);
    r->more = r->sequence + 1 < runs;
    return (size_t)first;
}

/* Adds a path's next run, and moves `r->sequence` on. For a ring of several runs it notes where each starts, and after
 * the last makes the ring's fill boxes from those. */
static bool add_next_run(pool *p, run *r, point start, float_box box) {
    if (!add_run(p, r, box))
        return false;
    bool is_whole = run_is_whole(r);
    p->starts.count = r->sequence; /* which empties the list at a path's first run */
    r->sequence++;
    if (is_whole || !kind_is_ring(r->kind))
        return true;
    if (!vec_push(p->data.s, &p->starts, start))
        return false;
    if (r->more)
        return true;
    return fill_build(p->data.s, p->starts.at, p->starts.count, fill_ref(r->row, r->shell), &p->fills);
}

/* Cuts one path into exact runs. `r` has what they all share. */
static bool add_path(pool *p, run r, const double *vertices, size_t count, pstx_box *extent) {
    uint8_t bytes[ORDINATES_MAX * (EXACT_RUN + 8) * sizeof(double)];
    size_t stride = ordinate_count(r.extras);
    do {
        const double *v = vertices + plan_run(&r, count, EXACT_RUN) * stride;
        uint8_t *end = bytes;
        for (size_t i = 0; i < stride; i++)
            end = ordinates_encode(end, v + i, r.count, stride, &p->digits[i]);
        r.bytes = bytes;
        r.size = (uint32_t)(end - bytes);
        pstx_box box = box_of_points(v, v + 1, r.count, stride);
        *extent = box_union(*extent, box);
        if (!add_next_run(p, &r, (point){v[0], v[1]}, float_box_around(box)))
            return false;
    } while (r.more);
    return true;
}

bool pool_add_figure(pool *p, uint32_t row, const figure *f, pstx_box *extent) {
    run r = {.row = row, .extras = (uint8_t)f->extras, .lone = f->lone_point};
    for (; r.path < f->paths.count; r.path++) {
        const path *source = &f->paths.at[r.path];
        r.kind = (uint8_t)source->kind;
        r.shell = source->kind == PATH_HOLE ? r.shell : r.path;
        if (!add_path(p, r, figure_vertices(f, source), source->count, extent))
            return false;
    }
    return true;
}

static float_box box_of_steps(const int64_t *x, const int64_t *y, size_t count, double step) {
    step_box box = STEP_BOX_EMPTY;
    for (size_t i = 0; i < count; i++)
        step_box_add(&box, x[i], y[i]);
    return step_box_centres(box, step);
}

bool pool_add_steps(pool *p, run model, const int64_t *x, const int64_t *y, size_t count, double step) {
    uint8_t bytes[RUN_VERTICES_MAX * (1 + 2 * VARINT_MAX)];
    run r = {.row = model.row, .path = model.path, .shell = model.shell, .kind = model.kind, .bytes = bytes};
    do {
        size_t first = plan_run(&r, count, TIER_RUN);
        r.size = (uint32_t)(steps_encode(bytes, x + first, y + first, r.count) - bytes);
        if (!add_next_run(p, &r, (point){step_centre(x[first], step), step_centre(y[first], step)},
                          box_of_steps(x + first, y + first, r.count, step)))
            return false;
    } while (r.more);
    return true;
}

void pool_truncate(pool *p, size_t runs, size_t rows) {
    if (runs < p->runs.count)
        p->data.bytes.count = p->runs.at[runs].offset;
    p->data.bad = false;
    p->runs.count = runs;
    while (p->fills.count && pool_fill_row(&vec_last(&p->fills)) >= rows)
        p->fills.count--;
}

void pool_free(pool *p) {
    scope *s = p->data.s;
    vec_free(s, &p->data.bytes);
    vec_free(s, &p->runs);
    vec_free(s, &p->fills);
    vec_free(s, &p->starts);
}
