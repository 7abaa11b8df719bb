#include "geometry/figure.h"

#include "geometry/wkb.h"

bool figure_append(scope *s, figure *to, const figure *from) {
    size_t start = to->ordinates.count;
    if (!vec_append(s, &to->ordinates, from->ordinates.at, from->ordinates.count) ||
        !vec_reserve(s, &to->paths, from->paths.count))
        return false;
    to->extras = from->extras;
    for (size_t i = 0; i < from->paths.count; i++) {
        const path *p = &from->paths.at[i];
        to->paths.at[to->paths.count++] = (path){start + p->first, p->count, p->kind};
    }
    return true;
}

pstx_box figure_box(const figure *f) {
    pstx_box box = BOX_EMPTY;
    for (size_t i = 0; i < f->paths.count; i++) {
        const double *v = figure_vertices(f, &f->paths.at[i]);
        box = box_union(box, box_of_points(v, v + 1, f->paths.at[i].count, ordinate_count(f->extras)));
    }
    return box;
}

double figure_ring_sweep(const figure *f, const path *ring) {
    size_t stride = ordinate_count(f->extras);
    const double *origin = figure_vertices(f, ring), *v = origin;
    double sweep = 0;
    for (size_t i = 1; i < ring->count; i++, v += stride)
        sweep += (v[0] - origin[0]) * (v[stride + 1] - origin[1]) - (v[1] - origin[1]) * (v[stride] - origin[0]);
    return sweep;
}

static void path_reverse(figure *f, const path *p) {
    size_t stride = ordinate_count(f->extras);
    double *front = f->ordinates.at + p->first, *back = front + (p->count - 1) * stride;
    for (; front < back; front += stride, back -= stride) {
        for (size_t i = 0; i < stride; i++) {
            double swap = front[i];
            front[i] = back[i];
            back[i] = swap;
        }
    }
}

void figure_orient(figure *f) {
    for (size_t i = 0; i < f->paths.count; i++) {
        const path *p = &f->paths.at[i];
        double sweep = kind_is_ring(p->kind) ? figure_ring_sweep(f, p) : 0;
        if (p->kind == PATH_SHELL ? sweep < 0 : sweep > 0)
            path_reverse(f, p);
    }
}

bool figure_meets_box(const figure *f, pstx_box box) {
    size_t stride = ordinate_count(f->extras);
    for (size_t i = 0; i < f->paths.count; i++) {
        const double *v = figure_vertices(f, &f->paths.at[i]);
        if (path_meets_box(v, v + 1, f->paths.at[i].count, stride, box))
            return true;
    }
    bool inside = false;
    for (size_t i = 0; i < f->paths.count; i++) {
        const path *p = &f->paths.at[i];
        if (inside && p->kind != PATH_HOLE)
            break;
        const double *v = figure_vertices(f, p);
        if (kind_is_ring(p->kind))
            inside ^= path_crosses_ray_oddly(v, v + 1, p->count, stride, (point){box.min_x, box.min_y});
    }
    return inside;
}

static uint8_t *store_vertices(uint8_t *at, const figure *f, const path *p) {
    size_t count = p->count * ordinate_count(f->extras);
    const double *v = figure_vertices(f, p);
    if (p->kind != PATH_POINT)
        at = store_u32(at, (uint32_t)p->count);
    if (host_is_little_endian())
        return (uint8_t *)memcpy(at, v, count * sizeof *v) + count * sizeof *v;
    for (size_t i = 0; i < count; i++)
        at = store_f64(at, v[i]);
    return at;
}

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

static uint8_t *store_lone_path(uint8_t *at, const figure *f) {
    path_kind kind = f->paths.at->kind;
    if (kind != PATH_POINT || !f->lone_point)
        at = store_u32(wkb_store_type(at, WKB_MULTIPOINT + kind, f->extras), 1);
    at = wkb_store_type(at, WKB_POINT + kind, f->extras);
    return store_vertices(kind == PATH_SHELL ? store_u32(at, 1) : at, f, f->paths.at);
}

bool figure_write(const figure *f, bool collect, writer *wkb) {
    enum { HEADER = 9, COUNT = 4 };
    uint8_t *at = write_room(wkb, (4 + f->paths.count) * (HEADER + COUNT) + f->ordinates.count * sizeof(double));
    if (!at)
        return false;
    if (f->paths.count == 1 && f->paths.at->kind != PATH_HOLE && !collect) { /* by far the most common */
        write_up_to(wkb, store_lone_path(at, f));
        return true;
    }
    size_t counts[4] = {0};
    for (size_t i = 0; i < f->paths.count; i++)
        counts[f->paths.at[i].kind]++;
    uint32_t dimensions = !!counts[PATH_POINT] + !!counts[PATH_LINE] + !!counts[PATH_SHELL];
    collect |= dimensions != 1;
    if (collect)
        at = store_u32(wkb_store_type(at, WKB_COLLECTION, f->extras), dimensions);
    for (path_kind kind = PATH_POINT; kind <= PATH_SHELL; kind++) {
        if (!counts[kind])
            continue;
        if (kind != PATH_POINT || !f->lone_point || counts[kind] > 1)
            at = store_u32(wkb_store_type(at, WKB_MULTIPOINT + kind, f->extras), (uint32_t)counts[kind]);
        at = store_members(at, f, kind);
    }
    write_up_to(wkb, at);
    return true;
}
