/* Builds each feature's polygons from the arcs that bound it. */
#ifndef PSTX_LATTICE_RINGS_H
#define PSTX_LATTICE_RINGS_H

#include "lattice/graph.h"

/* Appends the polygons of each owner in turn, each as a shell and then its holes. */
bool graph_write_rings(scope *s, const graph *g, lattice_paths *result);

#endif
