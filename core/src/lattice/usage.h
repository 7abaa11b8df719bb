/* Which features use each point and edge of some rings, before they are noded. It covers only the stretches that
 * come near another feature. */
#ifndef PSTX_LATTICE_USAGE_H
#define PSTX_LATTICE_USAGE_H

#include "lattice/contests.h"
#include "lattice/strips.h"

/* In place of a feature, where more than one use a node. */
#define SEVERAL_FEATURES (LATTICE_NONE - 1)

typedef struct ring_usage {
    stretch_vec stretches;
    node_set nodes;
    board_tree tree;
    uint32_t *visits;   /* the node of each point, stretch after stretch */
    uint32_t *features; /* by node */
    /* By visit: the edge from there to the next is a border. Features meet at both its ends, and run along it an even
     * number of times. The other edges are open. */
    bool *is_border;
} ring_usage;

/* The usage must be zeroed. */
bool ring_usage_build(scope *s, const lattice_input *input, ring_usage *usage);

#endif
