/* Finds the features on each side of a network's edges.
 *
 * lattice/labels.c does that by a walk over the faces, which it needs for its later steps too. A network has no faces.
 * Here each feature is labelled alone, by counting the segments that a ray crosses, and so this has no use for
 * lattice/rays.h or geometry/ray_shooting.h, which find a ray's first hit. */
#ifndef PSTX_EXACT_SIDES_H
#define PSTX_EXACT_SIDES_H

#include "exact/network.h"

/* Fills `sides` and `owners` for a network of rings. A polygon covers what an odd number of its rings enclose, and a
 * feature the union of its polygons. It uses up the linework's tree. */
bool network_find_sides(network *n);

#endif
