/* Finds where segments cross, by parting them with lines until few are left together. */
#ifndef PSTX_LATTICE_CROSSINGS_H
#define PSTX_LATTICE_CROSSINGS_H

#include "lattice/nodes.h"

/* Adds a node for each pixel in which two of the segments cross. The pixel of x is [x - 1/2, x + 1/2).
 * If `is_tangled` is not NULL, the search sets it and gives up on meeting a tangle: a place where each segment crosses
 * many others, so that the crossings would far outnumber the segments. */
bool crossings_add_nodes(scope *s, node_set *nodes, const lattice_segment *segments, size_t count, bool *is_tangled);

/* Adds the lattice_key of both ends of each segment in a tangle to `ends`, in about linear time. */
bool crossings_find_tangles(scope *s, const lattice_segment *segments, size_t count, table *ends);

#endif
