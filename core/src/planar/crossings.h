/* Finds where segments cross, by parting them with lines until few are left together. */
#ifndef PSTX_PLANAR_CROSSINGS_H
#define PSTX_PLANAR_CROSSINGS_H

#include "planar/nodes.h"

/* Adds a node for each pixel in which two of the segments cross. The pixel of x is [x - 1/2, x + 1/2). */
bool crossings_add_nodes(scope *s, node_set *nodes, const lattice_segment *segments, size_t count);

#endif
