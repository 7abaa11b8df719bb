/* Judges the lattice engine's answers, by GEOS and by brute force. */
#ifndef PSTX_LATTICE_ORACLE_H
#define PSTX_LATTICE_ORACLE_H

#include "support/lattice_shapes.h"

/* Each of these returns NULL, or the promise that is broken. */

/* Validity, distances, fill, and gaps and overlaps. */
const char *oracle_check_paths(scene *k, const lattice_paths *result);

/* That the arcs are the result's edges, maximal, and rightly numbered and sided. */
const char *oracle_check_arcs(scene *k, const lattice_paths *result, const lattice_arcs *arcs);

/* That GEOS finds each feature's polygons valid, and the shells alone counter-clockwise. */
const char *oracle_check_validity(scene *k, const lattice_paths *result);

#endif
