#include "simplify/spans.h"

#include <math.h>

span_maker span_maker_of(scope *s, const grid *g, double resolution, figure *out) {
    /* A source may lie anywhere in its step. The worst place on a span is midway between two marks, on the side of the
     * row that is far from both, and it must be within the resolution (P1 in docs/promises.md). */
    double reach = MIN(resolution * g->inverse, 2 * g->thin_steps), across = (g->thin_steps + 1) / 2.0;
    double along = sqrt(reach * reach - across * across);
    double longest =
        g->frame.longest_shortcut > 0 ? MIN(g->frame.longest_shortcut * g->inverse, NEAR_STEPS) : NEAR_STEPS;
    return (span_maker){
        .s = s, .grid = g, .widest_gap = (uint32_t)(2 * along - 1), .longest = (uint32_t)longest - 1, .out = out};
}

/* Adds the open span to the figure. `length` is how much of its last step it takes. */
static bool add_span(span_maker *m, double length) {
    const grid *g = m->grid;
    double middle = ((double)m->row + 0.5) * g->thin_steps;
    double left = grid_x(g, m->first), right = grid_x(g, m->last + length);
    if (m->dimension == PATH_LINE) {
        const double line[] = {left, grid_y(g, middle), right, grid_y(g, middle)};
        return figure_add(m->s, m->out, PATH_LINE, line, 2);
    }
    /* The bar has about the area of its marks, so that it is no darker. Its sides are on eighths of a step. */
    double half = MAX(round(4.0 * m->count / (m->last - m->first + 1)), 1) / 8;
    double low = grid_y(g, middle - half), high = grid_y(g, middle + half);
    const double bar[] = {left, low, right, low, right, high, left, high, left, low};
    return figure_add(m->s, m->out, PATH_SHELL, bar, 5);
}

bool spans_add(span_maker *m, const dot *mark) {
    uint32_t side = m->grid->thin_steps, row = steps_to_cell(mark->y, side);
    bool adjoins = m->is_open && row == m->row && steps_to_cell(mark->x, side) == steps_to_cell(m->last, side) + 1;
    if (adjoins && mark->x - m->last <= m->widest_gap && mark->x - m->first <= m->longest) {
        m->last = mark->x;
        m->count++;
        return true;
    }
    /* Bars that shared a side would make their multipolygon invalid, so the first then ends half a step early. */
    bool would_touch = adjoins && mark->x == m->last + 1;
    if (m->is_open && !add_span(m, would_touch ? 0.5 : 1))
        return false;
    m->is_open = true;
    m->dimension = mark->dimension;
    m->row = row;
    m->count = 1;
    m->first = m->last = mark->x;
    return true;
}

bool spans_finish(span_maker *m) {
    bool ok = !m->is_open || add_span(m, 1);
    m->is_open = false;
    return ok;
}
