/* Finds exactly the rows whose geometry meets a box, reading only the runs near it. */
#ifndef PSTX_HITS_H
#define PSTX_HITS_H

#include "query/request.h"

/* Fills an empty set, in the request's scope, with the member's rows that meet the window, are live, and are candidates
 * if it has those. */
bool hits_find(request *rq, uint32_t index, sparse_bits *hits);

/* The same for any box, and for all rows that request_may_come allows. */
bool hits_find_live(request *rq, uint32_t index, pstx_box box, sparse_bits *hits);

#endif
