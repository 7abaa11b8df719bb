/* Hands a graph's arcs to the caller. */
#ifndef PSTX_PLANAR_ARCS_H
#define PSTX_PLANAR_ARCS_H

#include "planar/graph.h"

/* Where the graphs of one call put their results. */
typedef struct planar_output {
    scope *s;
    planar_result *result;
    bool wants_arcs;
} planar_output;

/* Appends the graph's arcs, if they are wanted. */
bool graph_write_arcs(const graph *g, planar_output *out);

#endif
