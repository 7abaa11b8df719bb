#include "simplify/draw.h"

#include "simplify/ink.h"

typedef struct drawing {
    const sketch *sk;
    answer *a;
    ink ink;
    double offsets[8]; /* of the shared point within its cell, by one axis of the ink */
    cell_box plain;    /* cells that the frame has no bearing on */
    cell_box uncut;    /* those of them that lie in the cut */
    point origin;
    double side; /* of a cell */
    figure figure;
    tracer tracer;
} drawing;

/* Works out where a cell's point lies on one axis, for each pattern of ink. It is the middle of the inked steps, kept
 * within 0.7 cells of both sides: no place in the cell is then more than a cell's side away, and that is at most the
 * resolution. A cell without ink gives its centre. */
static void plan_offsets(drawing *d) {
    double side = d->sk->grid.cell_steps;
    double nearest = side == 3 ? 1 : 0.625; /* in steps from a side, which leaves 2/3 or 11/16 of the cell */
    for (unsigned bits = 0; bits < 8; bits++) {
        double middle = bits ? (trailing_zeros(bits) + bit_length(bits)) / 2.0 : side / 2;
        d->offsets[bits] = MIN(MAX(middle, nearest), side - nearest) * d->sk->grid.step;
    }
}

/* Puts the points of the cells that hold the layer's edges on those, and keeps the rest within the layer. */
static void keep_in_frame(const grid *g, size_t axis, visits v, size_t count, double *xy) {
    const uint32_t *cells = axis ? v.y : v.x;
    double min = g->frame.axes[axis].min, max = g->frame.axes[axis].max;
    for (size_t i = 0; i < count; i++) {
        double *ordinate = &xy[2 * i + axis];
        *ordinate = MIN(MAX(*ordinate, min), max);
        for (size_t j = 0; j < g->edges[axis].count; j++)
            if (cells[i] == g->edges[axis].at[j].cell && v.x[i] != FAR_CELL)
                *ordinate = g->edges[axis].at[j].at;
    }
}

/* Gives the point of each cell that a piece visits, heeding neither far cells nor the frame. Tells whether all the
 * cells lie in the box. */
static inline bool place_in_cells(const drawing *d, const piece *p, cell_box box, double *restrict xy) {
    const sketch *sk = d->sk;
    const visits v = sketch_visits(sk, p);
    const uint8_t *inks = d->ink.cells.at;
    const double side = d->side, x0 = d->origin.x, y0 = d->origin.y;
    bool is_within = true;
    for (size_t i = 0, count = p->count; i < count; i++) {
        is_within &= cell_box_has(box, v.x[i], v.y[i]);
        unsigned bits = inks[v.ends[i]];
        xy[2 * i] = x0 + side * v.x[i] + d->offsets[bits & 7];
        xy[2 * i + 1] = y0 + side * v.y[i] + d->offsets[bits >> 4 & 7];
    }
    return is_within;
}

/* The tracer's `place`: the same, and then it puts right what is far or on the frame. */
static void place_visits(void *user, const piece *p, double *xy) {
    const drawing *d = user;
    const sketch *sk = d->sk;
    if (place_in_cells(d, p, d->plain, xy))
        return;
    const visits v = sketch_visits(sk, p);
    for (size_t i = 0; i < p->count; i++) {
        if (v.x[i] == FAR_CELL) {
            xy[2 * i] = sk->far.at[v.y[i]].x;
            xy[2 * i + 1] = sk->far.at[v.y[i]].y;
        }
    }
    for (size_t axis = 0; axis < 2; axis++)
        keep_in_frame(&sk->grid, axis, v, p->count, xy);
}

/* A box that no visit lies in. NO_CELLS will not do, since cell_box_has wraps around. */
static const cell_box unvisited = {NEAR_STEPS, NEAR_STEPS, NEAR_STEPS, NEAR_STEPS};

