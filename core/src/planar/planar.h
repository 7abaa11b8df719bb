/* The heart of METHOD=VALID: paths on an integer lattice go in, and valid, gap-free, thinned paths come out.
 *
 * Lengths are in lattice steps. The result depends on the input alone, in exact integer arithmetic wherever a
 * decision is topological. */
#ifndef PSTX_PLANAR_H
#define PSTX_PLANAR_H

#include "base/vec.h"

/* Coordinates lie in [0, PLANAR_SPAN], so that a cross product fits 64 bits. */
#define PLANAR_SPAN (1 << 29)
#define PLANAR_NONE UINT32_MAX

typedef struct lattice_point {
    int32_t x, y;
} lattice_point;

typedef enum planar_role { PLANAR_LINE, PLANAR_SHELL, PLANAR_HOLE } planar_role;

/* A ring repeats its first point at the end. */
typedef struct planar_path {
    size_t first, count; /* in `points` */
    uint32_t feature;
    planar_role role;
} planar_path;

/* Paths ascend by feature. A polygon is a shell and the holes that follow it. */
typedef struct planar_paths {
    VEC(lattice_point) points;
    VEC(planar_path) paths;
} planar_paths;

typedef struct planar_input {
    /* A polygon covers what an odd number of its rings enclose, whatever their role, direction or validity, and a
     * feature covers the union of its polygons. Consecutive points may be equal. Each point is its source rounded to
     * the lattice, so it is already up to sqrt(1/2) off. */
    planar_paths source;
    /* The cut. Every point lies in this box; one on its border was rounded along the border, by up to 1/2 more. */
    lattice_point min, max;
    /* How far the result may be from the source, those roundings included. At least 3. */
    double resolution;
} planar_input;

typedef struct planar_arc {
    size_t first, count;  /* in `points` */
    uint32_t left, right; /* features, or PLANAR_NONE */
    uint32_t start_node, end_node;
} planar_arc;

typedef struct planar_arcs {
    VEC(lattice_point) points;
    VEC(planar_arc) arcs;
} planar_arcs;

/* Gives each feature's lines, then its polygons, which form a valid multipolygon with shells counter-clockwise. A
 * feature that has closed up gets no path. `arcs`, if not NULL, gets the borders and lines of that result, each once.
 * Both must be zeroed, and are allocated in `s`. */
bool planar_simplify(scope *s, const planar_input *input, planar_paths *result, planar_arcs *arcs);

#endif
