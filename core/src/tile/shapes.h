/* The geometry of one layer of a tile: it is projected, cut to its pane and rounded to the tile's integers. */
#ifndef PSTX_TILE_SHAPES_H
#define PSTX_TILE_SHAPES_H

#include "geometry/cutter.h"
#include "lattice/predicates.h"
#include "tile/panes.h"

/* The error comes from reading the layer, from rounding and thinning on the tile's grid, and a little from bending.
 * Together it is under a pixel, which is 8 units. Each coarsening doubles it. */
#define READ_UNITS 4.7
#define ROUNDING_UNITS 3

/* Set the first three members and zero the rest. A lattice point counts from the corner of the tile's buffer. */
typedef struct shapes {
    scope *s;
    const projection *projection;
    unsigned coarsening; /* the grid has TILE_UNITS >> coarsening units across */

    lattice_paths paths[3]; /* by dimension. Each point is a path of its own */
    u64_vec ring_places;    /* for each point of a ring, a hash of where it was before rounding */

    /* The feature at hand: its vertices, the figure that they make in the tile, and what the pane has of that. */
    double_vec x, y;
    figure projected, cut;
    cutter cutter;
} shapes;

static inline int32_t shapes_buffer(const shapes *sh) {
    return TILE_BUFFER >> sh->coarsening;
}

/* Projects a figure from the pane's window, and cuts it to the pane. `*is_in` tells whether anything is left. */
bool shapes_project(shapes *sh, const pane *own, const figure *source, bool *is_in);

/* If nothing was left: whether the figure is a tiny polygon that the read may have moved out of the pane, and where. */
bool shapes_is_speck_beside(const shapes *sh, const pane *own, point *at);

/* Adds a ring of one point, which gets a stand-in. */
bool shapes_add_speck(shapes *sh, point at, uint32_t feature);

/* Rounds what shapes_project has left, and adds it to `paths` for a feature. */
bool shapes_add(shapes *sh, uint32_t feature);

/* Gives feature i the number `numbers[i]`, and sorts the paths by that. */
bool shapes_renumber(shapes *sh, const uint32_t *numbers);

#endif
