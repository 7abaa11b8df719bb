/* Rays of one y form a row. An edge that spans few rows is offered to the next ray to its east in each. A taller one is
 * filed in a segment tree over the rows, where the edges of each branch are ordered from west to east. */
#include "lattice/rays.h"

#include "base/sort.h"

enum { FEW_ROWS = 4, HEIGHTS_A_RAY = 16 /* at most, for rows to count as dense */ };

/* An edge, pointing north. */
typedef struct wall {
    lattice_point a, b;
    uint32_t half_edge; /* the one with the east on its left */
    uint32_t branch;    /* branch i has children 2i and 2i + 1, and the rows are the leaves */
} wall;

typedef struct caster {
    scope work;
    keyed *order;   /* the rays, by y and then x */
    int32_t *xs;    /* in that order */
    wall *nearest;  /* likewise */
    int32_t *ys;    /* by row, and then INT32_MAX */
    uint32_t *rows; /* where each row starts, and the last ends */
    uint32_t row_count;
    uint32_t *row_at; /* where the rows are dense: by y from the first row's on, the first row at or above it */
    VEC(wall) tall;   /* the segment tree's walls, with a copy for each branch that has one */
} caster;

/* Whether `p` is west of `q`. They must not cross, and must have some row in common. */
static inline bool wall_is_west(const wall *p, const wall *q) {
    const wall *low = p->a.y <= q->a.y ? p : q, *high = low == p ? q : p;
    int64_t side = lattice_cross(low->a, low->b, lattice_equal(low->a, high->a) ? high->b : high->a);
    return low == p ? side < 0 : side > 0;
}

/* By branch, and then from west to east. */
static int wall_compare(const void *a, const void *b) {
    const wall *p = a, *q = b;
    if (p->branch != q->branch)
        return p->branch < q->branch ? -1 : 1;
    return wall_is_west(q, p) - wall_is_west(p, q);
}

/* Makes a wall that is west of a ray its nearest, unless a nearer one is known. */
static inline void wall_offer(wall *nearest, const wall *w) {
    if (nearest->half_edge == LATTICE_NONE || wall_is_west(nearest, w))
        *nearest = *w;
}

/* Sorts the rays, at least one, into rows. */
static bool caster_find_rows(caster *c, const lattice_ray_vec *rays) {
    size_t count = rays->count;
    c->order = scope_alloc(&c->work, count, sizeof *c->order);
    c->xs = scope_alloc(&c->work, count, sizeof *c->xs);
    c->nearest = scope_alloc(&c->work, count, sizeof *c->nearest);
    c->ys = scope_alloc(&c->work, count + 1, sizeof *c->ys);
    c->rows = scope_alloc(&c->work, count + 1, sizeof *c->rows);
    if (!c->order || !c->xs || !c->nearest || !c->ys || !c->rows)
        return false;
    for (size_t i = 0; i < count; i++)
        c->order[i] = (keyed){key_of_pair((uint32_t)rays->at[i].from.y, (uint32_t)rays->at[i].from.x), i};
    if (!sort_keyed(&c->work, c->order, count))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        lattice_point p = rays->at[c->order[i].value].from;
        c->xs[i] = p.x;
        c->nearest[i] = (wall){.half_edge = LATTICE_NONE};
        if (!i || c->ys[c->row_count - 1] != p.y) {
            c->ys[c->row_count] = p.y;
            c->rows[c->row_count++] = i;
        }
    }
    c->ys[c->row_count] = INT32_MAX;
    c->rows[c->row_count] = (uint32_t)count;
    return true;
}

/* Makes `row_at`, if the rows are dense enough for it to pay. */
static bool caster_index_rows(caster *c, size_t ray_count) {
    size_t heights = (size_t)(c->ys[c->row_count - 1] - c->ys[0]) + 2;
    if (heights > HEIGHTS_A_RAY * ray_count)
        return true;
    c->row_at = scope_alloc(&c->work, heights, sizeof *c->row_at);
    if (!c->row_at)
        return false;
    for (uint32_t i = 0, row = 0; i < heights; i++) {
        row += c->ys[row] < c->ys[0] + (int32_t)i;
        c->row_at[i] = row;
    }
    return true;
}

/* How many of the ascending values, at least one, are below `limit`. */
static inline uint32_t values_below(const int32_t *values, uint32_t count, int32_t limit) {
    uint32_t low = 0;
    for (; count > 1; count -= count / 2)
        low += values[low + count / 2] < limit ? count / 2 : 0;
    return low + (values[low] < limit);
}

/* The first row at or above `y`, which is most often next to `near`. */
static inline uint32_t caster_row(const caster *c, int32_t y, uint32_t near) {
    if (c->row_at)
        return c->row_at[MIN(MAX(y, c->ys[0]), c->ys[c->row_count - 1] + 1) - c->ys[0]];
    /* Move a row up or down without a branch, and search only if that was not enough. */
    near += c->ys[near] < y;
    near -= (near > 0) & (c->ys[near - (near > 0)] >= y);
    if (c->ys[near] >= y && (!near || c->ys[near - 1] < y))
        return near;
    return values_below(c->ys, c->row_count, y);
}

