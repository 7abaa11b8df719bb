/* The first half of PRESERVE: cuts the cells that a query needs into patches that fit in memory, solves them, and sorts
 * what they leave out by FID. */
#ifndef PSTX_PATCHES_H
#define PSTX_PATCHES_H

#include "base/sorter.h"
#include "query/request.h"

/* The whole cells around a box. Vertices beyond those lose nothing. */
pstx_box cells_around(const request *rq, pstx_box box);

/* `cells` comes from cells_around. `rows`, if not NULL, has for each member the only rows that will be read. The
 * sorter is left finished, with a record of preserve/omissions.h for each key_of_integer of an FID. */
bool patches_solve(request *rq, pstx_box cells, const sparse_bits *rows, sorter *out);

#endif
