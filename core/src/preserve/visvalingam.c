#include "preserve/visvalingam.h"

#include "preserve/measures.h"
#include "preserve/roots.h"

/* A long triangle can be within the resolution, and yet give much land to the wrong side. So one that is larger than a
 * square resolution must also be flatter than this, in resolutions. In a tangle there is no side to mind. */
#define FLAT_HEIGHT 0.25
#define ROUNDING 1e-9  /* this share of the resolution is held back for rounding errors */
#define STAYS INFINITY /* in place of an area */

/* The vertices that are left of the stretch being thinned form a linked list. They count from its first. */
typedef struct link {
    uint32_t previous, next;
    double area;  /* twice its triangle's */
    double error; /* a bound on how far the source is from the shortcut to the next */
} link;

typedef struct thinning {
    patch *p;
    double tolerance;
    double large_area; /* doubled, as in a link */
    VEC(link) links;
} thinning;

/* Gives a bound on the error of the shortcut past vertex `i`, or infinity if it is ruled out. The vertex's own distance
 * plus the errors of its two segments is such a bound. The source is measured only if that is not good enough. */
static double shortcut_error(const thinning *t, const point *v, uint32_t i) {
    const link *own = &t->links.at[i];
    point a = v[own->previous], b = v[own->next];
    double longest = t->p->rules->longest, own_error = greatest_distance(a, b, v + i, 1);
    if (own_error > t->tolerance || squared_length(a, b) > longest * longest)
        return INFINITY;
    double bound = own_error + MAX(t->links.at[own->previous].error, own->error);
    if (bound <= t->tolerance)
        return bound;
    return greatest_distance(a, b, v + own->previous + 1, own->next - own->previous - 1);
}

/* Sets a vertex's area from its present neighbours. The stretch's ends stay, and so does the tip of a large triangle
 * that is not flat. */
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
 * nearly the order of a heap, in linear time. A vertex whose shortcut would stray too far stays until a neighbour goes.
 * Gives the number of vertices taken out. */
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
    /* If an end touches an edge, a single shortcut could come to lie along that edge. So one vertex comes back. */
    if (is_one_edge && (patch_has_flag(p, first, NODE_TOUCHES) || patch_has_flag(p, end, NODE_TOUCHES)))
        patch_flag(p, span_root(p, first, end), NODE_KEPT);
    return true;
}

/* Puts vertices back where a thinned arc has collapsed. A closed arc must enclose something, and of the arcs between
 * two nodes only one may be a single edge. */
static bool keep_arc_apart(patch *p, const patch_arc *arc) {
    if (p->nodes[arc->first] == p->nodes[arc->last]) {
        roots_restore_segments(p, arc->first, arc->last, 3);
        return true;
    }
    if (patch_next_kept(p, arc->first) != arc->last)
        return true;
    const uint32_t *known = table_put(p->s, &p->straight, patch_edge_key(p, arc->first, arc->last), arc->first);
    if (!known)
        return false;
    if (*known != arc->first)
        roots_restore_segments(p, arc->first, arc->last, 2);
    return true;
}

/* Thins each stretch between the arc's kept vertices. It has several if touches have pinned some. */
static bool thin_arc(thinning *t, const patch_arc *arc) {
    t->large_area = arc->is_tangled ? INFINITY : 2 * t->tolerance * t->tolerance;
    for (uint32_t first = arc->first, last; first < arc->last; first = last) {
        last = patch_next_kept(t->p, first);
        if (last > first + 1 && !thin_stretch(t, first, last))
            return false;
    }
    return keep_arc_apart(t->p, arc);
}

bool visvalingam_thin(patch *p) {
    thinning t = {.p = p, .tolerance = p->rules->resolution * (1 - ROUNDING)};
    for (const patch_arc *arc = p->arcs.at; arc < vec_end(&p->arcs); arc++)
        if (arc->last > arc->first + 1 && !thin_arc(&t, arc))
            return false;
    vec_free(p->s, &t.links);
    return true;
}
