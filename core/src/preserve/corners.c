#include "preserve/corners.h"

#include "preserve/measures.h"
#include "preserve/roots.h"

enum { RING_CORNERS = 4, CORNER_TRIES = 8 /* the most roots that a stretch gets back for its corners */ };

/* The fewest corners, 0 to 2, with which a ring that leaves along the edge a-b can come back along c-d. */
static unsigned corners_to_close(point a, point b, point c, point d) {
    if (point_equals(b, c))
        return is_corner(a, b, d);
    unsigned by_chord = (unsigned)is_corner(a, b, c) + (unsigned)is_corner(b, c, d);
    if (by_chord < 2)
        return by_chord;
    /* One corner will do if the two edges, made longer, can meet. They cannot if the chord's corners turn opposite
     * ways, or together by more than half a circle. Edges that are nearly parallel are taken to meet. */
    point ahead = {b.x + (d.x - c.x), b.y + (d.y - c.y)}, behind = {b.x - (d.x - c.x), b.y - (d.y - c.y)};
    int way = orientation(a, b, c);
    bool turns_both_ways = way * orientation(b, c, d) < 0;
    bool turns_past_half = way * orientation(a, b, ahead) < 0 && is_corner(a, b, behind);
    return turns_both_ways || turns_past_half ? 2 : 1;
}

/* Whether a stretch's kept vertices ensure that the ring has four corners: its own, and those that the rest needs to
 * close the ring. An end of the stretch counts only if both its neighbours are known: where an anchor goes on from it,
 * or where the stretch is all of the ring. */
static bool stretch_has_corners(const patch *p, const strand *ring, uint32_t first, uint32_t last) {
    const point *v = p->work.vertices.at;
    uint32_t end = ring->first + ring->count - 1, before = first - 1, i = first;
    bool is_whole = first == ring->first && last == end;
    if (is_whole) {
        before = last - 1;
        while (!patch_keeps(p, before))
            before--;
    } else if (first == ring->first) {
        before = first;
        i = patch_next_kept(p, first);
    }
    const uint32_t entry[2] = {before, i};
    unsigned count = 0;
    while (i <= last && i < end && count < RING_CORNERS) {
        uint32_t after = patch_next_kept(p, i);
        count += is_corner(v[before], v[i], v[after]);
        before = i;
        i = after;
    }
    if (count && !is_whole)
        count += corners_to_close(v[before], v[i], v[entry[0]], v[entry[1]]);
    return count >= RING_CORNERS;
}

/* How many segments a stretch must keep, so that with the far ends of its anchors the ring still has four vertices. */
static unsigned segments_needed(const patch *p, const strand *ring, uint32_t first, uint32_t last) {
    bool has_before = first > ring->first, has_after = last < ring->first + ring->count - 1;
    if (has_before && has_after && p->nodes[first - 1] != p->nodes[last + 1])
        return 1;
    return has_before || has_after ? 2 : RING_CORNERS;
}

/* A cell cannot know what the others keep of a ring. So each stretch from anchor to anchor gets corners back until
 * it alone ensures four, or has no more. */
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
