/* The places in one box where the features of two lineworks meet.
 *
 * Two features that meet at a place leave it together in some number of directions. With two, the place lies inside
 * a shared stretch; with any other number it is a lone point, an end or a fork. All the segments that decide this
 * pass through the place, so a box needs nothing from outside it. */
#ifndef PSTX_EXACT_MEETINGS_H
#define PSTX_EXACT_MEETINGS_H

#include "base/table.h"
#include "exact/linework.h"

/* A place where two features meet. A way is a direction in which they leave it together. */
typedef struct meeting {
    point at;
    int64_t fids[2];
    uint32_t ways[2];  /* the first two, as half-edges of the stretches: forwards is towards a stretch's `to` */
    uint8_t way_count; /* up to 3 */
    bool is_vertex;    /* of either feature, and not just a crossing */
} meeting;

static inline bool meeting_is_inside_stretch(const meeting *m) {
    return m->way_count == 2;
}

/* A shared stretch begins at a meeting, with the first segment of one side's strand. */
typedef struct shared_start {
    uint32_t meeting, side;
    uint32_t strands[2];
} shared_start;

/* Set `s` and `is_ordered`, and zero the rest. It can be used for one box after another. */
typedef struct meetings {
    scope *s;
    bool is_ordered; /* only pairs whose first FID is the lower count */

    /* The result. */
    VEC(meeting) found; /* one for each place and pair of features */
    VEC(shared_start) starts;
    bool is_crowded; /* the search was given up, with `found` in more than one place */
    pstx_box spread; /* of the places found */

    /* For the search alone. */
    const linework *sides;
    pstx_box area;
    table numbers; /* of the meetings, by a hash of place and features */
    VEC(struct stretch) stretches;
    VEC(struct witness) witnesses;
    box_tree tree; /* over the stretches of one pair of features */
} meetings;

/* Finds the meetings in the area. Both lineworks' trees must hold the segments that come within a rounding of it. */
bool meetings_find(meetings *m, const linework sides[2], pstx_box area);

/* After a crowded search: a value on the x or y axis that parts the places found about evenly, into those at or below
 * it and those above. Neither share is empty. */
bool meetings_find_median(const meetings *m, bool *is_x, double *median);

#endif
