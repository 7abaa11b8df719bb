/* The shells that are left of a valid polygon lie apart. So a ray from inside a hole first meets the hole's own shell,
 * and meets it from within. Where it does not, the polygon is invalid, and each shell is tried in turn. */
#include "geometry/nest.h"

#include "base/sort.h"
#include "geometry/ray_shooting.h"

typedef struct shell {
    size_t ring;
    pstx_box box;
} shell;

typedef struct nesting {
    const figure *f;
    size_t stride;
    path *rings;
    VEC(shell) shells;   /* by rising number of vertices */
    VEC(ray) rays;       /* one from each hole, by rising y; the tag is the hole's ring */
    VEC(ray_edge) edges; /* of shells; the tag is twice the index in `shells`, plus 1 if the inside is towards +x */
} nesting;

static pstx_box ring_box(const nesting *n, size_t ring) {
    const double *v = figure_vertices(n->f, &n->rings[ring]);
    return box_of_points(v, v + 1, n->rings[ring].count, n->stride);
}

/* Finds a point well inside a hole, since its vertices may touch any shell. Of four horizontal lines across the hole,
 * it takes the one whose leftmost span within the hole is widest, and gives the middle of that span. */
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
            /* These keep the second least and the least of the crossings. */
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

/* Finds the ring of the shell around a hole by testing the shells, smallest first. The largest one whose box covers the
 * hole would cost most, and is not tested: it takes the holes that no other has. */
static size_t try_each_shell(const nesting *n, pstx_box box, point inside) {
    if (!n->shells.count)
        return 0;
    size_t largest = n->shells.count - 1;
    while (largest && !box_covers(n->shells.at[largest].box, box))
        largest--;
    for (size_t i = 0; i < largest; i++) {
        const path *ring = &n->rings[n->shells.at[i].ring];
        const double *v = figure_vertices(n->f, ring);
        if (box_covers(n->shells.at[i].box, box) && path_crosses_ray_oddly(v, v + 1, ring->count, n->stride, inside))
            return n->shells.at[i].ring;
    }
    return n->shells.at[largest].ring;
}

/* The ring of the shell around the hole that a ray comes from. */
static size_t find_shell(const nesting *n, const ray *r) {
    pstx_box box = ring_box(n, r->tag);
    if (r->hit && r->hit->tag % 2) { /* the ray meets a shell from within */
        const shell *met = &n->shells.at[r->hit->tag / 2];
        if (box_covers(met->box, box))
            return met->ring;
    }
    return try_each_shell(n, box, r->start);
}

/* Fills `shells` from the `count` rings. `order` is room for sorting, here and below. */
static bool list_shells(scope *s, nesting *n, size_t count, keyed *order) {
    size_t shells = 0;
    for (size_t i = 0; i < count; i++)
        if (n->rings[i].kind == PATH_SHELL)
            order[shells++] = (keyed){n->rings[i].count, i};
    if (!sort_keyed(s, order, shells))
        return false;
    for (size_t i = 0; i < shells; i++)
        if (!vec_push(s, &n->shells, (shell){.ring = order[i].value, .box = ring_box(n, order[i].value)}))
            return false;
    return true;
}

/* Fills `rays`, with one from inside each hole. */
static bool list_rays(scope *s, nesting *n, size_t count, keyed *order) {
    point *starts = scope_alloc(s, count, sizeof *starts);
    size_t holes = 0;
    if (!starts)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (n->rings[i].kind == PATH_SHELL)
            continue;
        starts[i] = inner_point(n, i, ring_box(n, i));
        order[holes++] = (keyed){key_of_double(starts[i].y), i};
    }
    if (!sort_keyed(s, order, holes))
        return false;
    for (size_t i = 0; i < holes; i++)
        if (!vec_push(s, &n->rays, (ray){.start = starts[order[i].value], .tag = order[i].value}))
            return false;
    return true;
}

/* Lists those of a shell's edges that have the height of some ray. */
static bool list_edges(scope *s, nesting *n, size_t index) {
    const path *ring = &n->rings[n->shells.at[index].ring];
    const double *v = figure_vertices(n->f, ring);
    bool anticlockwise = figure_ring_sweep(n->f, ring) > 0;
    size_t below_from = rays_below(n->rays.at, n->rays.count, v[1]);
    for (size_t i = 1; i < ring->count; i++, v += n->stride) {
        point from = {v[0], v[1]}, to = {v[n->stride], v[n->stride + 1]};
        size_t below_to = rays_below(n->rays.at, n->rays.count, to.y);
        bool falls = to.y < from.y;
        bool has_inside_right = falls == anticlockwise;
        ray_edge edge = {.low = falls ? to : from, .high = falls ? from : to, .tag = 2 * index + has_inside_right};
        if (below_to != below_from && !vec_push(s, &n->edges, edge))
            return false;
        below_from = below_to;
    }
    return true;
}

/* Reorders the rings so that each hole follows the shell around it. It leaves its memory to the scope. */
static bool nest_among_shells(scope *s, nesting *n, size_t count) {
    keyed *order = scope_alloc(s, count, sizeof *order);
    path *rings = scope_copy(s, n->rings, count * sizeof *rings);
    if (!order || !rings)
        return false;
    if (!list_shells(s, n, count, order) || !list_rays(s, n, count, order))
        return false;
    for (size_t i = 0; i < n->shells.count; i++)
        if (!list_edges(s, n, i))
            return false;
    if (!rays_shoot(s, n->rays.at, n->rays.count, n->edges.at, n->edges.count))
        return false;

    /* A shell sorts by twice its ring, and its holes just after it. */
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){2 * i, i};
    for (size_t i = 0; i < n->rays.count; i++)
        order[n->rays.at[i].tag].key = 2 * find_shell(n, &n->rays.at[i]) + 1;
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
        /* One ring moves to the front, and all the others become its holes. */
        path leader = n.rings[last_shell];
        memmove(n.rings + 1, n.rings, last_shell * sizeof *n.rings);
        n.rings[0] = leader;
        for (size_t i = 0; i < count; i++)
            n.rings[i].kind = i ? PATH_HOLE : PATH_SHELL;
    }
    return true;
}