/* Offers a wall to the first ray east of it in a row. caster_finish passes it on to the rays behind that. */
static inline void caster_meet_row(caster *c, const wall *w, uint32_t row) {
    int32_t east = w->a.x + 1; /* the least x that is east of the edge */
    if (c->ys[row] != w->a.y) {
        int64_t run = (int64_t)(w->b.x - w->a.x) * (c->ys[row] - w->a.y), rise = w->b.y - w->a.y;
        east += (int32_t)(run / rise - (run % rise < 0)); /* rounded down */
    }
    uint32_t first = c->rows[row], count = c->rows[row + 1] - first, west = values_below(c->xs + first, count, east);
    if (west < count)
        wall_offer(&c->nearest[first + west], w);
}

/* Files a wall under the fewest branches that cover the rows from `low` up to `high`. */
static bool caster_file(caster *c, wall w, uint32_t low, uint32_t high) {
    for (low += c->row_count, high += c->row_count; low < high; low = (low + 1) / 2, high /= 2) {
        w.branch = low;
        if (low & 1 && !vec_push(&c->work, &c->tall, w))
            return false;
        w.branch = high - 1;
        if (high & 1 && !vec_push(&c->work, &c->tall, w))
            return false;
    }
    return true;
}

/* Offers or files each edge of an arc that passes a row. `name` is what a hit calls the half-edge. */
static bool caster_add_half_edge(caster *c, const graph *g, uint32_t half_edge, uint32_t name) {
    const graph_arc *arc = half_edge_arc(g, half_edge);
    const uint32_t *nodes = g->arc_nodes.at + arc->first;
    uint32_t forward = name ^ half_edge_direction(half_edge), row = caster_row(c, g->nodes.points[nodes[0]].y, 0);
    for (uint32_t i = 1; i < arc->count; i++) {
        uint32_t next = caster_row(c, g->nodes.points[nodes[i]].y, row), low = MIN(row, next), high = MAX(row, next);
        uint32_t north = next > row;
        row = next;
        if (low == high)
            continue;
        wall w = {.a = g->nodes.points[nodes[i - north]],
                  .b = g->nodes.points[nodes[i - 1 + north]],
                  .half_edge = forward ^ north};
        if (high - low <= FEW_ROWS) {
            for (; low < high; low++)
                caster_meet_row(c, &w, low);
        } else if (!caster_file(c, w, low, high)) {
            return false;
        }
    }
    return true;
}

/* Of walls in order from west to east, offers the last that is west of the point. */
static void walls_offer_nearest(const wall *walls, size_t count, lattice_point from, wall *nearest) {
    size_t west = 0;
    for (size_t east = count; west < east;) {
        size_t middle = west + (east - west) / 2;
        if (lattice_cross(walls[middle].a, walls[middle].b, from) < 0)
            west = middle + 1;
        else
            east = middle;
    }
    if (west)
        wall_offer(nearest, &walls[west - 1]);
}

/* Sets each ray's hit: the nearest of the short walls in its row, and of the tall ones in the branches above that. */
static bool caster_finish(caster *c, lattice_ray_vec *rays) {
    size_t *starts = scope_zalloc(&c->work, 2 * (size_t)c->row_count + 1, sizeof *starts);
    if (!starts)
        return false;
    if (c->tall.count)
        qsort(c->tall.at, c->tall.count, sizeof *c->tall.at, wall_compare);
    for (size_t i = 0; i < c->tall.count; i++)
        starts[c->tall.at[i].branch + 1]++;
    for (uint32_t branch = 0; branch < 2 * c->row_count; branch++)
        starts[branch + 1] += starts[branch];
    for (uint32_t row = 0; row < c->row_count; row++) {
        for (uint32_t i = c->rows[row]; i < c->rows[row + 1]; i++) {
            lattice_ray *r = &rays->at[c->order[i].value];
            if (i > c->rows[row] && c->nearest[i].half_edge == LATTICE_NONE)
                c->nearest[i] = c->nearest[i - 1];
            for (uint32_t branch = c->row_count + row; branch && c->tall.count; branch /= 2)
                walls_offer_nearest(c->tall.at + starts[branch], starts[branch + 1] - starts[branch], r->from,
                                    &c->nearest[i]);
            r->hit = c->nearest[i].half_edge;
        }
    }
    return true;
}

bool rays_cast(scope *s, const graph *g, const uint32_t *half_edges, size_t count, lattice_ray_vec *rays) {
    if (!rays->count)
        return true;
    caster c = {.work = scope_child(s)};
    bool ok = caster_find_rows(&c, rays) && caster_index_rows(&c, rays->count);
    for (uint32_t i = 0; ok && i < count; i++)
        ok = caster_add_half_edge(&c, g, half_edges ? half_edges[i] : 2 * i, 2 * i);
    ok = ok && caster_finish(&c, rays);
    scope_release(&c.work);
    return ok;
}
