/* Writes Mapbox Vector Tiles, version 2.1, which are protocol buffers. A tile is its layers, one after another. */
#ifndef PSTX_TILE_MVT_H
#define PSTX_TILE_MVT_H

#include "tile/contents.h"

/* Appends the content of a Value message. */
void mvt_write_value(writer *out, pstx_tile_type type, const pstx_value *value);

/* Appends a layer with the features that are kept, or with NULL with all. With none, it appends nothing. */
bool mvt_write_layer(writer *out, const contents *c, const bool *is_kept);

#endif
