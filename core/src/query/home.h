/* Finds the home of a layer that is too wide for one grid: a box that a grid fits, around most of its features. */
#ifndef PSTX_HOME_H
#define PSTX_HOME_H

#include "query/request.h"

/* Looks at the features in and near `box`, for a grid with this step. Gives an empty box if most of them do not lie
 * together. The result follows from the live features alone, however they are stored, since answers depend on it. */
bool home_find(request *rq, pstx_box box, double step, pstx_box *home);

#endif
