/* The graph of a split linework. Its nodes are the touched vertices, one for each place, and an edge is the stretch of
 * a strand between two nodes in a row. So an edge may have many segments.
 *
 * lattice/graph.h is the same idea for VALID, and the two share their half-edges and junctions. The rest differs since
 * this one must not move a vertex. A place here is two doubles, found by hashing, and not a bit in a board. Segments
 * are split where they meet, not snapped. And nothing is dissolved or thinned, so there is no need for faces. */
#ifndef PSTX_EXACT_NETWORK_H
#define PSTX_EXACT_NETWORK_H

#include "base/table.h"
#include "exact/linework.h"
#include "geometry/half_edge.h"

/* Numbers places from 0, in the order in which they are first asked for. */
typedef struct place_numbers {
    table numbers;
    VEC(point) places;
} place_numbers;

/* Gives a place's number, which is the next one if the place is new. */
bool place_number(scope *s, place_numbers *n, point p, uint32_t *number);

typedef struct network_edge {
    uint32_t first, count; /* in the linework's vertices, of the first strand that runs along it */
    uint32_t nodes[2];
    uint32_t sides[2]; /* by half-edge: the features that cover its left and not its right, in `owners` */
} network_edge;

/* Lists of features, by descending FID. A list is the index of its first cell, and 0 is the empty one. These lists only
 * grow at the head and are never compared, so there is no table to find equal ones, as lattice/owners.h has. */
typedef struct owner_cell {
    int64_t fid;
    uint32_t rest;
} owner_cell;

/* Set the first two members and zero the rest. */
typedef struct network {
    scope *s;
    bool of_rings; /* and not of lines */
    linework work; /* strands ascend by FID. A ring's tag numbers its polygon, and those ascend too */
    size_t node_count;
    size_t line_end_count; /* the first nodes are the places where a line ends */
    VEC(network_edge) edges;
    u32_vec half_edges;     /* those that each strand follows, one strand after another */
    u32_vec half_edge_ends; /* by strand */
    VEC(owner_cell) owners;
} network;

/* Splits the linework, and finds its nodes and edges. Lines that merely cross do not meet. */
bool network_build(network *n);

/* The node that a half-edge leaves. */
static inline uint32_t network_origin(const network *n, uint32_t half_edge) {
    return n->edges.at[half_edge_index(half_edge)].nodes[half_edge_direction(half_edge)];
}

/* Where a strand's half-edges start in `half_edges`. */
static inline uint32_t network_first_half_edge(const network *n, size_t strand_index) {
    return strand_index ? n->half_edge_ends.at[strand_index - 1] : 0;
}

#endif
