#include "simplify/lattice_map.h"

#include "store/encoding/tier.h"

/* The step, counted from 0, of the lattice's first column or row. */
static int64_t first_step(const grid *g, size_t axis) {
    return axis ? g->origin_y + g->cells.min_y : g->origin_x + g->cells.min_x;
}

/* The centre of a step, or the guide that it holds. */
static double step_place(const grid *g, size_t axis, int64_t step) {
    const guide *held = frame_guide(&g->frame.axes[axis], step);
    return held ? held->at : ((double)step + 0.5) * g->step;
}

void lattice_map_start(const grid *g, double resolution, lattice_input *input) {
    input->max = lattice_map_step(g, g->cells.max_x, g->cells.max_y);
    input->resolution = MIN(resolution * g->inverse, 6); /* it is more only where grid_fit has capped the step */
    input->longest_shortcut = g->frame.longest_shortcut * g->inverse;
    for (size_t axis = 0; axis < 2; axis++) {
        const frame_axis *frame_side = &g->frame.axes[axis];
        lattice_guides *guides = &input->guides[axis];
        for (const guide *own = frame_side->guides; own < frame_side->guides + frame_side->count; own++) {
            int64_t at = own->step - first_step(g, axis);
            double shift = own->at * g->inverse - (double)own->step - 0.5;
            if (at >= 0 && at <= (axis ? input->max.y : input->max.x))
                guides->at[guides->count++] = (lattice_guide){.at = (int32_t)at, .shift = shift, .inward = own->inward};
        }
    }
}

static int32_t round_to_lattice(double steps, int32_t max) {
    return steps > 0 ? (int32_t)(MIN(steps, max) + 0.5) : 0;
}

/* Rounds a figure's vertices to the lattice. Those that the cutter made lie between lattice points, and how far they
 * slip is noted. */
static bool add_points(scope *s, const grid *g, const figure *f, lattice_input *input) {
    lattice_paths *source = &input->source;
    size_t count = f->ordinates.count / 2;
    if (!vec_reserve(s, &source->points, count))
        return false;
    lattice_point *points = source->points.at + source->points.count;
    const lattice_box cut = {input->min, input->max};
    const double *xy = f->ordinates.at, x0 = g->cut.min_x, y0 = g->cut.min_y, inverse = g->inverse;
    for (size_t i = 0; i < count; i++) {
        double x = (xy[2 * i] - x0) * inverse, y = (xy[2 * i + 1] - y0) * inverse;
        lattice_point p = {round_to_lattice(x, cut.max.x), round_to_lattice(y, cut.max.y)};
        points[i] = p;
        bool is_on_lattice = (x == p.x) & (y == p.y);
        if (is_on_lattice || !(fabs(x - p.x) + fabs(y - p.y) <= 1))
            continue;
        if (!table_put(s, &input->slips, source->points.count + i, lattice_slip(x - p.x, y - p.y)))
            return false;
    }
    source->points.count += count;
    return true;
}

/* Whether it is a line, or a ring that is closed. */
static bool path_is_sound(const lattice_paths *source, const lattice_path *p) {
    const lattice_point *points = source->points.at + p->first;
    return p->role == LATTICE_LINE || lattice_equal(points[0], points[p->count - 1]);
}

bool lattice_map_add_figure(scope *s, const grid *g, const figure *f, uint32_t feature, lattice_input *input) {
    lattice_paths *source = &input->source;
    size_t first = source->points.count;
    if (!add_points(s, g, f, input))
        return false;
    for (size_t i = 0; i < f->paths.count; i++) {
        const path *p = &f->paths.at[i];
        lattice_role role = p->kind == PATH_LINE ? LATTICE_LINE : p->kind == PATH_SHELL ? LATTICE_SHELL : LATTICE_HOLE;
        lattice_path added = {.first = first + p->first / 2, .count = p->count, .feature = feature, .role = role};
        if (!vec_push(s, &source->paths, added))
            return false;
        if (!path_is_sound(source, &vec_last(&source->paths)))
            return fail_damaged(s, "a ring is not closed");
    }
    return true;
}

/* Writes a piece's visits as points. False if one is not strictly inside the cut. */
static bool piece_to_points(const sketch *sk, const piece *p, lattice_point *points) {
    const visits v = sketch_visits(sk, p);
    const cell_box cut = sk->grid.cells;
    const uint32_t width = cut.max_x - cut.min_x - 1, height = cut.max_y - cut.min_y - 1;
    uint32_t outside = 0;
    for (size_t i = 0, count = p->count; i < count; i++) {
        uint32_t x = v.x[i] - cut.min_x, y = v.y[i] - cut.min_y;
        outside |= (x - 1 >= width) | (y - 1 >= height);
        points[i] = (lattice_point){(int32_t)x, (int32_t)y};
    }
    return !outside;
}

