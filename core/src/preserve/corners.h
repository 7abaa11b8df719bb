/* Gives thinned rings four corners back, so that a small building stays a quadrilateral (Q1 in docs/promises.md). */
#ifndef PSTX_PRESERVE_CORNERS_H
#define PSTX_PRESERVE_CORNERS_H

#include "preserve/patch.h"

/* For a thinned patch. */
void corners_restore(patch *p);

#endif
