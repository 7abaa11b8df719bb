/* A graph of arcs between junctions. Its half-edges (geometry/half_edge.h) are whole arcs, not single edges.
 *
 * chains.h makes the arcs, links.h orders them around their junctions, and owners.h has the lists on their sides. */
#ifndef PSTX_LATTICE_GRAPH_H
#define PSTX_LATTICE_GRAPH_H

#include "geometry/half_edge.h"
#include "lattice/strips.h"

/* Lists of numbers that share their tails. A list is the index of its first cell, and equal lists have equal indices. 0
 * is the empty list; its cell has the item LATTICE_NONE, which ends any search in an ascending list. */
typedef struct list_cell {
    uint32_t item, rest;
} list_cell;

typedef VEC(list_cell) list_vec;

typedef struct graph_arc {
    uint32_t first, count; /* in `arc_nodes` */
    uint32_t label;        /* of its edges */
    uint32_t sides[2];     /* by half-edge: the owners that cover its left and not its right, in `owner_lists` */
} graph_arc;

/* A filler is a convex polygon that its feature gains wherever no neighbour's own polygon lies. */
typedef struct filler_set {
    lattice_paths rings;
    byte_vec drifts;   /* by ring: how far it reaches from its feature's paths */
    size_t seam_count; /* the seams come first */
} filler_set;

typedef struct graph {
    const lattice_input *input;
    const bool *is_speck; /* by ring: noding leaves it out */
    filler_set fillers;
    node_set nodes;
    board_tree tree;
    VEC(graph_arc) arcs;
    u32_vec arc_nodes; /* those of each arc in turn */
    /* An owner is a feature with polygons in this graph, numbered from 0. Fillers count as polygons, after the rest. */
    u32_vec feature_of_owner, owner_of_polygon;
    uint32_t first_filler;
    const uint32_t *leaving;  /* if not NULL, by owner: LATTICE_NONE unless its polygons are to count as absent */
    list_vec polygon_lists;   /* descending; an edge's label lists the polygons that it bounds */
    list_vec owner_lists;     /* ascending */
    table owner_list_of_cell; /* by the key_of_pair of a cell's item and rest */
    u32_vec owner_stack;      /* for owners.c, and empty between its calls */
} graph;

static inline lattice_box graph_cut(const graph *g) {
    return lattice_input_cut(g->input);
}

/* The drift that a node can have and still be within the resolution. */
static inline uint8_t graph_most_drift(const graph *g) {
    return (uint8_t)MIN((g->input->resolution - ROUNDING_ERROR) * DRIFT_UNIT, UINT8_MAX);
}

/* A face with less area than this cannot be seen. No point of it is more than 0.4 resolutions from its boundary, and
 * with a resolution of 3 or more that leaves room for the rounding and a whole step of drift. */
static inline double lattice_least_area(const lattice_input *input) {
    return input->resolution * input->resolution / 2;
}

/* Whether a shortcut would be so long that it strayed once the map is reprojected. */
static inline bool shortcut_is_too_long(const lattice_input *input, lattice_point a, lattice_point b) {
    double longest = input->longest_shortcut;
    return longest > 0 && (double)lattice_dot(a, b, b) > longest * longest;
}

static inline graph_arc *half_edge_arc(const graph *g, uint32_t half_edge) {
    return &g->arcs.at[half_edge_index(half_edge)];
}

/* The node that comes `step` edges after the half-edge's start. */
static inline uint32_t half_edge_node(const graph *g, uint32_t half_edge, uint32_t step) {
    const graph_arc *arc = half_edge_arc(g, half_edge);
    return g->arc_nodes.at[arc->first + (half_edge_direction(half_edge) ? arc->count - 1 - step : step)];
}

static inline lattice_point half_edge_point(const graph *g, uint32_t half_edge, uint32_t step) {
    return g->nodes.points[half_edge_node(g, half_edge, step)];
}

/* The list of the owners that cover the half-edge's left and not its right. */
static inline uint32_t owners_on_left(const graph *g, uint32_t half_edge) {
    return half_edge_arc(g, half_edge)->sides[half_edge_direction(half_edge)];
}

static inline uint32_t owners_on_right(const graph *g, uint32_t half_edge) {
    return owners_on_left(g, half_edge_twin(half_edge));
}

/* Whether its arc bounds any owner. */
static inline bool half_edge_is_owned(const graph *g, uint32_t half_edge) {
    return owners_on_left(g, half_edge) || owners_on_right(g, half_edge);
}

/* Whether both half-edges have the same owners on their left, and the same on their right. */
static inline bool half_edges_match(const graph *g, uint32_t a, uint32_t b) {
    return owners_on_left(g, a) == owners_on_left(g, b) && owners_on_right(g, a) == owners_on_right(g, b);
}

#endif
