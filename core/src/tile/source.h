/* Reads one layer of a tile, pane by pane, or tells how many features that would give. */
#ifndef PSTX_TILE_SOURCE_H
#define PSTX_TILE_SOURCE_H

#include "query/request.h"
#include "tile/contents.h"

/* A layer, with what all tries at a tile share. */
typedef struct tile_source {
    request request;
    const pstx_tile_layer *given;
    projection projection;
    pane_vec panes;
} tile_source;

/* How much detail a try at a tile has. */
typedef struct detail {
    unsigned coarsening; /* as in `shapes` */
    bool thins;          /* small features, to about one in half a pixel */
} detail;

/* Fills `out`, in the scope `s`. Its polygons are valid. */
bool tile_source_read(scope *s, tile_source *source, detail wanted, contents *out);

/* Adds to `*count` about how many features that read would give. It is several times as quick. */
bool tile_source_count(tile_source *source, detail wanted, uint64_t *count);

/* The same for a read that thins nothing, but only a guess, from the boxes and counts of the parts' sections. */
bool tile_source_guess_count(tile_source *source, double *count);

#endif
