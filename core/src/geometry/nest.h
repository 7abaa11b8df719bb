/* Finds which shell each hole belongs to. */
#ifndef PSTX_NEST_H
#define PSTX_NEST_H

#include "geometry/figure.h"

/* Reorders the figure's paths from `first` on, which are the rings left of one polygon. With `apart`, each hole then
 * follows the shell around it. Otherwise one shell, or failing that a hole, leads all the others as its holes. */
bool nest_rings(scope *s, figure *f, size_t first, bool apart);

#endif
