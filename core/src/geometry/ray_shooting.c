/* A segment tree (Bentley 1977) that is walked as it is made. The rays are split by height into two groups, again and
 * again. An edge goes down until it spans the heights of all rays in a group, and stays there. The edges that stay with
 * one group lie side by side, so they can be sorted, and each ray finds the nearest of them by bisection. */
#include "geometry/ray_shooting.h"

typedef const ray_edge *edge_ref;

size_t rays_below(const ray *rays, size_t count, double y) {
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (rays[middle].start.y < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* 1 if `edge` is left of `other`, -1 if right, 0 if along it. It must start at a height that `other` spans. */
static int side_of(edge_ref other, edge_ref edge) {
    int side = orientation(other->low, other->high, edge->low);
    return side ? side : orientation(other->low, other->high, edge->high);
}

/* Compares two edges that have a height in common. */
static bool is_left_of(edge_ref a, edge_ref b) {
    return a->low.y >= b->low.y ? side_of(b, a) > 0 : side_of(a, b) < 0;
}

/* A merge sort, left to right. Edges that cross have no order, and qsort would then be undefined. */
/* NOLINTNEXTLINE(misc-no-recursion): each call has half of the edges. */
static void sort_edges(edge_ref *edges, size_t count, edge_ref *spare) {
    if (count < 2)
        return;
    size_t half = count / 2;
    sort_edges(edges, half, spare);
    sort_edges(edges + half, count - half, spare);
    memcpy(spare, edges, half * sizeof *edges);
    for (size_t first = 0, second = half, to = 0; first < half; to++) {
        bool takes_second = second < count && is_left_of(edges[second], spare[first]);
        edges[to] = takes_second ? edges[second++] : spare[first++];
    }
}

/* Takes the first of these sorted edges that the ray meets, if it is nearer than the hit so far. */
static void shoot_ray(ray *r, const edge_ref *edges, size_t count) {
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (segment_crosses_ray(edges[middle]->low, edges[middle]->high, r->start))
            low = middle + 1;
        else
            high = middle;
    }
    if (low && (!r->hit || is_left_of(r->hit, edges[low - 1])))
        r->hit = edges[low - 1];
}

/* Moves to the front the edges that start at or below one height and end above another. Returns their number. */
static size_t pick_edges(edge_ref *edges, size_t count, double starts_by, double ends_above) {
    size_t picked = 0;
    for (size_t i = 0; i < count; i++) {
        edge_ref edge = edges[i];
        if (edge->low.y <= starts_by && edge->high.y > ends_above) {
            edges[i] = edges[picked];
            edges[picked++] = edge;
        }
    }
    return picked;
}

/* Shoots a group of rays at the edges that span all of them, and hands the other edges that are near on to its two
 * halves. */
/* NOLINTNEXTLINE(misc-no-recursion): each call has half of the rays. */
static void shoot_group(ray *rays, size_t count, edge_ref *edges, size_t edge_count, edge_ref *spare) {
    if (!count || !edge_count)
        return;
    double bottom = rays[0].start.y, top = rays[count - 1].start.y;
    size_t near = pick_edges(edges, edge_count, top, bottom);
    size_t staying = pick_edges(edges, near, bottom, top);
    sort_edges(edges, staying, spare);
    for (size_t i = 0; staying && i < count; i++)
        shoot_ray(&rays[i], edges, staying);
    if (count == 1)
        return;
    size_t half = count / 2;
    shoot_group(rays, half, edges + staying, near - staying, spare);
    shoot_group(rays + half, count - half, edges + staying, near - staying, spare);
}

bool rays_shoot(scope *s, ray *rays, size_t count, const ray_edge *edges, size_t edge_count) {
    edge_ref *refs = scope_alloc(s, edge_count + edge_count / 2, sizeof *refs);
    if (!refs)
        return false;
    for (size_t i = 0; i < edge_count; i++)
        refs[i] = &edges[i];
    shoot_group(rays, count, refs, edge_count, refs + edge_count);
    scope_free(s, refs);
    return true;
}
