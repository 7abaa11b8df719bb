/* Keeps extents exact when features are deleted, since answers depend on them. */
#ifndef PSTX_EXTENT_H
#define PSTX_EXTENT_H

#include "store/catalog/catalog.h"

/* Shrinks each stale extent to its live rows, reading only the bundles of runs along its sides. The first time
 * for a part, it also reads the boxes of all its bundles. */
bool extents_refresh(store *st, layer *l);

#endif
