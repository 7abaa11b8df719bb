/* Makes a tile with as much detail as fits its limit of bytes. */
#ifndef PSTX_TILE_FIT_H
#define PSTX_TILE_FIT_H

#include "tile/contents.h"

/* Leaves the tile in `out`, and tells how often its grid was halved. */
bool tile_fit(scope *s, tile_source *sources, size_t count, unsigned zoom, writer *out, unsigned *coarsening);

#endif
