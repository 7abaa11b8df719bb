#include "preserve/corners.h"

#include "preserve/measures.h"
#include "preserve/roots.h"

enum { RING_CORNERS = 4, CORNER_TRIES = 8 /* the most roots that a stretch gets back for its corners */ };

/* Whether a stretch of a ring has four corners among its kept vertices. An end of the stretch counts only if both its
 * neighbours are known: where an anchor goes on from it, or where the stretch is all of the ring. */
static bool stretch_has_corners(const patch *p, const strand *ring, uint32_t first, uint32_t last) {
    const point *v = p->work.vertices.at;
    uint32_t end = ring->first + ring->count - 1, before = first - 1, i = first;
    if (first == ring->first && last == end) {
        before = last - 1;
        while (!patch_keeps(p, before))
            before--;
    } else if (first == ring->first) {
        before = first;
        i = patch_next_kept(p, first);
    }
    unsigned count = 0;
    while (i <= last && i < end && count < RING_CORNERS) {
        uint32_t after = patch_next_kept(p, i);
        count += is_corner(v[before], v[i], v[after]);
        before = i;
        i = after;
    }
    return count == RING_CORNERS;
}

/* How many segments a stretch must keep, so that with the far ends of its anchors the ring still has four vertices. */
static unsigned segments_needed(const patch *p, const strand *ring, uint32_t first, uint32_t last) {
    bool has_before = first > ring->first, has_after = last < ring->first + ring->count - 1;
    if (has_before && has_after && p->nodes[first - 1] != p->nodes[last + 1])
        return 1;
    return has_before || has_after ? 2 : RING_CORNERS;
}

/* A cell cannot know what the others keep of a ring. So each stretch from anchor to anchor gets four corners, if it has
 * them. */
static void keep_ring_corners(patch *p, const strand *ring) {
    uint32_t end = ring->first + ring->count - 1;
    for (uint32_t first = ring->first, last; first < end; first = last + 1) {
        last = first;
        while (last < end && !patch_is_anchor(p, last))
            last++;
        roots_restore_segments(p, first, last, segments_needed(p, ring, first, last));
        for (unsigned tries = 0; tries < CORNER_TRIES && !stretch_has_corners(p, ring, first, last); tries++)
            if (!roots_restore_largest(p, first, last, true))
                break;
    }
}

void corners_restore(patch *p) {
    for (const strand *own = p->work.strands.at; own < vec_end(&p->work.strands); own++)
        if (kind_is_ring(patch_strand_kind(p, own)))
            keep_ring_corners(p, own);
}
