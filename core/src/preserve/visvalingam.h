/* Leaves vertices out of a patch's arcs, each arc as if there were no other. The vertex whose triangle with its
 * neighbours is least goes first (Visvalingam and Whyatt, 1993), if the source then stays within the resolution (Q2 in
 * docs/promises.md). */
#ifndef PSTX_VISVALINGAM_H
#define PSTX_VISVALINGAM_H

#include "preserve/patch.h"

/* Afterwards all nodes are kept but those left out, which have their `removals`. No two arcs have become one edge. */
bool visvalingam_thin(patch *p);

#endif
