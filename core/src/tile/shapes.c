#include "tile/shapes.h"

#include "exact/segments.h"

enum { PIECES_MAX = 4096 /* of one segment */ };

static bool add_vertex(shapes *sh, double x, double y) {
    return vec_push(sh->s, &sh->x, x) && vec_push(sh->s, &sh->y, y);
}

/* Adds points between a segment's ends until no piece is longer than `longest` in x or y, so that it can bend. They are
 * the same in both directions, which keeps a shared border shared. */
static bool add_inner_vertices(shapes *sh, point a, point b, point longest) {
    double share = MAX(fabs(b.x - a.x) / longest.x, fabs(b.y - a.y) / longest.y);
    if (!(share > 1))
        return true;
    unsigned pieces = (unsigned)MIN(ceil(share), PIECES_MAX);
    bool rises = point_precedes(a, b);
    point low = rises ? a : b, high = rises ? b : a;
    for (unsigned i = 1; i < pieces; i++) {
        double along = (double)(rises ? i : pieces - i) / pieces;
        if (!add_vertex(sh, low.x + (high.x - low.x) * along, low.y + (high.y - low.y) * along))
            return false;
    }
    return true;
}

/* Puts the vertices into `x` and `y`, and their paths into `projected`, where `first` counts vertices for now. */
static bool list_vertices(shapes *sh, const pane *own, const figure *source) {
    size_t stride = ordinate_count(source->extras);
    point longest = {own->straight_share * (own->window.max_x - own->window.min_x),
                     own->straight_share * (own->window.max_y - own->window.min_y)};
    sh->x.count = sh->y.count = 0;
    figure_restart(&sh->projected, 0);
    for (const path *p = source->paths.at; p < vec_end(&source->paths); p++) {
        const double *v = figure_vertices(source, p);
        size_t first = sh->x.count;
        for (size_t i = 0; i < p->count; i++, v += stride) {
            if (i && !add_inner_vertices(sh, (point){*(v - stride), *(v - stride + 1)}, (point){v[0], v[1]}, longest))
                return false;
            if (!add_vertex(sh, v[0], v[1]))
                return false;
        }
        if (!vec_push(sh->s, &sh->projected.paths, (path){first, sh->x.count - first, p->kind}))
            return false;
    }
    return true;
}

/* Gives `projected` its ordinates. A vertex that has no place in the tile is left out, and its ring closed again. */
static bool take_projected(shapes *sh) {
    figure *f = &sh->projected;
    size_t kept = 0;
    if (!vec_reserve(sh->s, &f->ordinates, 2 * (sh->x.count + f->paths.count)))
        return false;
    double *to = f->ordinates.at;
    for (size_t number = 0; number < f->paths.count; number++) {
        const path p = f->paths.at[number];
        double *start = to;
        for (size_t i = p.first; i < p.first + p.count; i++) {
            to[0] = sh->x.at[i];
            to[1] = sh->y.at[i];
            to += isfinite(to[0]) ? 2 : 0; /* or else the next overwrites it */
        }
        if (to == start)
            continue;
        if (kind_is_ring(p.kind) && (to[-2] != start[0] || to[-1] != start[1])) {
            to[0] = start[0];
            to[1] = start[1];
            to += 2;
        }
        f->paths.at[kept++] =
            (path){.first = (size_t)(start - f->ordinates.at), .count = (size_t)(to - start) / 2, .kind = p.kind};
    }
    f->paths.count = kept;
    f->ordinates.count = (size_t)(to - f->ordinates.at);
    return true;
}

/* A point on the side between two panes belongs to one of them. */
static bool pane_holds(const pane *own, const double *xy) {
    return own->box.min_x <= xy[0] && xy[0] < own->box.max_x && own->box.min_y <= xy[1] && xy[1] < own->box.max_y;
}

/* The error of a pane's read, in units. */
static double read_error(const shapes *sh) {
    return ldexp(READ_UNITS, (int)sh->coarsening);
}

/* Each pane is read on a grid of its own, so what lies on the side between two could be moved out of both. This box
 * holds all that was in the pane before it was moved. */
static pstx_box pane_with_rim(const shapes *sh, const pane *own) {
    const pstx_box tile = box_grown((pstx_box){0, 0, TILE_UNITS, TILE_UNITS}, TILE_BUFFER);
    return box_intersection(box_grown(own->box, read_error(sh)), tile);
}

