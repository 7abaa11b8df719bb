/* The lists of owners on the sides of a graph's arcs.
 *
 * Each list is made only once, so that two sides are compared as two numbers; unfolding and dissolving do that all the
 * time. The lists of exact/network.h are never compared, and so do without the table that this takes. */
#ifndef PSTX_LATTICE_OWNERS_H
#define PSTX_LATTICE_OWNERS_H

#include "lattice/graph.h"

/* The list that has this owner alone. */
static inline uint32_t owners_only(uint32_t owner) {
    return owner + 1;
}

static inline bool owners_have(const graph *g, uint32_t list, uint32_t sought) {
    while (g->owner_lists.at[list].item < sought)
        list = g->owner_lists.at[list].rest;
    return g->owner_lists.at[list].item == sought;
}

/* In all that follow, `s` is the scope that holds the graph. */

/* Makes the empty list and those of one owner, unless they are there. This comes before any other use. */
bool owners_start(scope *s, graph *g);

/* Puts an owner before a list of higher ones. */
bool owners_prepend(scope *s, graph *g, uint32_t owner, uint32_t *list);

/* Takes an owner off a list if it is there, and else puts it on. */
bool owners_toggle(scope *s, graph *g, uint32_t owner, uint32_t *list);

/* Sets `result` to the owners that are in either list of `with` and in neither of `without`. */
bool owners_combine(scope *s, graph *g, const uint32_t with[2], const uint32_t without[2], uint32_t *result);

#endif
