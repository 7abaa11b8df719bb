/* Snap rounding: rings become arcs that meet only at their ends. */
#ifndef PSTX_PLANAR_NODING_H
#define PSTX_PLANAR_NODING_H

#include "planar/graph.h"

/* Fills a graph that has only its input. Each arc is labelled with the polygons that run along it an odd number of
 * times. */
bool graph_node_rings(scope *s, graph *g);

#endif
