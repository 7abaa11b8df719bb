/* Builds each feature's polygons from the arcs that bound it. */
#ifndef PSTX_LATTICE_RINGS_H
#define PSTX_LATTICE_RINGS_H

#include "lattice/graph.h"

bool graph_write_rings(scope *s, const graph *g, lattice_paths *result);

#endif
