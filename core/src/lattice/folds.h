/* What the two ways to undo a fold share: joining the sliver to a neighbour (folds.c), and taking one owner out of it
 * (withdrawal.c). */
#ifndef PSTX_LATTICE_FOLDS_H
#define PSTX_LATTICE_FOLDS_H

#include "lattice/faces.h"
#include "lattice/reach.h"

typedef struct unfolder {
    scope *s, work;
    graph *g;
    face_set *faces;
    uint8_t *seen; /* by half-edge: the last round that traced it */
    /* The boundary of the face at hand, twice over, so that any stretch of it lies in one piece. */
    u32_vec half_edges, nodes;
    u32_vec starts;  /* by place in `half_edges`: where that one starts in `nodes` */
    lattice_box box; /* around the face */
    reach_meter meter;
    int64_t *balances; /* by owner, once needed: negative if it is laid over others */
} unfolder;

/* The number of half-edges once around the face. */
static inline size_t unfolder_half_edge_count(const unfolder *u) {
    return u->half_edges.count / 2;
}

static inline size_t unfolder_node_count(const unfolder *u) {
    return u->nodes.count / 2;
}

static inline uint32_t unfolder_face(const unfolder *u) {
    return face_set_left(u->faces, u->half_edges.at[0]);
}

/* Sets `owner` to the one whose new boundary would lie nearest to its source if it left the face at hand, or to
 * LATTICE_NONE. On entry `reach` is the most that this distance may be, and on return it is the distance. */
bool unfolder_choose_leaver(unfolder *u, uint32_t *owner, double *reach);

#endif