/* Puts into `cut` what the pane has of `projected`. For lines the panes overlap. */
static bool cut_projected(shapes *sh, const pane *own) {
    const figure *f = &sh->projected;
    const pstx_box for_lines = pane_with_rim(sh, own);
    sh->cutter.s = sh->s;
    sh->cutter.out = &sh->cut;
    figure_restart(&sh->cut, 0);
    for (size_t i = 0; i < f->paths.count; i++) {
        const double *xy = figure_vertices(f, &f->paths.at[i]);
        sh->cutter.box = f->paths.at[i].kind == PATH_LINE ? for_lines : own->box;
        if (f->paths.at[i].kind == PATH_POINT) {
            if (pane_holds(own, xy) && !figure_add(sh->s, &sh->cut, PATH_POINT, xy, 1))
                return false;
        } else if (!cutter_add_path(&sh->cutter, f, i)) {
            return false;
        }
    }
    return true;
}

bool shapes_project(shapes *sh, const pane *own, const figure *source, bool *is_in) {
    if (!list_vertices(sh, own, source))
        return false;
    projection_to_tile(sh->projection, own->box.min_x / 2 + own->box.max_x / 2, sh->x.at, sh->y.at, sh->x.count);
    bool ok = take_projected(sh) && cut_projected(sh, own);
    *is_in = sh->cut.paths.count > 0;
    return ok;
}

bool shapes_is_speck_beside(const shapes *sh, const pane *own, point *at) {
    const figure *f = &sh->projected;
    if (f->paths.count != 1 || !kind_is_ring(f->paths.at[0].kind))
        return false;
    const double *xy = figure_vertices(f, &f->paths.at[0]);
    *at = (point){xy[0], xy[1]};
    for (size_t i = 1; i < f->paths.at[0].count; i++)
        if (MAX(fabs(xy[2 * i] - at->x), fabs(xy[2 * i + 1] - at->y)) > read_error(sh))
            return false;
    return box_has(pane_with_rim(sh, own), at->x, at->y);
}

static lattice_point round_to_lattice(const shapes *sh, const double *xy) {
    double scale = 1.0 / (1u << sh->coarsening);
    return (lattice_point){(int32_t)((xy[0] + TILE_BUFFER) * scale + 0.5),
                           (int32_t)((xy[1] + TILE_BUFFER) * scale + 0.5)};
}

static lattice_role role_of(path_kind kind) {
    if (!kind_is_ring(kind))
        return LATTICE_LINE;
    return kind == PATH_SHELL ? LATTICE_SHELL : LATTICE_HOLE;
}

/* Appends a path of the cut figure to those of its dimension, without repeated points. */
static bool add_path(shapes *sh, const path *p, uint32_t feature) {
    lattice_paths *to = &sh->paths[kind_dimension(p->kind)];
    const double *xy = figure_vertices(&sh->cut, p);
    size_t first = to->points.count;
    bool is_ring = kind_is_ring(p->kind);
    if (!vec_reserve(sh->s, &to->points, p->count + 1))
        return false;
    if (is_ring && !vec_reserve(sh->s, &sh->ring_places, p->count))
        return false;
    for (size_t i = 0; i < p->count; i++, xy += 2) {
        lattice_point at = round_to_lattice(sh, xy);
        if (i && lattice_equal(at, vec_last(&to->points)))
            continue;
        to->points.at[to->points.count++] = at;
        if (is_ring)
            sh->ring_places.at[sh->ring_places.count++] = point_hash((point){xy[0], xy[1]});
    }
    /* MVT allows no line of one point, so one that has been rounded to that becomes a unit long. */
    if (p->kind == PATH_LINE && to->points.count == first + 1)
        to->points.at[to->points.count++] = (lattice_point){to->points.at[first].x + 1, to->points.at[first].y};
    const lattice_path added = {
        .first = first, .count = to->points.count - first, .feature = feature, .role = role_of(p->kind)};
    return vec_push(sh->s, &to->paths, added);
}

bool shapes_add(shapes *sh, uint32_t feature) {
    for (size_t i = 0; i < sh->cut.paths.count; i++)
        if (!add_path(sh, &sh->cut.paths.at[i], feature))
            return false;
    return true;
}

bool shapes_add_speck(shapes *sh, point at, uint32_t feature) {
    const double xy[] = {at.x, at.y};
    figure_restart(&sh->cut, 0);
    return figure_add(sh->s, &sh->cut, PATH_SHELL, xy, 1) && shapes_add(sh, feature);
}

static bool renumber_paths(scope *s, lattice_paths *paths, const uint32_t *numbers) {
    for (size_t i = 0; i < paths->paths.count; i++)
        paths->paths.at[i].feature = numbers[paths->paths.at[i].feature];
    return lattice_paths_sort(s, paths);
}

bool shapes_renumber(shapes *sh, const uint32_t *numbers) {
    for (size_t dimension = 0; dimension < 3; dimension++)
        if (!renumber_paths(sh->s, &sh->paths[dimension], numbers))
            return false;
    return true;
}
