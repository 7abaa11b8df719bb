/* Cuts exact geometry to a box, reading only the runs near it. */
#ifndef PSTX_CLIP_H
#define PSTX_CLIP_H

#include "query/request.h"

/* `work` is for all that the answer does not keep. With `flat`, lines and polygons lose Z and M. */
bool clip_exactly(request *rq, scope *work, pstx_box box, bool flat, answer *a);

#endif
