#include "geometry/nest.h"

#include "base/sort.h"

typedef struct shell {
    size_t ring;
    pstx_box box;
} shell;

typedef struct nesting {
    const figure *f;
    size_t stride;
    path *rings;
    VEC(shell) shells; /* by rising number of vertices */
} nesting;

static pstx_box ring_box(const nesting *n, size_t ring) {
    const double *v = figure_vertices(n->f, &n->rings[ring]);
    return box_of_points(v, v + 1, n->rings[ring].count, n->stride);
}

/* A point well inside a hole, since its vertices may touch any shell: the middle of the widest first span that a few
 * horizontal lines have in it. */
static point inner_point(const nesting *n, size_t ring, pstx_box box) {
    const double *v = figure_vertices(n->f, &n->rings[ring]);
    point best = {v[0], v[1]};
    double widest = 0;
    for (int line = 1; line < 8; line += 2) {
        double y = box.min_y + (box.max_y - box.min_y) * line / 8, entry = INFINITY, exit = INFINITY;
        for (size_t i = 1; i < n->rings[ring].count; i++) {
            const double *b = v + i * n->stride, *a = b - n->stride;
            if ((a[1] <= y) == (b[1] <= y))
                continue;
            double x = a[0] + (b[0] - a[0]) * ((y - a[1]) / (b[1] - a[1]));
            exit = MIN(exit, MAX(entry, x));
            entry = MIN(entry, x);
        }
        if (isfinite(exit) && exit - entry > widest) {
            widest = exit - entry;
            best = (point){entry + widest / 2, y};
        }
    }
    return best;
}

/* The largest shell whose box covers the hole is never tested: it takes what the others leave. */
static size_t find_shell(const nesting *n, size_t hole) {
    pstx_box box = ring_box(n, hole);
    if (!n->shells.count)
        return 0;
    size_t largest = n->shells.count - 1;
    while (largest && !box_covers(n->shells.at[largest].box, box))
        largest--;
    for (size_t i = 0; i < largest; i++) {
        const path *ring = &n->rings[n->shells.at[i].ring];
        const double *v = figure_vertices(n->f, ring);
        if (box_covers(n->shells.at[i].box, box) &&
            path_crosses_ray_oddly(v, v + 1, ring->count, n->stride, inner_point(n, hole, box)))
            return n->shells.at[i].ring;
    }
    return n->shells.at[largest].ring;
}

static bool nest_among_shells(scope *s, nesting *n, size_t count) {
    keyed *order = scope_alloc(s, count, sizeof *order);
    path *rings = scope_copy(s, n->rings, count * sizeof *rings);
    if (!order || !rings)
        return false;
    size_t shells = 0;
    for (size_t i = 0; i < count; i++)
        if (rings[i].kind == PATH_SHELL)
            order[shells++] = (keyed){rings[i].count, i};
    if (!sort_keyed(s, order, shells))
        return false;
    for (size_t i = 0; i < shells; i++)
        if (!vec_push(s, &n->shells, (shell){order[i].value, ring_box(n, order[i].value)}))
            return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){rings[i].kind == PATH_SHELL ? 2 * i : 2 * find_shell(n, i) + 1, i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t i = 0; i < count; i++)
        n->rings[i] = rings[order[i].value];
    return true;
}

bool nest_rings(scope *s, figure *f, size_t first, bool apart) {
    nesting n = {.f = f, .stride = ordinate_count(f->extras), .rings = f->paths.at + first};
    size_t count = f->paths.count - first, shells = 0, last_shell = 0;
    for (size_t i = 0; i < count; i++) {
        if (n.rings[i].kind == PATH_SHELL) {
            shells++;
            last_shell = i;
        }
    }
    if (apart && shells > 1 && shells < count) {
        scope work = scope_child(s);
        bool ok = nest_among_shells(&work, &n, count);
        scope_release(&work);
        return ok;
    }
    if (!apart || shells <= 1) {
        path only = n.rings[last_shell];
        memmove(n.rings + 1, n.rings, last_shell * sizeof *n.rings);
        n.rings[0] = only;
        for (size_t i = 0; i < count; i++)
            n.rings[i].kind = i ? PATH_HOLE : PATH_SHELL;
    }
    return true;
}
