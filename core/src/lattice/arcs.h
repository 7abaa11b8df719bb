/* Hands a graph's arcs to the caller. */
#ifndef PSTX_LATTICE_ARCS_H
#define PSTX_LATTICE_ARCS_H

#include "lattice/graph.h"

/* Where the graphs of one call put their results. */
typedef struct lattice_output {
    scope *s;
    lattice_result *result;
    bool wants_arcs;
} lattice_output;

/* Appends the graph's arcs, if they are wanted. */
bool graph_write_arcs(const graph *g, lattice_output *out);

#endif
