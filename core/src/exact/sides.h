/* Finds the features on each side of a network's edges. */
#ifndef PSTX_EXACT_SIDES_H
#define PSTX_EXACT_SIDES_H

#include "exact/network.h"

/* Fills `sides` and `owners` for a network of rings. A polygon covers what an odd number of its rings enclose, and a
 * feature the union of its polygons. It uses up the linework's tree. */
bool network_find_sides(network *n);

#endif
