/* Joins a network's edges into arcs, from junction to junction. */
#ifndef PSTX_EXACT_CHAINS_H
#define PSTX_EXACT_CHAINS_H

#include "exact/network.h"

typedef struct chain {
    const double *xy;
    size_t count;
    const int64_t *left, *right; /* FIDs, or NULL for none */
    uint32_t nodes[2];
} chain;

typedef bool (*chain_visitor)(void *user, const chain *arc);

/* Leaves out the edges of rings that have no feature on either side. An arc with several features on one side comes
 * several times: left and right are paired in ascending order, and the shorter side is padded with none. */
bool network_visit_chains(const network *n, scope *s, place_numbers *nodes, chain_visitor visit, void *user);

#endif
