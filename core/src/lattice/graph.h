/* A graph of arcs between junctions. A half-edge is an arc with a direction: twice its index, plus 1 if backwards. */
#ifndef PSTX_LATTICE_GRAPH_H
#define PSTX_LATTICE_GRAPH_H

#include "lattice/edges.h"
#include "lattice/strips.h"

/* Lists of numbers that share their tails. Equal lists have equal indices, and 0 is the empty one. */
typedef struct list_cell {
    uint32_t item, rest;
} list_cell;

typedef VEC(list_cell) list_vec;

typedef struct graph_arc {
    uint32_t first, count; /* in `steps` */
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
    tile_tree tree;
    VEC(graph_arc) arcs;
    u32_vec steps; /* nodes */
    /* Owners number the features that have polygons. The fillers are numbered as polygons too, after the others. */
    u32_vec feature_of_owner, owner_of_polygon;
    uint32_t first_filler;
    const uint32_t *leaving; /* if not NULL, by owner: LATTICE_NONE unless its polygons are to count as absent */
    list_vec polygon_lists;  /* descending; an edge's label lists the polygons that it bounds */
    list_vec owner_lists;    /* ascending */
    table owner_list_of_cell;
} graph;

/* What graph_link needs between calls. Zero it first. */
typedef struct graph_linker {
    uint32_t *marks; /* by node, and all LATTICE_NONE between calls */
    u32_vec next;
    VEC(struct graph_spoke) spokes;
} graph_linker;

static inline lattice_box graph_cut(const graph *g) {
    return (lattice_box){g->input->min, g->input->max};
}

/* The drift that a node can have and still be within the resolution. */
static inline uint8_t graph_most_drift(const graph *g) {
    return (uint8_t)MIN((g->input->resolution - ROUNDING_ERROR) * DRIFT_UNIT, UINT8_MAX);
}

/* A face smaller than this cannot be seen. No point of it is more than 0.4 resolutions from its boundary, and with a
 * resolution of 3 or more that leaves room for the rounding and a whole step of drift. */
static inline double lattice_least_area(const lattice_input *input) {
    return input->resolution * input->resolution / 2;
}

/* Whether a shortcut would be so long that it strayed once the map is reprojected. */
static inline bool shortcut_is_too_long(const lattice_input *input, lattice_point a, lattice_point b) {
    double longest = input->longest_shortcut;
    return longest > 0 && (double)lattice_dot(a, b, b) > longest * longest;
}

static inline uint32_t half_edge_node(const graph *g, uint32_t half_edge, uint32_t step) {
    const graph_arc *arc = &g->arcs.at[half_edge / 2];
    return g->steps.at[arc->first + (half_edge & 1 ? arc->count - 1 - step : step)];
}

static inline lattice_point half_edge_point(const graph *g, uint32_t half_edge, uint32_t step) {
    return g->nodes.points[half_edge_node(g, half_edge, step)];
}

static inline uint32_t half_edge_side(const graph *g, uint32_t half_edge) {
    return g->arcs.at[half_edge / 2].sides[half_edge & 1];
}

static inline bool half_edge_is_owned(const graph *g, uint32_t half_edge) {
    return half_edge_side(g, half_edge) || half_edge_side(g, half_edge ^ 1);
}

/* Whether both half-edges have the same owners on their left, and the same on their right. */
static inline bool half_edges_match(const graph *g, uint32_t a, uint32_t b) {
    return half_edge_side(g, a) == half_edge_side(g, b) && half_edge_side(g, a ^ 1) == half_edge_side(g, b ^ 1);
}

static inline bool owners_have(const graph *g, uint32_t list, uint32_t sought) {
    while (g->owner_lists.at[list].item < sought)
        list = g->owner_lists.at[list].rest;
    return g->owner_lists.at[list].item == sought;
}

/* Puts an owner before a list of higher ones. The list of just one owner is at the index after that owner's number. */
bool graph_prepend_owner(scope *s, graph *g, uint32_t owner, uint32_t *list);

/* Makes the arcs from the edges, and frees those. Arcs end where other than two edges meet, and at the nodes for
 * which `stops`, if not NULL, is set. */
bool graph_chain_edges(scope *s, graph *g, edge_set *edges, const bool *stops);

/* Drops the arcs that have no owner on either side, and joins the rest wherever just two are left at a node. */
bool graph_drop_unowned(scope *s, graph *g);

/* Traces the faces of some of the arcs, which must not cross. Half-edge `half_edges[i]` is called 2i and its reverse 2i + 1;
 * `linker->next` then gives for each the one that follows it around the face on its left. NULL means all arcs. */
bool graph_link(scope *s, const graph *g, const uint32_t *half_edges, size_t count, graph_linker *linker);

#endif
