/* Fills a sketch by a staircase search of each member, in the coarsest level that has all that the query needs. */
#ifndef PSTX_GATHER_H
#define PSTX_GATHER_H

#include "query/request.h"
#include "simplify/sketch.h"

/* The sketch comes with its scope, grid and rule for small features, and goes back settled. */
bool gather_sketch(request *rq, sketch *sk);

#endif