/* Finds the cells on one axis that lie well inside the layer. False if there are none. */
static bool find_inner_cells(const grid *g, size_t axis, uint32_t *min, uint32_t *max) {
    const frame_axis *side = &g->frame.axes[axis];
    double start = axis ? grid_y(g, 0) : grid_x(g, 0), size = g->cell_steps * g->step;
    double low = MAX(floor((side->min - start) / size) + 2, 0);
    double high = MIN(floor((side->max - start) / size) - 2, NEAR_STEPS);
    if (low > high)
        return false;
    *min = (uint32_t)low;
    *max = (uint32_t)high;
    return true;
}

/* The cells whose points need no keep_in_frame. */
static cell_box find_plain_cells(const grid *g) {
    cell_box inner;
    if (!find_inner_cells(g, 0, &inner.min_x, &inner.max_x) || !find_inner_cells(g, 1, &inner.min_y, &inner.max_y))
        return unvisited;
    return frame_has_inner_guide(&g->frame) ? unvisited : inner;
}

static cell_box cells_in_both(cell_box a, cell_box b) {
    cell_box both = {MAX(a.min_x, b.min_x), MAX(a.min_y, b.min_y), MIN(a.max_x, b.max_x), MIN(a.max_y, b.max_y)};
    return both.min_x <= both.max_x && both.min_y <= both.max_y ? both : unvisited;
}

/* The sides of the cut that bridges may run along: those outside the window and inside the layer. */
static unsigned find_bridge_sides(const grid *g, pstx_box window) {
    const frame_axis *x = &g->frame.axes[0], *y = &g->frame.axes[1];
    pstx_box cut = g->cut;
    return (y->min <= cut.min_y && cut.min_y <= window.min_y ? SIDE_BOTTOM : 0) |
           (window.max_x <= cut.max_x && cut.max_x <= x->max ? SIDE_RIGHT : 0) |
           (window.max_y <= cut.max_y && cut.max_y <= y->max ? SIDE_TOP : 0) |
           (x->min <= cut.min_x && cut.min_x <= window.min_x ? SIDE_LEFT : 0);
}

static bool mark_is_inked(const ink *k, const grid *g, const dot *mark) {
    return ink_at(k, steps_to_cell(mark->x, g->cell_steps), steps_to_cell(mark->y, g->cell_steps)) != 0;
}

/* Adds the marks of a feature's collapsed lines and rings, but for those whose cell has ink. Such a mark stays under
 * KEEP if the feature has nothing else to show. It also stays in an aggregate, where it costs nothing and lets the
 * marks on both sides of it join. Under plain thinning, drop_inked_marks has removed it already. */
static bool add_marks(drawing *d, const sketched *f, bool reaches) {
    const grid *g = &d->sk->grid;
    bool skips_inked = d->sk->dots.small == PSTX_KEEP ? reaches : d->sk->measures && !d->a->gathered;
    for (const dot *mark = f->dots; mark < f->dots + f->dot_count; mark++) {
        if (mark->dimension == PATH_POINT || (skips_inked && mark_is_inked(&d->ink, g, mark)))
            continue;
        if (!dot_add_mark(d->a->wkb.s, g, mark, &d->figure))
            return false;
    }
    return true;
}

static void start_tracer(drawing *d, unsigned bridge_sides) {
    cutter bridging = {.s = d->a->wkb.s,
                       .box = d->sk->grid.cut,
                       .out = &d->figure,
                       .pieces = PIECES_BRIDGED,
                       .bridge_sides = bridge_sides};
    d->tracer = (tracer){.cutter = bridging, .place = place_visits, .user = d};
}

/* The quick way for most small features, which are one whole path that needs no cutting and starts in reach. It leaves
 * the figure empty if this path is not of that kind. */
