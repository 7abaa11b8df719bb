/* Snap rounding (Greene and Yao 1986, Hobby 1999): rings become arcs that meet only at their ends. */
#ifndef PSTX_LATTICE_NODING_H
#define PSTX_LATTICE_NODING_H

#include "lattice/graph.h"

/* Fills a graph that has only its input, which is all rings, and its fillers. Each arc is labelled with the polygons
 * that run along it an odd number of times. If `is_tangled` is not NULL, this may set it and give up. */
bool graph_node_rings(scope *s, graph *g, bool *is_tangled);

#endif
