/* Whether some lines lie wholly on others. */
#ifndef PSTX_OVERLAY_COVER_H
#define PSTX_OVERLAY_COVER_H

#include "overlay/linework.h"

/* Whether every segment of the path lies on the linework, which must be indexed. */
bool linework_covers(const linework *w, const point *vertices, size_t count);

#endif
