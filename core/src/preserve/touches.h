/* Keeps the edges of a patch that another touches or crosses, so that it still does (Q3 in docs/promises.md).
 *
 * Where paths cross each other all over, that would keep everything. An arc is tangled if it is crossed more often than
 * it has segments, and more than 16 times. Two tangled arcs ignore each other, unless one feature has both.
 *
 * A scribble is an arc of a line that its own feature alone crosses that often. Two scribbles ignore each other even
 * within one feature. */
#ifndef PSTX_TOUCHES_H
#define PSTX_TOUCHES_H

#include "preserve/patch.h"

/* Pins the touches of a built patch, and finds its tangles. It also builds the patch's trees. */
bool touches_pin(patch *p);

/* Whether one of the strands from `first` to before `end` is on a tangled arc. */
bool strands_are_tangled(const patch *p, uint32_t first, uint32_t end);

#endif
