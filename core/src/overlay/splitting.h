/* Splits the segments of a linework where they meet one another. */
#ifndef PSTX_OVERLAY_SPLITTING_H
#define PSTX_OVERLAY_SPLITTING_H

#include "overlay/linework.h"

/* Adds a vertex to each segment that has another's end inside it and, with `at_crossings`, where two cross. Segments
 * that share a stretch are then equal. Leaves the linework indexed, and `touched` with a byte for each vertex: 1 at the
 * ends of strands, and wherever a segment other than the vertex's own two comes to it. */
bool linework_split(scope *s, linework *w, bool at_crossings, byte_vec *touched);

#endif
