/* Cuts lines and polygons to a box, given only the stretches of them that come near it. */
#ifndef PSTX_CUTTER_H
#define PSTX_CUTTER_H

#include "geometry/figure.h"

/* What becomes of a polygon that the cut breaks into pieces. */
typedef enum cut_pieces {
    PIECES_LOOSE, /* they stay one polygon's rings, which is right by the even-odd rule alone */
    /* They form one shell, joined along the border: not valid, but it fills right whatever the source. Where that would
     * take a side that is not among the `bridge_sides`, they come apart. */
    PIECES_BRIDGED,
    PIECES_APART /* each is a polygon with its own holes, which is right if the source is valid */
} cut_pieces;

enum { SIDE_BOTTOM = 1, SIDE_RIGHT = 2, SIDE_TOP = 4, SIDE_LEFT = 8 };

/* Set the first five members and zero the rest. Vertices have the ordinates of `out`, to which results are added. */
typedef struct cutter {
    scope *s;
    pstx_box box; /* a side that nothing reaches may be infinite */
    figure *out;
    cut_pieces pieces;
    unsigned bridge_sides; /* a set of SIDE_ bits */

    /* The polygon being cut. */
    size_t first_path;            /* of it in `out`, which so far has its rings that lie wholly inside */
    bool corner_inside;           /* it holds the box's lowest corner, by the segments so far */
    figure transits;              /* the parts of its rings that pass through the box, from border to border */
    size_t opening;               /* the transit that starts inside the box, at its ring's first vertex, or SIZE_MAX */
    double corner_extras[2];      /* the Z and M of a corner that no vertex comes before */
    VEC(struct transit_end) ends; /* in the order of the walk round the border */
    VEC(struct transit_state) states; /* by transit */
} cutter;

/* Adds the parts of a line that lie in the box. The box is closed for lines: one along its border stays. */
bool cutter_add_line(cutter *c, const double *vertices, size_t count);

/* A polygon's rings come in stretches, in order. A stretch starts and ends outside the box, or where its ring does.
 * Stretches may be missing if they do not meet the box; `odd` says whether all those cross the ray from the box's
 * lowest corner towards -x an odd number of times. */
void cutter_begin_polygon(cutter *c);
bool cutter_add_stretch(cutter *c, path_kind kind, const double *vertices, size_t count);
bool cutter_end_polygon(cutter *c, bool odd);

/* All of that for a whole line or ring of a figure. A polygon's rings must come in order. */
bool cutter_add_path(cutter *c, const figure *f, size_t number);

#endif
