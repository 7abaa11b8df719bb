#include "simplify/draw.h"

#include "simplify/ink.h"

typedef struct drawing {
    const sketch *sk;
    answer *a;
    ink ink;
    double offsets[8]; /* of the shared point within its cell, by one axis of the ink */
    cell_box plain;    /* cells that the frame has no bearing on */
    figure figure;
    tracer tracer;
} drawing;

/* The middle of the inked steps, kept within 0.7 cells of both sides: no place in the cell is then more than a cell's
 * side away, and that is at most the resolution. A cell without ink gives its centre. */
static void plan_offsets(drawing *d) {
    double side = d->sk->grid.cell_steps, nearest = side == 3 ? 1 : 0.625;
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

static void place_visits(void *user, const piece *p, double *xy) {
    const drawing *d = user;
    const sketch *sk = d->sk;
    const visits v = sketch_visits(sk, p);
    const uint32_t *xs = v.x, *ys = v.y, *cells = v.ends;
    const uint8_t *inks = d->ink.cells.at;
    const double side = sk->grid.cell_steps * sk->grid.step, x0 = grid_x(&sk->grid, 0), y0 = grid_y(&sk->grid, 0);
    const cell_box plain = d->plain;
    bool is_plain = true;
    for (size_t i = 0, count = p->count; i < count; i++) {
        is_plain &= cell_box_has(plain, xs[i], ys[i]);
        unsigned bits = inks[cells[i]];
        point at = {x0 + side * xs[i] + d->offsets[bits & 7], y0 + side * ys[i] + d->offsets[bits >> 4 & 7]};
        if (xs[i] == FAR_CELL)
            at = sk->far.at[ys[i]];
        xy[2 * i] = at.x;
        xy[2 * i + 1] = at.y;
    }
    for (size_t axis = 0; !is_plain && axis < 2; axis++)
        keep_in_frame(&sk->grid, axis, v, p->count, xy);
}

/* Finds the cells on one axis that lie well inside the layer. False if there are none. */
static bool find_inner_cells(const grid *g, size_t axis, uint32_t *min, uint32_t *max) {
    const frame_axis *side = &g->frame.axes[axis];
    double start = axis ? grid_y(g, 0) : grid_x(g, 0), size = g->cell_steps * g->step;
    double low = MAX(floor((side->min - start) / size) + 2, 0),
           high = MIN(floor((side->max - start) / size) - 2, NEAR_STEPS);
    if (low > high)
        return false;
    *min = (uint32_t)low;
    *max = (uint32_t)high;
    return true;
}

static cell_box find_plain_cells(const grid *g) {
    const cell_box unvisited = {NEAR_STEPS, NEAR_STEPS, NEAR_STEPS, NEAR_STEPS};
    cell_box inner;
    if (!find_inner_cells(g, 0, &inner.min_x, &inner.max_x) || !find_inner_cells(g, 1, &inner.min_y, &inner.max_y))
        return unvisited;
    return frame_has_inner_guide(&g->frame) ? unvisited : inner;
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

/* Under KEEP a mark is left out where its cell has ink, unless the feature has nothing else to show. */
static bool add_marks(drawing *d, const sketched *f, bool reaches) {
    const grid *g = &d->sk->grid;
    bool optional = reaches && d->sk->dots.small == PSTX_KEEP;
    for (const dot *mark = f->dots; mark < f->dots + f->dot_count; mark++) {
        if (mark->dimension == PATH_POINT || (optional && mark_is_inked(&d->ink, g, mark)))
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
    d->tracer = (tracer){bridging, place_visits, d, {0}};
}

static bool draw_feature(void *method, const sketched *f) {
    drawing *d = method;
    bool reaches = false;
    figure_restart(&d->figure, 0);
    if (f->piece_count &&
        (!pieces_trace(&d->tracer, f->pieces, f->piece_count) || !answer_reaches(d->a, &d->figure, &reaches)))
        return false;
    figure_orient(&d->figure);
    if (f->dot_count && !add_marks(d, f, reaches))
        return false;
    if (f->dot_count && !dots_add_points(d->a->wkb.s, &d->sk->dots, f->dots, f->dot_count, &d->figure))
        return false;
    return answer_offer(d->a, f->owner, &d->figure, reaches);
}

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

/* Under thinning no mark is needed where its cell has ink. Most go so, and then need no sorting. */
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
    plan_offsets(d);
    a->sketch = sk;
    a->make = draw_feature;
    a->fork = fork_drawing;
    a->method = d;
    if (!ink_sketch(&d->ink, sk))
        return false;
    if (sk->dots.small != PSTX_KEEP)
        drop_inked_marks(&d->ink, sk);
    return dots_sort(sk->s, &sk->dots, &sk->grid, sk->by_row);
}
