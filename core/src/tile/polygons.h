/* Has the lattice engine make a tile's rounded rings valid, and join the pieces that several panes have of a feature. */
#ifndef PSTX_TILE_POLYGONS_H
#define PSTX_TILE_POLYGONS_H

#include "tile/shapes.h"

/* Replaces the rings. They must be sorted. A feature that has no ring left gets a small square as its
 * mark. */
bool tile_polygons_make_valid(shapes *sh, size_t feature_count);

#endif
