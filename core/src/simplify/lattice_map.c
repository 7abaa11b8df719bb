#include "simplify/lattice_map.h"

#include "planar/lattice.h"

/* The step, counted from 0, of the lattice's first column or row. */
static int64_t first_step(const grid *g, size_t axis) {
    return axis ? g->origin_y + g->cells.min_y : g->origin_x + g->cells.min_x;
}

/* The centre of a step, or the guide that it holds. */
static double step_place(const grid *g, size_t axis, int64_t step) {
    const guide *held = frame_guide(&g->frame.axes[axis], step);
    return held ? held->at : ((double)step + 0.5) * g->step;
}

void lattice_map_start(const grid *g, double resolution, planar_input *input) {
    input->max = lattice_map_step(g, g->cells.max_x, g->cells.max_y);
    input->resolution = MIN(resolution * g->inverse, 6);
    input->longest_shortcut = g->frame.longest_shortcut * g->inverse;
    for (size_t axis = 0; axis < 2; axis++) {
        const frame_axis *frame_side = &g->frame.axes[axis];
        planar_guides *guides = &input->guides[axis];
        for (const guide *own = frame_side->guides; own < frame_side->guides + frame_side->count; own++) {
            int64_t at = own->step - first_step(g, axis);
            double shift = own->at * g->inverse - (double)own->step - 0.5;
            if (at >= 0 && at <= (axis ? input->max.y : input->max.x))
                guides->at[guides->count++] = (planar_guide){(int32_t)at, shift, own->inward};
        }
    }
}

static int32_t round_to_lattice(double steps, int32_t max) {
    return steps > 0 ? (int32_t)(MIN(steps, max) + 0.5) : 0;
}

static bool add_points(scope *s, const grid *g, const figure *f, planar_input *input) {
    planar_paths *source = &input->source;
    size_t count = f->ordinates.count / 2;
    if (!vec_reserve(s, &source->points, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        double x = (f->ordinates.at[2 * i] - g->cut.min_x) * g->inverse;
        double y = (f->ordinates.at[2 * i + 1] - g->cut.min_y) * g->inverse;
        lattice_point p = {round_to_lattice(x, input->max.x), round_to_lattice(y, input->max.y)};
        double slip = fabs(x - p.x) + fabs(y - p.y);
        if (slip > 0 && slip <= 1 && !table_put(s, &input->slips, source->points.count, planar_slip(x - p.x, y - p.y)))
            return false;
        source->points.at[source->points.count++] = p;
    }
    return true;
}

bool lattice_map_add_figure(scope *s, const grid *g, const figure *f, uint32_t feature, planar_input *input) {
    planar_paths *source = &input->source;
    size_t first = source->points.count;
    if (!add_points(s, g, f, input))
        return false;
    for (const path *p = f->paths.at; p < f->paths.at + f->paths.count; p++) {
        planar_role role = p->kind == PATH_LINE ? PLANAR_LINE : p->kind == PATH_SHELL ? PLANAR_SHELL : PLANAR_HOLE;
        const lattice_point *start = source->points.at + first + p->first / 2;
        if (role != PLANAR_LINE && !lattice_equal(start[0], start[p->count - 1]))
            return fail_damaged(s, "a ring is not closed");
        if (!vec_push(s, &source->paths, (planar_path){first + p->first / 2, p->count, feature, role}))
            return false;
    }
    return true;
}

point lattice_map_point(const grid *g, lattice_point p) {
    return (point){step_place(g, 0, first_step(g, 0) + p.x), step_place(g, 1, first_step(g, 1) + p.y)};
}

/* A place along an edge: `part` of `whole` of the way. */
typedef struct bend {
    int64_t part, whole;
} bend;

enum { BENDS_MAX = 2 * 3 * GUIDES_MAX };

/* Lists in order, and each once, the places where an edge passes a guide or what lies beside one. */
static size_t edge_find_bends(const grid *g, lattice_point a, lattice_point b, bend bends[BENDS_MAX]) {
    size_t count = 0;
    for (size_t axis = 0; axis < 2; axis++) {
        const frame_axis *frame_side = &g->frame.axes[axis];
        int64_t from = first_step(g, axis) + (axis ? a.y : a.x), way = axis ? b.y - a.y : b.x - a.x;
        for (size_t i = 0; i < 3 * frame_side->count; i++) {
            int64_t gone = frame_side->guides[i / 3].step + (int64_t)(i % 3) - 1 - from;
            bend found = {way < 0 ? -gone : gone, llabs(way)};
            size_t place = 0;
            if (found.part <= 0 || found.part >= found.whole)
                continue;
            while (place < count && bends[place].part * found.whole < found.part * bends[place].whole)
                place++;
            if (place < count && bends[place].part * found.whole == found.part * bends[place].whole)
                continue;
            memmove(bends + place + 1, bends + place, (count++ - place) * sizeof *bends);
            bends[place] = found;
        }
    }
    return count;
}

/* One ordinate of a bend, which lies between two columns or rows of the lattice. */
static double bend_ordinate(const grid *g, size_t axis, int32_t from, int32_t to, bend at) {
    int64_t gone = (int64_t)from * at.whole + (int64_t)(to - from) * at.part;
    int64_t step = first_step(g, axis) + gone / at.whole;
    double low = step_place(g, axis, step), high = step_place(g, axis, step + 1);
    return MIN(low + (high - low) * ((double)(gone % at.whole) / (double)at.whole), high);
}

/* The vertices come out the same in both directions, so the neighbours along an edge still share it. */
static bool add_bends(scope *s, const grid *g, lattice_point a, lattice_point b, double_vec *xy) {
    bend bends[BENDS_MAX];
    size_t count = a.x == b.x || a.y == b.y ? 0 : edge_find_bends(g, a, b, bends);
    for (size_t i = 0; i < count; i++) {
        const double vertex[2] = {bend_ordinate(g, 0, a.x, b.x, bends[i]), bend_ordinate(g, 1, a.y, b.y, bends[i])};
        if (!vec_append(s, xy, vertex, 2))
            return false;
    }
    return true;
}

bool lattice_map_add_path(scope *s, const grid *g, const lattice_point *points, size_t count, bool bends,
                          path_kind kind, figure *f) {
    size_t first = f->ordinates.count;
    for (size_t i = 0; i < count; i++) {
        point p = lattice_map_point(g, points[i]);
        if (bends && i && !add_bends(s, g, points[i - 1], points[i], &f->ordinates))
            return false;
        if (!vec_reserve(s, &f->ordinates, 2))
            return false;
        f->ordinates.at[f->ordinates.count++] = p.x;
        f->ordinates.at[f->ordinates.count++] = p.y;
    }
    return figure_end_path(s, f, first, kind);
}
