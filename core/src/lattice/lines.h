/* Lines form a graph of their own. They are not noded: they meet where they share a lattice point. */
#ifndef PSTX_LATTICE_LINES_H
#define PSTX_LATTICE_LINES_H

#include "lattice/arcs.h"

typedef struct line_graph {
    graph graph;
    u32_vec visits; /* the nodes of each line in turn */
    u32_vec ends;   /* by line, in `visits` */
    bool *stops;    /* by node: lines that pass it keep it, and their arcs end there */
    /* By line: it is thinned apart from the graph, between its true junctions. NULL if no line is. */
    bool *is_free;
    lattice_contacts contacts; /* only with free lines */
} line_graph;

/* Appends the simplified lines to the output. The input has lines alone. */
bool lines_simplify(scope *s, const lattice_input *input, lattice_output *out);

/* The rest are its steps, in pruning.c, tangles.c and free_lines.c. */

/* Takes repeats, and the small loops that have no stop and that no other line touches, out of the visits. */
bool line_graph_prune(scope *s, line_graph *lines);

/* Frees the lines that are tangled, if they are a large part of all, and makes stops of their junctions with others. */
bool line_graph_free_tangles(scope *s, line_graph *lines);

/* Thins the free lines, and appends them to the output. */
bool line_graph_write_free_lines(scope *s, const line_graph *lines, lattice_output *out);

#endif
