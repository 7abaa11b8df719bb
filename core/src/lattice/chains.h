/* Joins edges into arcs, from junction to junction.
 *
 * exact/chains.h finds junctions in the same way. It hands each arc to its caller and forgets it, whereas these arcs
 * make a graph for more work, and each of its rings must start at a node that thinning can keep. */
#ifndef PSTX_LATTICE_CHAINS_H
#define PSTX_LATTICE_CHAINS_H

#include "lattice/edges.h"
#include "lattice/graph.h"

/* Makes the arcs from the edges, and frees those. Arcs end where other than two edges meet, and at the nodes for
 * which `stops`, if not NULL, is set. */
bool graph_chain_edges(scope *s, graph *g, edge_set *edges, const bool *stops);

/* Drops the arcs that have no owner on either side, and joins the rest wherever just two are left at a node. */
bool graph_drop_unowned(scope *s, graph *g);

#endif
