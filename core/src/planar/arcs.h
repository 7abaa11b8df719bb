/* Hands a graph's arcs to the caller. */
#ifndef PSTX_PLANAR_ARCS_H
#define PSTX_PLANAR_ARCS_H

#include "planar/graph.h"

/* Appends to `result`. `numbers`, which lives in `s` too, gives each point one node number across graphs. */
bool graph_write_arcs(scope *s, const graph *g, table *numbers, planar_arcs *result);

#endif
