#include "simplify/stand_in.h"

#include "simplify/lattice_map.h"
#include "store/encoding/tier.h"

/* The far end of a line's stand-in on one axis: a step on from `start`, or back if the frame has more room there. */
static double line_end(const frame_axis *axis, double start, double step) {
    double on = MIN(start + step, axis->high), back = MAX(start - step, axis->low);
    for (const guide *g = axis->guides; g < axis->guides + axis->count; g++) {
        if (g->inward && (g->at > start || (g->at == start && g->inward < 0)))
            on = MIN(on, g->at);
        else if (g->inward)
            back = MAX(back, g->at);
    }
    return on == start + step || on - start >= start - back ? on : back;
}

/* Adds a line's stand-in. It starts on its lattice point, where the lines that it joined have a vertex. */
static bool add_line(const stand_in_search *search, const dot *d) {
    const grid *g = search->grid;
    point start = lattice_map_point(g, lattice_map_step(g, d->x, d->y));
    const double xy[] = {start.x, start.y, line_end(&g->frame.axes[0], start.x, g->step),
                         line_end(&g->frame.axes[1], start.y, g->step)};
    return figure_add(search->s, search->figure, PATH_LINE, xy, 2);
}

/* Puts a dot's mark into the figure, and tells whether that reaches the window. */
static bool try_dot(const stand_in_search *search, const dot *d, bool *found) {
    figure_restart(search->figure, 0);
    bool ok;
    if (d->dimension == PATH_LINE)
        ok = add_line(search, d);
    else
        ok = dot_add_mark(search->s, search->grid, d, search->figure);
    return ok && answer_reaches(search->answer, search->figure, found);
}

bool stand_in_for_dots(const stand_in_search *search, const dot *list, size_t count, bool *found) {
    *found = false;
    for (size_t i = 0; i < count && !*found; i++)
        if (list[i].dimension != PATH_POINT && !try_dot(search, &list[i], found))
            return false;
    return true;
}

static bool segment_reaches(const stand_in_search *search, point a, point b, bool *reaches) {
    const double xy[] = {a.x, a.y, b.x, b.y};
    figure_restart(search->figure, 0);
    return figure_add(search->s, search->figure, PATH_LINE, xy, 2) &&
           answer_reaches(search->answer, search->figure, reaches);
}

/* Halves a segment that reaches the window, until the mark of the step at its middle does too, or the segment is too
 * short. */
static bool try_segment(const stand_in_search *search, point a, point b, unsigned dimension, bool *found) {
    const grid *g = search->grid;
    bool reaches;
    if (!segment_reaches(search, a, b, &reaches))
        return false;
    if (!reaches)
        return true;
    for (;;) {
        point middle = {(a.x + b.x) / 2, (a.y + b.y) / 2};
        dot d = {.x = (uint32_t)(snap(middle.x, g->step, g->inverse) - g->origin_x),
                 .y = (uint32_t)(snap(middle.y, g->step, g->inverse) - g->origin_y),
                 .dimension = (uint8_t)dimension};
        if (!try_dot(search, &d, found))
            return false;
        if (*found)
            return true;
        bool first_half_reaches;
        if (!segment_reaches(search, a, middle, &first_half_reaches))
            return false;
        if (!(box_side(box_of_segment(a, b)) > g->step / 2))
            return true;
        if (first_half_reaches)
            b = middle;
        else
            a = middle;
    }
}

bool stand_in_for_paths(const stand_in_search *search, bool *found) {
    figure source = *search->figure;
    *search->figure = (figure){0};
    bool ok = true;
    for (size_t i = 0; ok && !*found && i < source.paths.count; i++) {
        const path *p = &source.paths.at[i];
        const double *v = figure_vertices(&source, p);
        for (size_t j = 1; ok && !*found && j < p->count; j++, v += 2)
            ok = try_segment(search, (point){v[0], v[1]}, (point){v[2], v[3]}, kind_dimension(p->kind), found);
    }
    vec_free(search->s, &source.ordinates);
    vec_free(search->s, &source.paths);
    return ok;
}
