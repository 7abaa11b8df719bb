/* The steps of simplifying polygons, in their order. */
#ifndef PSTX_LATTICE_POLYGONS_H
#define PSTX_LATTICE_POLYGONS_H

#include "lattice/arcs.h"

/* Appends the simplified polygons to the output. The input has rings alone, and at least one. */
bool polygons_simplify(scope *s, const lattice_input *input, lattice_output *out);

#endif
