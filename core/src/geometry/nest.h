/* Finds which shell each hole belongs to. */
#ifndef PSTX_NEST_H
#define PSTX_NEST_H

#include "geometry/figure.h"

/* Reorders the figure's paths from `first` on, which are the rings left of one polygon, so that each hole follows
 * the shell around it. If there is no shell, the first hole becomes one. */
bool nest_rings(scope *s, figure *f, size_t first);

#endif
