/* Cuts exact geometry to a box, reading only the runs near it. */
#ifndef PSTX_CLIP_H
#define PSTX_CLIP_H

#include "query/request.h"

/* With `flat`, lines and polygons lose Z and M, and rings wind as simplified ones do. */
bool clip_exactly(request *rq, pstx_box box, bool flat, answer *a);

#endif
