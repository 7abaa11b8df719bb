/* Leaves each stretch that several lines run along in just one of them. */
#ifndef PSTX_EXACT_DISSOLVE_H
#define PSTX_EXACT_DISSOLVE_H

#include "exact/linework.h"

/* Rewrites the linework so that a stretch which collinear segments share is left only in the first of them, with the
 * vertices of all. What is left keeps its order and direction. Strands are broken up, and every place where one ended
 * is still the end of one. */
bool linework_dissolve(scope *s, linework *w);

#endif
