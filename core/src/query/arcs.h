/* Exact arcs of features that are at hand already. arcs_start, in cursor.h, reads them from a layer. */
#ifndef PSTX_QUERY_ARCS_H
#define PSTX_QUERY_ARCS_H

#include "simplify/answer.h"

/* Appends the arcs of the entries of `features` to `a`, with nodes numbered from 1. */
bool arcs_add_exact(const answer *features, answer *a);

#endif
