/* Tells, from a labelled graph, which features overlap others without needing to share their vertices. */
#ifndef PSTX_LATTICE_OVERLAPS_H
#define PSTX_LATTICE_OVERLAPS_H

#include "lattice/faces.h"
#include "lattice/usage.h"

/* The arrays are by owner. Both are NULL if nothing overlaps by more than a sliver. */
typedef struct overlaps {
    /* LATTICE_NONE if the owner stays in the graph. Else its group, which must leave because it crosses another that it
     * is not tied to. A group is named by its lowest owner. */
    uint32_t *leaving;
    /* Whether the owner lies in a pile of features so dense that the lattice ties them by chance. NULL also if piles
     * are a small part of the graph. */
    bool *is_tangled;
} overlaps;

/* Surveys a graph whose faces are labelled, and not yet unfolded. */
bool overlaps_find(scope *s, const graph *g, face_set *faces, const ring_usage *usage, overlaps *found);

#endif
