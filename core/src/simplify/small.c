#include "simplify/small.h"

#include "base/bitset.h"
#include "geometry/box.h"
#include "simplify/on_demand.h"

enum { RIM_STEPS = 2 }; /* a mark or a cell's point is less than this from its source */

static bool steps_cover(cell_box outer, cell_box inner) {
    return outer.min_x <= inner.min_x && inner.max_x <= outer.max_x && outer.min_y <= inner.min_y &&
           inner.max_y <= outer.max_y;
}

static cell_box steps_around(cell_box a, cell_box b) {
    return (cell_box){MIN(a.min_x, b.min_x), MIN(a.min_y, b.min_y), MAX(a.max_x, b.max_x), MAX(a.max_y, b.max_y)};
}

/* The steps that lie in a box, and so many steps from its sides. They may be NO_CELLS, which cover nothing. */
static cell_box steps_within(const grid *g, pstx_box box, double rim) {
    box = box_intersection(box, grid_outer_box(g));
    double min_x = ceil((box.min_x - grid_x(g, 0)) * g->inverse) + rim;
    double min_y = ceil((box.min_y - grid_y(g, 0)) * g->inverse) + rim;
    double max_x = floor((box.max_x - grid_x(g, 0)) * g->inverse) - rim - 1;
    double max_y = floor((box.max_y - grid_y(g, 0)) * g->inverse) - rim - 1;
    if (!(min_x <= max_x && min_y <= max_y))
        return NO_CELLS;
    return (cell_box){(uint32_t)min_x, (uint32_t)min_y, (uint32_t)max_x, (uint32_t)max_y};
}

size_judge size_judge_of(answer *a, double resolution) {
    const grid *g = &a->sketch->grid;
    const frame_axis *x = &g->frame.axes[0], *y = &g->frame.axes[1];
    size_judge judge = {.a = a, .most_steps = (uint32_t)MIN(2 * resolution * g->inverse, PIECE_REACH_MAX) - 1};
    judge.inner = steps_within(g, BOX_ALL, RIM_STEPS);
    /* Under VALID, whose sketch is by FID, a feature can close up anywhere. A filter's shape can miss it anywhere. */
    judge.sure = a->meets || !a->sketch->by_row ? NO_CELLS : steps_within(g, a->window, RIM_STEPS);
    judge.clear = steps_within(g, (pstx_box){x->min, y->min, x->max, y->max}, g->thin_steps);
    return judge;
}

/* Whether a guide, such as that of 180 degrees or a pole, is at most a square's side away from this step. */
static bool is_near_guide(const grid *g, uint32_t x, uint32_t y) {
    const int64_t steps[2] = {g->origin_x + x, g->origin_y + y}, near = g->thin_steps;
    for (size_t axis = 0; axis < 2; axis++) {
        const frame_axis *side = &g->frame.axes[axis];
        for (const guide *own = side->guides; own < side->guides + side->count; own++)
            if (own->step >= steps[axis] - near && own->step <= steps[axis] + near)
                return true;
    }
    return false;
}

/* What a feature has in the cut. */
typedef struct survey {
    cell_box steps;
    unsigned dimensions; /* a bit for each */
    bool has_path;
    bool has_more; /* pieces outside the cut, which may yet pass through it or enclose it */
} survey;

/* Sums up what a feature has in the cut. False if that is too large, too near the cut's sides, or not of one
 * dimension. */
static bool survey_feature(const size_judge *judge, const sketched *f, survey *found) {
    *found = (survey){.steps = NO_CELLS};
    for (const piece *p = f->pieces; p < f->pieces + f->piece_count; p++) {
        cell_box own;
        if (!p->count || !p->visits_cut) {
            found->has_more = true;
            continue;
        }
        if (!piece_steps(p, &own))
            return false;
        found->steps = steps_around(found->steps, own);
        found->dimensions |= 1u << kind_dimension(p->kind);
        found->has_path = true;
    }
    for (const dot *d = f->dots; d < f->dots + f->dot_count; d++) {
        found->steps = steps_around(found->steps, (cell_box){d->x, d->y, d->x, d->y});
        found->dimensions |= 1u << d->dimension;
    }
    cell_box all = found->steps;
    return count_ones(found->dimensions) == 1 && steps_cover(judge->inner, all) &&
           all.max_x - all.min_x <= judge->most_steps && all.max_y - all.min_y <= judge->most_steps;
}

/* Makes the feature's figure, to see whether it has one, and whether the cut has a share in it. */
static bool inspect_figure(size_judge *judge, const sketched *f, size_verdict *verdict) {
    figure *made = &judge->figure;
    figure_restart(made, 0);
    if (!answer_gather(judge->a, f, made))
        return false;
    if (!made->paths.count) {
        *verdict = SMALL_ABSENT;
        return true;
    }
    pstx_box box = figure_box(made), cut = judge->a->sketch->grid.cut;
    if (!(cut.min_x < box.min_x && box.max_x < cut.max_x && cut.min_y < box.min_y && box.max_y < cut.max_y))
        *verdict = NOT_SMALL;
    return true;
}

bool size_judge_feature(size_judge *judge, const sketched *f, small_feature *found) {
    const sketch *sk = judge->a->sketch;
    survey seen;
    found->verdict = NOT_SMALL;
    if (!survey_feature(judge, f, &seen))
        return true;
    *found = (small_feature){.verdict = SMALL_FIGURE,
                             .x = seen.steps.min_x,
                             .y = seen.steps.min_y,
                             .dimension = (uint8_t)trailing_zeros(seen.dimensions)};
    bool is_one_dot = !seen.has_path && f->dot_count == 1;
    if (found->dimension == PATH_POINT)
        found->extras = sk->dots.points.at[f->dots->point].extras;
    else if (is_one_dot && steps_cover(judge->clear, seen.steps) && !is_near_guide(&sk->grid, found->x, found->y))
        found->verdict = SMALL_MARK;
    if (!seen.has_more && steps_cover(judge->sure, seen.steps))
        return true;
    return inspect_figure(judge, f, &found->verdict);
}
