#include "simplify/frame.h"

#include "store/encoding/tier.h"

#define SMALL_LAYER 4.0 /* resolutions: a layer that is less across would be crushed by its own extent */
#define PADDING 4.0     /* steps of room around such a layer */
#define PI 3.141592653589793

/* The step that holds a value. False if the value is too far out to have one. */
static bool step_of(double value, double step, int64_t *found) {
    if (!(fabs(value) < SNAPPED_STEPS_MAX * step))
        return false;
    *found = snap(value, step, 1 / step);
    return true;
}

static bool share_a_step(double a, double b, double step) {
    int64_t of_a, of_b;
    return step_of(a, step, &of_a) && step_of(b, step, &of_b) && of_a == of_b;
}

/* Makes the step that holds a line a guide. If it is one already it keeps its line, but may learn its inward side. */
static void axis_add_guide(frame_axis *axis, double at, double step, int inward) {
    guide added = {.at = at, .inward = inward, .is_inner = axis->min < at && at < axis->max && inward};
    if (!step_of(at, step, &added.step))
        return;
    guide *held = (guide *)frame_guide(axis, added.step);
    if (!held)
        axis->guides[axis->count++] = added;
    else if (!held->inward)
        held->inward = inward;
}

/* Where the layer ends beyond the globe's limit but within the same step, takes the limit as its end. A step has only
 * one guide, and that of the globe matters more. */
static void axis_trim(frame_axis *axis, double limit, double step) {
    if (!(axis->min < limit && limit < axis->max))
        return;
    if (share_a_step(axis->min, limit, step))
        axis->min = limit;
    if (share_a_step(axis->max, limit, step))
        axis->max = limit;
}

/* Finds the guides of one axis, and the room for marks. `limits` are the globe's, or infinite. */
static frame_axis axis_fit(double min, double max, const double limits[2], bool is_small, double step) {
    frame_axis axis = {.min = min, .max = max};
    axis_trim(&axis, limits[0], step);
    axis_trim(&axis, limits[1], step);
    if (!is_small && !share_a_step(axis.min, axis.max, step)) {
        axis.low = axis.min;
        axis.high = axis.max;
        axis_add_guide(&axis, axis.min, step, 1);
        axis_add_guide(&axis, axis.max, step, -1);
    } else {
        /* The layer is too narrow for a guide on each side. If it lies in one step, that gets a guide within it. */
        axis.low = MAX(axis.min - PADDING * step, axis.min >= limits[0] ? limits[0] : -INFINITY);
        axis.high = MIN(axis.max + PADDING * step, axis.max <= limits[1] ? limits[1] : INFINITY);
        int64_t only;
        if (!is_small && step_of(axis.min, step, &only))
            axis_add_guide(&axis, MIN(MAX(((double)only + 0.5) * step, axis.min), axis.max), step, 0);
    }
    for (size_t i = 0; i < 2; i++)
        if (axis.low <= limits[i] && limits[i] <= axis.high)
            axis_add_guide(&axis, limits[i], step, i ? -1 : 1);
    return axis;
}

/* A parallel bends most in an azimuthal map, near the far pole, where its radius is half a turn H. There a chord of
 * length L strays (pi L)^2 / (8 H), which may come to two resolutions. */
double shortcut_limit(pstx_box globe, double resolution) {
    double half_turn = box_side(globe) / 2;
    return MAX(sqrt(16 * resolution * half_turn) / PI, 2 * resolution);
}

frame frame_fit(pstx_box extent, const pstx_box *globe, double resolution, double step) {
    pstx_box limits = globe ? *globe : BOX_ALL;
    bool is_small = box_side(extent) < SMALL_LAYER * resolution;
    frame f = {.longest_shortcut = globe ? shortcut_limit(*globe, resolution) : 0};
    f.axes[0] = axis_fit(extent.min_x, extent.max_x, (double[]){limits.min_x, limits.max_x}, is_small, step);
    f.axes[1] = axis_fit(extent.min_y, extent.max_y, (double[]){limits.min_y, limits.max_y}, is_small, step);
    return f;
}

void frame_confine(frame *f, pstx_box box) {
    const double low[2] = {box.min_x, box.min_y}, high[2] = {box.max_x, box.max_y};
    for (size_t axis = 0; axis < 2; axis++)
        for (guide *g = f->axes[axis].guides; g < f->axes[axis].guides + f->axes[axis].count; g++)
            g->is_inner &= low[axis] <= g->at && g->at <= high[axis];
}

bool frame_has_inner_guide(const frame *f) {
    for (const frame_axis *axis = f->axes; axis < f->axes + 2; axis++)
        for (size_t i = 0; i < axis->count; i++)
            if (axis->guides[i].is_inner)
                return true;
    return false;
}

void frame_place_mark(const frame_axis *axis, double start, double step, double ends[2]) {
    ends[0] = start;
    ends[1] = start + step;
    for (const guide *g = axis->guides; g < axis->guides + axis->count; g++) {
        if (g->inward && start <= g->at && g->at < start + step) {
            ends[0] = g->inward > 0 ? g->at : g->at - step;
            ends[1] = g->inward > 0 ? g->at + step : g->at;
        }
    }
    ends[0] = MAX(ends[0], axis->low);
    ends[1] = MIN(ends[1], axis->high);
}
