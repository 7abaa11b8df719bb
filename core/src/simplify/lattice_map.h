/* Takes VALID's paths from the map to the lattice engine's lattice, and back. The lattice points are the centres of the
 * steps in the cut, but for those in a guide's step, which lie on the guide. */
#ifndef PSTX_LATTICE_MAP_H
#define PSTX_LATTICE_MAP_H

#include "geometry/figure.h"
#include "lattice/predicates.h"
#include "simplify/sketch.h"

/* Sets the input's cut, resolution, guides and longest shortcut. */
void lattice_map_start(const grid *g, double resolution, lattice_input *input);

/* Adds a figure's lines and rings, whose vertices are centres of steps or lie on the cut, to the input's source. */
bool lattice_map_add_figure(scope *s, const grid *g, const figure *f, uint32_t feature, lattice_input *input);

/* The same, straight from the pieces of one line or polygon, which is much quicker. `*is_added` is false, and nothing
 * is added, if the cutter is needed. */
bool lattice_map_add_uncut(const sketch *sk, const piece *pieces, size_t count, uint32_t feature, lattice_input *input,
                           bool *is_added);

/* The step must lie in the cut. */
static inline lattice_point lattice_map_step(const grid *g, uint32_t x, uint32_t y) {
    return (lattice_point){(int32_t)(x - g->cells.min_x), (int32_t)(y - g->cells.min_y)};
}

/* The lattice point of the step that holds a place in the cut. */
lattice_point lattice_map_snap(const grid *g, point p);

/* Where a lattice point lies on the map. */
point lattice_map_point(const grid *g, lattice_point p);

/* Adds a path to a figure. With `bends`, an edge gets a vertex wherever it passes a guide or a column or row beside
 * one. The guides then stretch the map piece by piece, and no edge moves across a point. `plain` is from
 * guides_plain_box. */
bool lattice_map_add_path(scope *s, const grid *g, lattice_box plain, const lattice_point *points, size_t count,
                          bool bends, path_kind kind, figure *f);

#endif
