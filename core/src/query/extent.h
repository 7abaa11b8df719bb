/* Keeps extents exact when features are deleted, since answers depend on them. */
#ifndef PSTX_EXTENT_H
#define PSTX_EXTENT_H

#include "store/catalog.h"

/* Shrinks each stale extent to its live rows, reading only strips along its sides. */
bool extents_refresh(store *st, layer *l);

#endif
