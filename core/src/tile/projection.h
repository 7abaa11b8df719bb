/* Takes points between a layer's coordinates and a tile's. A tile's coordinates count units, 4096 across, from its top
 * left corner, with y down. */
#ifndef PSTX_TILE_PROJECTION_H
#define PSTX_TILE_PROJECTION_H

#include "geometry/box.h"

enum {
    TILE_UNITS = 4096, /* across a tile, before any coarsening */
    TILE_BUFFER = 64,  /* so far around it, geometry goes on */
    TILE_PIXELS = 512, /* the error is under one of these */
    TILE_ZOOM_MAX = 30
};

#define EQUATOR_METRES 40075016.68557849

typedef struct projection {
    void (*transform)(void *user, bool back, double *x, double *y, size_t count);
    void *user;
    const pstx_box *globe; /* of the layer, or NULL */
    double world;          /* the width of the whole map at this zoom, in units */
    double left, top;      /* of the tile, in units from the world's corner */
} projection;

/* Both of these work in place, and make NaN of a point that cannot be projected. The world repeats from east to west,
 * so in the tile each point comes in the copy that is nearest to `near_x`. */
void projection_to_tile(const projection *p, double near_x, double *x, double *y, size_t count);
void projection_to_layer(const projection *p, double *x, double *y, size_t count);

/* For a layer on a globe: whether its longitudes are in y, and the length of a full turn. */
static inline bool globe_is_turned(const pstx_box *globe) {
    return globe->max_y - globe->min_y > globe->max_x - globe->min_x;
}

static inline double globe_turn(const pstx_box *globe) {
    return box_side(*globe);
}

#endif
