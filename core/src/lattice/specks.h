/* A speck is a ring that is too small to see and has no other feature near it. Its face would only dissolve, so it is
 * left out of the graph. Most rings of a coast are specks. */
#ifndef PSTX_LATTICE_SPECKS_H
#define PSTX_LATTICE_SPECKS_H

#include "lattice/contests.h"

/* Tells by ring whether it is a speck. `contested` is from contests_find. NULL on failure. */
bool *specks_find(scope *s, const lattice_input *input, const stretch_vec *contested);

#endif
