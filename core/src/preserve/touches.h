/* Keeps the edges of a patch that another touches or crosses, so that it still does (Q3).
 *
 * Where paths cross each other all over, that would keep everything. An arc is tangled if it is crossed more often than
 * it has segments, and more than 16 times. Two tangled arcs ignore each other, unless one feature has both. They do
 * even then if both are scribbles: arcs of lines that their own feature alone crosses that often. */
#ifndef PSTX_TOUCHES_H
#define PSTX_TOUCHES_H

#include "preserve/patch.h"

/* For a built patch. It also builds its trees. */
bool touches_pin(patch *p);

/* Whether one of these strands is on a tangled arc. */
bool strands_are_tangled(const patch *p, uint32_t first, uint32_t end);

#endif
