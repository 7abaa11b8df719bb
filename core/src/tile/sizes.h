/* Estimates the bytes that each feature takes in a tile, before compression. */
#ifndef PSTX_TILE_SIZES_H
#define PSTX_TILE_SIZES_H

#include "tile/contents.h"

/* The median size of a layer's features, or 0 if it has none. */
bool sizes_find_typical(scope *s, const contents *c, size_t *size);

/* Tells of each feature whether it is kept, if together they may take `budget` bytes. They are taken by their standing,
 * and one that is too large for what is left is passed over. NULL on failure. */
bool *sizes_choose(scope *s, const contents *c, size_t budget);

#endif
