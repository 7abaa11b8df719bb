/* Lines form a graph of their own. They are not noded: they meet where they share a lattice point. */
#ifndef PSTX_PLANAR_LINES_H
#define PSTX_PLANAR_LINES_H

#include "planar/graph.h"

typedef struct line_graph {
    graph graph;
    u32_vec visits; /* the nodes of each line in turn */
    u32_vec ends;   /* by line, in `visits` */
} line_graph;

/* Fills and thins a graph that has only its input. */
bool line_graph_build(scope *s, line_graph *lines);

/* A step of line_graph_build: takes repeats, and the small loops that no other line touches, out of the visits. */
bool line_graph_prune(scope *s, line_graph *lines);

bool line_graph_write(scope *s, const line_graph *lines, planar_paths *result);

#endif
