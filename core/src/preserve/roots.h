/* Puts vertices back that thinning has left out.
 *
 * A span is what lies between two kept vertices. Its root is the vertex that went last. The two spans that the root
 * divides it into were there before, and so are within the resolution too. Putting roots back is thus always safe. */
#ifndef PSTX_PRESERVE_ROOTS_H
#define PSTX_PRESERVE_ROOTS_H

#include "preserve/patch.h"

/* The span must have an inner vertex. */
uint32_t span_root(const patch *p, uint32_t first, uint32_t last);

/* Of the spans between two kept vertices, puts back the root that makes the largest triangle with its span's ends. With
 * `must_be_corner` only roots count at which the path would turn. Tells whether there was one. */
bool roots_restore_largest(patch *p, uint32_t first, uint32_t last, bool must_be_corner);

/* Puts roots back until `wanted` segments lie between two kept vertices, or all that there were. */
void roots_restore_segments(patch *p, uint32_t first, uint32_t last, unsigned wanted);

#endif
