/* The box around some of a tier's cells. */
#ifndef PSTX_WRITE_STEP_BOX_H
#define PSTX_WRITE_STEP_BOX_H

#include "geometry/box.h"
#include "store/encoding/run.h"

/* In cell numbers. */
typedef struct step_box {
    int64_t min_x, min_y, max_x, max_y;
} step_box;

#define STEP_BOX_EMPTY ((step_box){INT64_MAX, INT64_MAX, INT64_MIN, INT64_MIN})

static inline void step_box_add(step_box *box, int64_t x, int64_t y) {
    box->min_x = MIN(box->min_x, x);
    box->max_x = MAX(box->max_x, x);
    box->min_y = MIN(box->min_y, y);
    box->max_y = MAX(box->max_y, y);
}

/* The box that the index gets: the one around the cells' centres. */
static inline float_box step_box_centres(step_box box, double step) {
    return float_box_around((pstx_box){step_centre(box.min_x, step), step_centre(box.min_y, step),
                                       step_centre(box.max_x, step), step_centre(box.max_y, step)});
}

#endif
