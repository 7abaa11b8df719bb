/* Joins a network's edges into arcs, from junction to junction.
 *
 * lattice/chains.h finds junctions in the same way, but keeps its arcs as a graph. These go straight to the caller, in
 * the order and direction of their earliest edges, and so of the source. */
#ifndef PSTX_EXACT_CHAINS_H
#define PSTX_EXACT_CHAINS_H

#include "exact/network.h"

/* An arc, as a visitor gets it. What it points to lasts only for that call. */
typedef struct chain {
    const double *xy;
    size_t count;
    const int64_t *left, *right; /* FIDs, or NULL for none */
    uint32_t nodes[2];           /* the numbers of its start and its end */
} chain;

typedef bool (*chain_visitor)(void *user, const chain *arc);

/* Visits each arc, and numbers its end points in `ends`, which several networks can share. It leaves out the edges of
 * rings that have no feature on either side. An arc with several features on one side comes several times: left and
 * right are paired in ascending order, and the shorter side is padded with none. */
bool network_visit_chains(const network *n, scope *s, place_numbers *ends, chain_visitor visit, void *user);

#endif
