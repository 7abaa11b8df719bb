/* Splits the segments of a linework where they meet one another. */
#ifndef PSTX_EXACT_SPLITTING_H
#define PSTX_EXACT_SPLITTING_H

#include "exact/linework.h"

/* Adds a vertex to each segment that has another's end inside it and, among rings, where two cross. Segments that share
 * a stretch are then equal. Lines, but not rings, may instead come back dissolved (dissolve.h). Leaves `touched` with a
 * byte for each vertex, which is 1 at the ends of strands and wherever a segment other than the vertex's own two comes
 * to it. */
bool linework_split(scope *s, linework *w, bool of_rings, byte_vec *touched);

#endif