static bool draw_lone_path(drawing *d, const piece *p, bool *is_drawn) {
    enum { RING_VERTICES_MIN = 4 };
    figure *f = &d->figure;
    scope *s = d->a->wkb.s;
    size_t count = p->count;
    if (!vec_reserve(s, &f->ordinates, 2 * (count + RING_VERTICES_MIN)) || !vec_reserve(s, &f->paths, 1))
        return false;
    double *xy = f->ordinates.at;
    *is_drawn = place_in_cells(d, p, d->uncut, xy) && box_has(d->a->reach, xy[0], xy[1]);
    if (!*is_drawn)
        return true;
    for (; p->kind != PATH_LINE && count < RING_VERTICES_MIN; count++) /* pads a short ring, as the cutter does */
        memcpy(xy + 2 * count, xy, 2 * sizeof *xy);
    f->ordinates.count = 2 * count;
    f->paths.at[f->paths.count++] = (path){.count = count, .kind = p->kind == PATH_LINE ? PATH_LINE : PATH_SHELL};
    return true;
}

/* Puts a feature's lines and polygons into the figure, cut. Tells whether they reach the window. */
static bool draw_paths(drawing *d, const sketched *f, bool *reaches) {
    *reaches = false;
    if (!f->piece_count)
        return true;
    bool is_lone = f->piece_count == 1 && f->pieces->whole && f->pieces->count && !d->a->meets;
    if (is_lone) {
        if (!draw_lone_path(d, f->pieces, reaches))
            return false;
        if (*reaches)
            return true;
    }
    if (!pieces_trace(&d->tracer, f->pieces, f->piece_count))
        return false;
    return answer_reaches(d->a, &d->figure, reaches);
}

/* The answer's `make`: draws a feature's paths, then its marks, and then its points. */
static bool draw_feature(void *method, const sketched *f) {
    drawing *d = method;
    bool reaches;
    figure_restart(&d->figure, 0);
    if (!draw_paths(d, f, &reaches))
        return false;
    figure_orient(&d->figure);
    if (f->dot_count) {
        if (!add_marks(d, f, reaches))
            return false;
        if (!dots_add_points(d->a->wkb.s, &d->sk->dots, f->dots, f->dot_count, &d->figure))
            return false;
    }
    return answer_offer(d->a, f->owner, &d->figure, reaches);
}

/* The answer's `fork`. The copy shares the sketch and the ink, which are only read. */
static void *fork_drawing(const void *method, answer *copy) {
    const drawing *model = method;
    drawing *d = scope_copy(copy->wkb.s, model, sizeof *d);
    if (!d)
        return NULL;
    d->a = copy;
    d->figure = (figure){0};
    start_tracer(d, model->tracer.cutter.bridge_sides);
    return d;
}

/* Under thinning, drops the marks whose cell has ink. That is most of them, and they then need no sorting. */
static void drop_inked_marks(const ink *k, sketch *sk) {
    dot_vec *list = &sk->dots.list;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        list->at[kept] = list->at[i];
        kept += list->at[i].dimension == PATH_POINT || !mark_is_inked(k, &sk->grid, &list->at[i]);
    }
    list->count = kept;
}

bool draw_sketch(sketch *sk, pstx_box box, answer *a) {
    drawing *d = scope_alloc(sk->s, 1, sizeof *d);
    if (!d)
        return false;
    *d = (drawing){.sk = sk, .a = a, .plain = find_plain_cells(&sk->grid)};
    start_tracer(d, find_bridge_sides(&sk->grid, box));
    d->uncut = cells_in_both(d->plain, sk->grid.cells);
    d->origin = (point){grid_x(&sk->grid, 0), grid_y(&sk->grid, 0)};
    d->side = sk->grid.cell_steps * sk->grid.step;
    plan_offsets(d);
    a->sketch = sk;
    a->make = draw_feature;
    a->fork = fork_drawing;
    a->method = d;
    if (!ink_sketch(&d->ink, sk))
        return false;
    if (sk->dots.small != PSTX_KEEP && !sk->measures)
        drop_inked_marks(&d->ink, sk);
    return dots_sort(sk->s, &sk->dots, &sk->grid, sk->by_row);
}
