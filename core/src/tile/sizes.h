/* Estimates the bytes that each feature takes in a tile, before compression. */
#ifndef PSTX_TILE_SIZES_H
#define PSTX_TILE_SIZES_H

#include "tile/contents.h"

/* The median. */
bool sizes_find_typical(scope *s, const contents *c, size_t *size);

/* Tells of each feature whether it comes, if together they may take so many bytes. They are taken by their standing,
 * and one that is too large for what is left is passed over. NULL on failure. */
bool *sizes_choose(scope *s, const contents *c, size_t budget);

#endif
