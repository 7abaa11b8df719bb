/* The steps of simplifying polygons, in their order. */
#ifndef PSTX_PLANAR_POLYGONS_H
#define PSTX_PLANAR_POLYGONS_H

#include "planar/arcs.h"

/* The input has rings alone, and at least one. */
bool polygons_simplify(scope *s, const planar_input *input, planar_output *out);

#endif
