/* What the two ways to undo a fold share. */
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
    u32_vec starts; /* by half-edge, in `nodes` */
    lattice_box box;
    u32_vec owners;
    reach_meter meter;
    int64_t *balances; /* by owner, once needed: negative if it is laid over others */
} unfolder;

/* Sets `owner` to the one that can leave the face at hand at the least cost, or to LATTICE_NONE. `reach` comes as the
 * most that its new boundary may lie from its source, and goes as how far it does. */
bool unfolder_choose_leaver(unfolder *u, uint32_t *owner, double *reach);

#endif
