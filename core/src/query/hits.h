/* Finds exactly the rows whose geometry meets a box, reading only the runs near it. */
#ifndef PSTX_HITS_H
#define PSTX_HITS_H

#include "query/request.h"

/* Gives a bitset of the member's rows that meet the request's window, deleted or not; NULL if there are none. */
bool hits_find(request *rq, uint32_t index, uint64_t **hits);

/* The same for any box, and of those rows only that request_may_come allows. */
bool hits_find_live(request *rq, uint32_t index, pstx_box box, uint64_t **hits);

#endif
