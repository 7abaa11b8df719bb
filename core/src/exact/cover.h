/* Whether some lines lie wholly on others. */
#ifndef PSTX_EXACT_COVER_H
#define PSTX_EXACT_COVER_H

#include "exact/linework.h"

/* Whether every segment of the path lies on the linework, which must be indexed. */
bool linework_covers(const linework *w, const point *vertices, size_t count);

#endif
