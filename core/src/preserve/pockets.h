/* Puts vertices back until no shortcut touches or jumps over anything (Q4 in docs/promises.md).
 *
 * A span and its shortcut enclose a pocket. If no kept vertex lies in any pocket or on any shortcut, no two shortcuts
 * cross, and all keep their sides (Saalfeld, 1999). A pocket that holds one stays wrong whatever else is put back, so
 * the result does not depend on the order of the work. */
#ifndef PSTX_POCKETS_H
#define PSTX_POCKETS_H

#include "preserve/patch.h"

/* For a thinned patch. */
bool pockets_clear(patch *p);

#endif
