/* Tells, from a labelled graph, which features overlap others without needing to share their vertices. */
#ifndef PSTX_LATTICE_OVERLAPS_H
#define PSTX_LATTICE_OVERLAPS_H

#include "lattice/faces.h"
#include "lattice/usage.h"

/* The arrays are by owner. Both are NULL if nothing overlaps by more than a sliver. */
typedef struct overlaps {
    /* The group with which it must leave the graph, because that crosses a group to which nothing ties it; or
     * LATTICE_NONE. A group is named by its lowest owner. */
    uint32_t *leaving;
    /* It lies in a pile of features so dense that the lattice ties them by chance. NULL also if piles are a small
     * part of the graph. */
    bool *is_tangled;
} overlaps;

bool overlaps_find(scope *s, const graph *g, face_set *faces, const ring_usage *usage, overlaps *found);

#endif
