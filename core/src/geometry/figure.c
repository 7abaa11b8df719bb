#include "geometry/figure.h"

bool figure_append(scope *s, figure *to, const figure *from) {
    size_t start = to->ordinates.count;
    if (!vec_append(s, &to->ordinates, from->ordinates.at, from->ordinates.count) ||
        !vec_reserve(s, &to->paths, from->paths.count))
        return false;
    to->extras = from->extras;
    for (size_t i = 0; i < from->paths.count; i++) {
        const path *p = &from->paths.at[i];
        to->paths.at[to->paths.count++] = (path){.first = start + p->first, .count = p->count, .kind = p->kind};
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
    /* The shoelace formula. Measuring from the first vertex keeps precision far from 0. */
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
    /* No path meets the box, so a polygon covers it just when it holds any one point of it. */
    bool inside = false;
    for (size_t i = 0; i < f->paths.count; i++) {
        const path *p = &f->paths.at[i];
        if (inside && p->kind != PATH_HOLE) /* the polygon that holds it has no more holes */
            break;
        const double *v = figure_vertices(f, p);
        if (kind_is_ring(p->kind))
            inside ^= path_crosses_ray_oddly(v, v + 1, p->count, stride, (point){box.min_x, box.min_y});
    }
    return inside;
}
