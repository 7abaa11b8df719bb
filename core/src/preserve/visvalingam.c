#include "preserve/visvalingam.h"

/* A long triangle can be within the resolution, and yet give much land to the wrong side. So one that is larger than a
 * square resolution must also be flatter than this, in resolutions. In a tangle there is no side to mind. */
#define FLAT_HEIGHT 0.25
#define ROUNDING 1e-9  /* of the resolution */
#define STAYS INFINITY /* in place of an area */

enum { RING_CORNERS = 4, CORNER_TRIES = 8 };

/* A vertex of the stretch being thinned that is still there. */
typedef struct link {
    uint32_t previous, next;
    double area;  /* twice its triangle's */
    double error; /* at most, of the span up to the next */
} link;

typedef struct thinning {
    patch *p;
    double tolerance;
    double large_area; /* doubled, as in a link */
    VEC(link) links;
} thinning;

static double doubled_area(point a, point b, point c) {
    return fabs((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
}

/* Gives a bound on the error of the shortcut past a vertex. The source is measured only if that is not good enough. */
static double shortcut_error(const thinning *t, const point *v, uint32_t i) {
    const link *own = &t->links.at[i];
    point a = v[own->previous], b = v[own->next];
    double longest = t->p->rules->longest, own_error = greatest_distance(a, b, v + i, 1);
    if (own_error > t->tolerance || squared_length(a, b) > longest * longest)
        return INFINITY;
    double bound = own_error + MAX(t->links.at[own->previous].error, own->error);
    return bound <= t->tolerance ? bound
                                 : greatest_distance(a, b, v + own->previous + 1, own->next - own->previous - 1);
}

static void measure_link(thinning *t, const point *v, uint32_t i, uint32_t last) {
    link *own = &t->links.at[i];
    own->area = i && i != last ? doubled_area(v[own->previous], v[i], v[own->next]) : STAYS;
    if (own->area == STAYS || own->area <= t->large_area)
        return;
    double height = FLAT_HEIGHT * t->tolerance;
    if (own->area * own->area > height * height * squared_length(v[own->previous], v[own->next]))
        own->area = STAYS;
}

/* Takes out each vertex whose area is no more than its neighbours', in one walk that steps back after each. That gives
 * nearly the order of a heap, in linear time. Gives the number of vertices taken out. */
static uint32_t thin_links(thinning *t, uint32_t first, uint32_t last) {
    const point *v = t->p->work.vertices.at + first;
    link *links = t->links.at;
    uint32_t removed = 0;
    for (uint32_t i = 1; i != last;) {
        link *own = &links[i];
        if (own->area == STAYS || own->area > links[own->next].area || own->area > links[own->previous].area) {
            i = own->next;
            continue;
        }
        double error = shortcut_error(t, v, i);
        if (error <= t->tolerance) {
            t->p->removals[first + i] = ++removed;
            links[own->previous].next = own->next;
            links[own->previous].error = error;
            links[own->next].previous = own->previous;
            measure_link(t, v, own->previous, last);
            measure_link(t, v, own->next, last);
        }
        own->area = STAYS;
        i = links[own->previous].previous;
    }
    return removed;
}

uint32_t span_root(const patch *p, uint32_t first, uint32_t last) {
    uint32_t root = first + 1;
    for (uint32_t i = root + 1; i < last; i++)
        root = p->removals[p->nodes[i]] > p->removals[p->nodes[root]] ? i : root;
    return root;
}

/* Thins what lies between two kept vertices. */
static bool thin_stretch(thinning *t, uint32_t first, uint32_t end) {
    patch *p = t->p;
    uint32_t last = end - first;
    t->links.count = 0;
    if (!vec_reserve(p->s, &t->links, last + 1))
        return false;
    for (uint32_t i = 0; i <= last; i++) {
        t->links.at[i] = (link){.previous = i ? i - 1 : 0, .next = i + 1};
        measure_link(t, p->work.vertices.at + first, i, last);
    }
    bool is_one_edge = thin_links(t, first, last) == last - 1;
    for (uint32_t i = t->links.at[0].next; i != last; i = t->links.at[i].next)
        patch_flag(p, first + i, NODE_KEPT);
    /* One edge could come to lie on the edge that an end touches. */
    if (is_one_edge && (p->flags[p->nodes[first]] | p->flags[p->nodes[end]]) & NODE_TOUCHES)
        patch_flag(p, span_root(p, first, end), NODE_KEPT);
    return true;
}

/* Whether a path turns by more than about 3 degrees at `b`. */
static bool is_corner(point a, point b, point c) {
    double ahead = (b.x - a.x) * (c.x - b.x) + (b.y - a.y) * (c.y - b.y);
    return ahead <= 0 || 20 * doubled_area(a, b, c) > ahead;
}

/* Puts back the root with the largest triangle between two kept vertices, if it is a corner or any will do. Tells
 * whether it did. */
static bool restore_root(patch *p, uint32_t first, uint32_t last, bool must_be_corner) {
    const point *v = p->work.vertices.at;
    uint32_t best = 0;
    double most = -1;
    for (uint32_t a = first, b; a < last; a = b) {
        b = next_kept(p, a);
        if (b == a + 1)
            continue;
        uint32_t root = span_root(p, a, b);
        double area = doubled_area(v[a], v[root], v[b]);
        if (area > most && (!must_be_corner || is_corner(v[a], v[root], v[b]))) {
            most = area;
            best = root;
        }
    }
    if (best)
        patch_flag(p, best, NODE_KEPT);
    return best != 0;
}

/* Puts roots back until so many segments lie between two kept vertices, or all that there were. */
static void keep_segments(patch *p, uint32_t first, uint32_t last, unsigned wanted) {
    unsigned count = 0;
    for (uint32_t i = first; i < last && count < wanted; i = next_kept(p, i))
        count++;
    while (count < wanted && restore_root(p, first, last, false))
        count++;
}

/* A closed arc must enclose something, and of the arcs between two nodes only one may be a single edge. */
static bool keep_arc_apart(patch *p, const patch_arc *arc) {
    if (p->nodes[arc->first] == p->nodes[arc->last]) {
        keep_segments(p, arc->first, arc->last, 3);
        return true;
    }
    if (next_kept(p, arc->first) != arc->last)
        return true;
    const uint32_t *known = table_put(p->s, &p->straight, patch_edge_key(p, arc->first, arc->last), arc->first);
    if (known && *known != arc->first)
        keep_segments(p, arc->first, arc->last, 2);
    return known != NULL;
}

static bool thin_arc(thinning *t, const patch_arc *arc) {
    t->large_area = arc->is_tangled ? INFINITY : 2 * t->tolerance * t->tolerance;
    for (uint32_t first = arc->first, last; first < arc->last; first = last) {
        last = next_kept(t->p, first);
        if (last > first + 1 && !thin_stretch(t, first, last))
            return false;
    }
    return keep_arc_apart(t->p, arc);
}

/* Whether a stretch of a ring has four corners among its kept vertices. It is all of the ring, or else its ends count
 * only where an anchor goes on from them. */
static bool stretch_has_corners(const patch *p, const strand *ring, uint32_t first, uint32_t last) {
    const point *v = p->work.vertices.at;
    uint32_t end = ring->first + ring->count - 1, before = first - 1, i = first;
    if (first == ring->first && last == end) {
        for (before = last - 1; !patch_keeps(p, before);)
            before--;
    } else if (first == ring->first) {
        before = first;
        i = next_kept(p, first);
    }
    unsigned count = 0;
    for (uint32_t after; i <= last && i < end && count < RING_CORNERS; before = i, i = after) {
        after = next_kept(p, i);
        count += is_corner(v[before], v[i], v[after]);
    }
    return count == RING_CORNERS;
}

/* A cell cannot know what the others keep of a ring. So each stretch in one cell gets four corners, if it has them. */
static void keep_ring_corners(patch *p, const strand *ring) {
    uint32_t end = ring->first + ring->count - 1;
    for (uint32_t first = ring->first, last; first < end; first = last + 1) {
        for (last = first; last < end && !patch_is_anchor(p, last);)
            last++;
        bool has_before = first > ring->first, has_after = last < end;
        bool are_two = has_before && has_after && p->nodes[first - 1] != p->nodes[last + 1];
        keep_segments(p, first, last, are_two ? 1 : has_before || has_after ? 2 : RING_CORNERS);
        for (unsigned tries = 0; tries < CORNER_TRIES && !stretch_has_corners(p, ring, first, last); tries++)
            if (!restore_root(p, first, last, true))
                break;
    }
}

bool visvalingam_thin(patch *p) {
    thinning t = {.p = p, .tolerance = p->rules->resolution * (1 - ROUNDING)};
    for (const patch_arc *arc = p->arcs.at; arc < p->arcs.at + p->arcs.count; arc++)
        if (arc->last > arc->first + 1 && !thin_arc(&t, arc))
            return false;
    vec_free(p->s, &t.links);
    for (const strand *own = p->work.strands.at; own < p->work.strands.at + p->work.strands.count; own++)
        if (kind_is_ring(p->runs.at[own->tag].kind))
            keep_ring_corners(p, own);
    return true;
}
