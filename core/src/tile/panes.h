/* Cuts a tile into panes: boxes within which the projection does not jump and its scale changes little, so that each is
 * one window of the layer at one resolution. Most tiles are a single pane. docs/tiles.md says when there are more. */
#ifndef PSTX_TILE_PANES_H
#define PSTX_TILE_PANES_H

#include "base/vec.h"
#include "tile/projection.h"

typedef struct pane {
    pstx_box box;    /* in the tile */
    pstx_box window; /* in the layer, around all that lands in the box */
    double unit;     /* the least length in the layer that becomes one of the tile's units */
    /* A segment that spans at most this share of the window's width and height stays straight. */
    double straight_share;
} pane;

typedef VEC(pane) pane_vec;

/* Lists the panes in which a layer with this extent can have anything. Two can have one box, where its longitudes go
 * round more than once. */
bool panes_plan(scope *s, const projection *p, pstx_box extent, pane_vec *panes);

#endif
