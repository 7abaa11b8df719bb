/* Cuts exact geometry to a box, reading only the runs near it. */
#ifndef PSTX_CLIP_H
#define PSTX_CLIP_H

#include "preserve/omissions.h"
#include "query/request.h"

/* Adds an entry for each feature that meets the box. With `flat`, lines and polygons lose Z and M, and rings wind as
 * simplified ones do. */
bool clip_exactly(request *rq, pstx_box box, bool flat, answer *a);

/* Cuts the one feature of the request's `only` to a box from clip_box, without what PRESERVE leaves out of it. `area`
 * is around the box, and around all that it leaves out. */
bool clip_without(request *rq, pstx_box box, pstx_box area, const omissions *omitted, answer *a);

/* The box to cut to. A side that would cut nothing moves to infinity, so that what only touches it stays as it is. A
 * flat box gets the least possible width, since rings need one that has an inside. */
pstx_box clip_box(pstx_box box, pstx_box extent);

#endif
