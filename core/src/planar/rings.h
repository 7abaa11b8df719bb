/* Builds each feature's polygons from the arcs that bound it. */
#ifndef PSTX_PLANAR_RINGS_H
#define PSTX_PLANAR_RINGS_H

#include "planar/graph.h"

bool graph_write_rings(scope *s, const graph *g, planar_paths *result);

#endif
