/* A view is the answer to a simplified or clipped read:
 * window and resolution -> grid -> staircase search -> sketch -> DRAW or VALID -> cut -> WKB. */
#ifndef PSTX_VIEW_H
#define PSTX_VIEW_H

#include "query/request.h"

/* The answer is in the request's scope. NULL on failure. `buffer` is for reading features without coordinates. */
answer *view_of_features(request *rq, feature_buffer *buffer);

/* The same for the arcs of simplified features, for which it sets the request's method to VALID. If no grid fits, the
 * answer is empty and `unchecked`. */
answer *view_of_arcs(request *rq);

#endif
