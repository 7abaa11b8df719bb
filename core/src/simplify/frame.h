/* The frame is what an answer must not leave: the layer's extent and, on a globe, the antimeridian and the poles.
 * Rounding would carry a vertex on such a line up to half a cell across it. So the step that holds the line is a
 * guide: what lies in that step is put on the line itself. */
#ifndef PSTX_FRAME_H
#define PSTX_FRAME_H

#include "geometry/box.h"
#include "lattice/simplify.h"

enum { GUIDES_MAX = LATTICE_GUIDES_MAX };

/* So many steps from 0, a double has no finer place left to snap to. */
#define SNAPPED_STEPS_MAX 0x1p51

typedef struct guide {
    int64_t step;  /* counted from 0 */
    double at;     /* the line itself */
    int inward;    /* 1 or -1: the side on which the layer, or the globe, lies. 0 if the layer lies all in this step */
    bool is_inner; /* the layer goes on beyond it */
} guide;

typedef struct frame_axis {
    double min, max;  /* the layer's */
    double low, high; /* the room for marks: the same, or wider if the layer is too small for one */
    size_t count;
    guide guides[GUIDES_MAX];
} frame_axis;

typedef struct frame {
    frame_axis axes[2];
    double longest_shortcut; /* 0 for no limit */
} frame;

/* The longest shortcut that stays near its source when it is reprojected (P12 in docs/promises.md). */
double shortcut_limit(pstx_box globe, double resolution);

/* The frame of a layer with this extent, on a grid with this step. `globe` is as in pstx_query. */
frame frame_fit(pstx_box extent, const pstx_box *globe, double resolution, double step);

/* NULL if the step is no guide. */
static inline const guide *frame_guide(const frame_axis *axis, int64_t step) {
    for (size_t i = 0; i < axis->count; i++)
        if (axis->guides[i].step == step)
            return &axis->guides[i];
    return NULL;
}

/* Guides outside the box no longer count as inner. */
void frame_confine(frame *f, pstx_box box);

/* Whether the layer goes on past 180 degrees or a pole. */
bool frame_has_inner_guide(const frame *f);

/* Gives the two ends of a mark that is one step long, and starts at `start` unless that would leave the frame. */
void frame_place_mark(const frame_axis *axis, double start, double step, double ends[2]);

#endif
