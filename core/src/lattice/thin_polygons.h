/* Finds the polygons that are so thin that the lattice may break them up, for ribbons.c. Leaving vertices out is
 * another matter, in thinning.h. */
#ifndef PSTX_LATTICE_THIN_POLYGONS_H
#define PSTX_LATTICE_THIN_POLYGONS_H

#include "lattice/predicates.h"

/* The rings of one polygon. */
typedef struct polygon {
    const lattice_path *rings;
    size_t ring_count;
    lattice_box box;
    double width; /* twice the area over the perimeter, which for a strip is its width */
} polygon;

typedef VEC(polygon) polygon_vec;

/* Lists the polygons that are long and on average thinner than the resolution. */
bool find_thin_polygons(scope *s, const lattice_input *input, polygon_vec *thin);

/* Whether the polygon, simplified on its own, loses or gains a ring or falls short of its ends. */
bool polygon_breaks(scope *s, const lattice_input *input, const polygon *p, bool *breaks);

/* A quick test that spares most small polygons their trial: it is one short ring, which is valid as it is. */
bool polygon_surely_holds(const lattice_input *input, const polygon *p);

#endif
