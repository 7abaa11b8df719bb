/* Runs lattice_simplify on a tile's own grid. That makes the rounded rings valid, and joins the pieces that several
 * panes have of a feature. */
#ifndef PSTX_TILE_POLYGONS_H
#define PSTX_TILE_POLYGONS_H

#include "tile/shapes.h"

/* Replaces the rings, which must be sorted by feature. A feature that has no ring left gets a small square as its
 * stand-in. */
bool tile_polygons_make_valid(shapes *sh, size_t feature_count);

#endif