/* Adds a piece to the path of the piece before it, or starts a path. `*fits` is false if it needs the cutter. */
static bool add_piece(const sketch *sk, const piece *p, const piece *before, uint32_t feature, lattice_paths *source,
                      bool *fits) {
    bool goes_on = before && before->path == p->path;
    if (!vec_reserve(sk->s, &source->points, p->count))
        return false;
    if (!goes_on) {
        lattice_role role = p->kind == PATH_LINE ? LATTICE_LINE : before ? LATTICE_HOLE : LATTICE_SHELL;
        lattice_path started = {.first = source->points.count, .feature = feature, .role = role};
        if (!vec_push(sk->s, &source->paths, started))
            return false;
    }
    /* A piece that goes on overwrites the path's last point, and must start there. */
    lattice_point *points = source->points.at + source->points.count - goes_on;
    lattice_point joint = goes_on ? *points : (lattice_point){0};
    *fits = piece_to_points(sk, p, points) && (!goes_on || lattice_equal(*points, joint));
    source->points.count += p->count - goes_on;
    vec_last(&source->paths).count += p->count - goes_on;
    return true;
}

bool lattice_map_add_uncut(const sketch *sk, const piece *pieces, size_t count, uint32_t feature, lattice_input *input,
                           bool *is_added) {
    lattice_paths *source = &input->source;
    size_t first_path = source->paths.count, first_point = source->points.count;
    const piece *before = NULL;
    *is_added = !pieces_are_odd(pieces, count);
    for (const piece *p = pieces; *is_added && p < pieces + count; p++) {
        if (!p->count)
            continue;
        if (!add_piece(sk, p, before, feature, source, is_added))
            return false;
        before = p;
    }
    for (size_t i = first_path; *is_added && i < source->paths.count; i++)
        *is_added = path_is_sound(source, &source->paths.at[i]);
    if (!*is_added) {
        source->paths.count = first_path;
        source->points.count = first_point;
    }
    return true;
}

lattice_point lattice_map_snap(const grid *g, point p) {
    return lattice_map_step(g, (uint32_t)(snap(p.x, g->step, g->inverse) - g->origin_x),
                            (uint32_t)(snap(p.y, g->step, g->inverse) - g->origin_y));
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
        /* Three lines for each guide: the one before it, its own, and the one after. */
        for (size_t i = 0; i < 3 * frame_side->count; i++) {
            int64_t gone = frame_side->guides[i / 3].step + (int64_t)(i % 3) - 1 - from;
            bend found = {.part = way < 0 ? -gone : gone, .whole = llabs(way)};
            size_t place = 0;
            if (found.part <= 0 || found.part >= found.whole)
                continue;
            while (place < count && bends[place].part * found.whole < found.part * bends[place].whole)
                place++;
            if (place < count && bends[place].part * found.whole == found.part * bends[place].whole)
                continue;
            memmove(bends + place + 1, bends + place, (count - place) * sizeof *bends);
            bends[place] = found;
            count++;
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

/* Adds the bends of an edge. They come out the same in both directions, so the neighbours along it still share it. */
static bool add_bends(scope *s, const grid *g, lattice_point a, lattice_point b, double_vec *xy) {
    bend bends[BENDS_MAX];
    if (a.x == b.x || a.y == b.y) /* it stays straight however the axes are stretched */
        return true;
    size_t count = edge_find_bends(g, a, b, bends);
    for (size_t i = 0; i < count; i++) {
        const double vertex[2] = {bend_ordinate(g, 0, a.x, b.x, bends[i]), bend_ordinate(g, 1, a.y, b.y, bends[i])};
        if (!vec_append(s, xy, vertex, 2))
            return false;
    }
    return true;
}

/* For a path that has no point on a guide. */
static bool add_plain_points(scope *s, const grid *g, const lattice_point *points, size_t count, double_vec *xy) {
    if (!vec_reserve(s, xy, 2 * count))
        return false;
    double *out = xy->at + xy->count, x0 = g->cut.min_x, y0 = g->cut.min_y, step = g->step;
    for (size_t i = 0; i < count; i++) {
        out[2 * i] = x0 + points[i].x * step;
        out[2 * i + 1] = y0 + points[i].y * step;
    }
    xy->count += 2 * count;
    return true;
}

bool lattice_map_add_path(scope *s, const grid *g, lattice_box plain, const lattice_point *points, size_t count,
                          bool bends, path_kind kind, figure *f) {
    size_t first = f->ordinates.count;
    /* An edge may bend on the column or row beside a guide, but only if it reaches the guide. */
    if (lattice_box_covers(plain, lattice_box_around(points, count)))
        return add_plain_points(s, g, points, count, &f->ordinates) && figure_end_path(s, f, first, kind);
    for (size_t i = 0; i < count; i++) {
        point p = lattice_map_point(g, points[i]);
        if (bends && i && !add_bends(s, g, points[i - 1], points[i], &f->ordinates))
            return false;
        if (!vec_append(s, &f->ordinates, ((double[]){p.x, p.y}), 2))
            return false;
    }
    return figure_end_path(s, f, first, kind);
}
