/* Makes a tile with as much detail as fits its limit of bytes.
 *
 * Each file of this folder uses only those in the lines above it:
 *
 *   projection  points, between the layer and the tile
 *   panes       the windows of the layer that a tile is read from
 *   shapes      projecting, cutting and rounding geometry
 *   polygons    making the rounded rings valid
 *   contents    one layer of a tile, in memory
 *   mvt, sizes  encoding that, and estimating its bytes
 *   source      reading a layer into contents
 *   fit         trying levels of detail */
#ifndef PSTX_TILE_FIT_H
#define PSTX_TILE_FIT_H

#include "tile/source.h"

/* Leaves the tile in `out`, and tells how often its grid was halved. */
bool tile_fit(scope *s, tile_source *sources, size_t count, unsigned zoom, writer *out, unsigned *coarsening);

#endif
