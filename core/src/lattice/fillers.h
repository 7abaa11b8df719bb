/* Fillers make up for what rounding takes away. They only ever add to a feature, and only where no neighbour lies, so
 * they can neither open a gap nor make an overlap. */
#ifndef PSTX_LATTICE_FILLERS_H
#define PSTX_LATTICE_FILLERS_H

#include "base/sort.h"
#include "lattice/graph.h"
#include "lattice/usage.h"

/* Adds the convex hull of some points, given by their lattice_key, unless it is flat. Reorders the points. `reach` is
 * how far it may lie from the feature's paths. */
bool fillers_add_hull(scope *s, filler_set *fillers, keyed *points, size_t count, uint32_t feature, double reach);

/* Adds a seam to each edge that another feature's vertex may have lain on before both were rounded. If `is_tangled`
 * is not NULL, this sets it and gives up where there are far more such vertices than a coverage has. It changes which
 * of the usage's nodes are live. */
bool fillers_add_seams(scope *s, const lattice_input *input, ring_usage *usage, filler_set *fillers, bool *is_tangled);

/* Adds a ribbon along each long, thin polygon that the lattice would break up or close. */
bool fillers_add_ribbons(scope *s, const lattice_input *input, const ring_usage *usage, filler_set *fillers);

#endif
