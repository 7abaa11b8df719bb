/* Finds the specks, which THIN and DROP may leave out: points, and paths that are smaller than the resolution and touch
 * nothing. */
#ifndef PSTX_PRESERVE_SPECKS_H
#define PSTX_PRESERVE_SPECKS_H

#include "preserve/patch.h"

/* patch_build has listed all that is small enough. Once the touches are known, this keeps those that are alone. */
void patch_keep_lone_specks(patch *p);

#endif
