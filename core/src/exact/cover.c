#include "exact/cover.h"

typedef struct covering {
    const linework *w;
    point segment[2];
    point reached; /* the segment is covered from its lower end to here */
    point next;    /* how far the segments seen so far take that */
} covering;

/* Moves `next` on, for each of a leaf's segments that runs along ours from `reached`. */
static bool extend_cover(void *user, const box_node *leaf) {
    covering *c = user;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        const point *other = c->w->vertices.at + i;
        if (!box_has(box_of_segment(other[0], other[1]), c->reached.x, c->reached.y))
            continue;
        contact shared = segments_meet(c->segment, other);
        if (shared.kind == CONTACT_OVERLAP && point_precedes(c->next, shared.to))
            c->next = shared.to;
    }
    return true;
}

/* Walks along a segment, each time as far as one segment of the linework covers it. */
static bool covers_segment(const linework *w, const point *ends) {
    bool rises = point_precedes(ends[0], ends[1]);
    point low = ends[!rises], high = ends[rises];
    covering c = {.w = w, .segment = {low, high}, .reached = low, .next = low};
    while (point_precedes(c.reached, high)) {
        box_tree_search(&w->tree, box_of_segment(c.reached, c.reached), extend_cover, &c);
        if (point_equals(c.next, c.reached))
            return false;
        c.reached = c.next;
    }
    return true;
}

bool linework_covers(const linework *w, const point *vertices, size_t count) {
    for (size_t i = 0; i + 1 < count; i++)
        if (!covers_segment(w, vertices + i))
            return false;
    return true;
}
