/* Douglas and Peucker's thinning, with shortcuts that cross and jump nothing. */
#ifndef PSTX_LATTICE_THINNING_H
#define PSTX_LATTICE_THINNING_H

#include "lattice/graph.h"

/* Thins every arc in place, and leaves just the nodes that are left on the arcs live. Nodes for which `pins`, if not
 * NULL, is set stay. */
bool graph_thin(scope *s, graph *g, const bool *pins);

/* Thins every arc in place with no regard to the others. An arc may pass a node more than once. */
bool graph_thin_arcs_alone(scope *s, graph *g);

#endif
