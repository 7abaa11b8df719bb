/* The graph of a split linework. Its joints are the touched vertices, one for each place, and an edge is what lies
 * between two joints in a row. A half-edge is an edge with a direction: twice its index, plus 1 if backwards. */
#ifndef PSTX_EXACT_NETWORK_H
#define PSTX_EXACT_NETWORK_H

#include "base/table.h"
#include "exact/linework.h"

/* Numbers places from 0, in the order in which they are first asked for. */
typedef struct place_numbers {
    table numbers;
    VEC(point) places;
} place_numbers;

bool place_number(scope *s, place_numbers *n, point p, uint32_t *number);

typedef struct network_edge {
    uint32_t first, count; /* in the linework's vertices, of the first strand that runs along it */
    uint32_t joints[2];
    uint32_t sides[2]; /* by half-edge: the features that cover its left and not its right, in `owners` */
} network_edge;

/* Lists of features, by descending FID. 0 is the empty one. */
typedef struct owner_cell {
    int64_t fid;
    uint32_t rest;
} owner_cell;

/* Set the first two members and zero the rest. */
typedef struct network {
    scope *s;
    bool of_rings; /* and not of lines */
    linework work; /* strands ascend by FID. A ring's tag numbers its polygon, and those ascend too */
    size_t joint_count;
    size_t line_end_count; /* the first joints are the places where a line ends */
    VEC(network_edge) edges;
    u32_vec half_edges;     /* those that each strand follows, one strand after another */
    u32_vec half_edge_ends; /* by strand */
    VEC(owner_cell) owners;
} network;

/* Splits the linework, and finds its joints and edges. Lines that merely cross do not meet. */
bool network_build(network *n);

static inline uint32_t network_half_edge_joint(const network *n, uint32_t half_edge) {
    return n->edges.at[half_edge / 2].joints[half_edge % 2];
}

static inline uint32_t network_first_half_edge(const network *n, size_t strand_index) {
    return strand_index ? n->half_edge_ends.at[strand_index - 1] : 0;
}

#endif
