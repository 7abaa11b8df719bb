#include "simplify/draw.h"

#include "simplify/ink.h"

typedef struct drawing {
    sketch *sk;
    answer *a;
    ink ink;
    double offsets[8]; /* of the shared point within its cell, by one axis of the ink */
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

static void place_visits(void *user, const piece *p, double *xy) {
    const drawing *d = user;
    const sketch *sk = d->sk;
    const visits v = sketch_visits(sk, p);
    const uint32_t *xs = v.x, *ys = v.y, *cells = v.ends;
    const uint8_t *inks = d->ink.cells.at;
    const double side = sk->grid.cell_steps * sk->grid.step, x0 = grid_x(&sk->grid, 0), y0 = grid_y(&sk->grid, 0);
    for (size_t i = 0, count = p->count; i < count; i++) {
        unsigned bits = inks[cells[i]];
        point at = {x0 + side * xs[i] + d->offsets[bits & 7], y0 + side * ys[i] + d->offsets[bits >> 4 & 7]};
        if (xs[i] == FAR_CELL)
            at = sk->far.at[ys[i]];
        xy[2 * i] = at.x;
        xy[2 * i + 1] = at.y;
    }
}

/* A mark is left out where its cell has ink, unless the feature must come and has nothing else to show. */
static bool add_marks(drawing *d, const sketched *f, bool reaches) {
    const grid *g = &d->sk->grid;
    bool optional = reaches || d->sk->dots.small != PSTX_KEEP;
    for (const dot *mark = f->dots; mark < f->dots + f->dot_count; mark++) {
        if (mark->dimension == PATH_POINT ||
            (optional && ink_at(&d->ink, steps_to_cell(mark->x, g->cell_steps), steps_to_cell(mark->y, g->cell_steps))))
            continue;
        if (!dot_add_mark(d->sk->s, g, mark, &d->figure))
            return false;
    }
    return true;
}

static bool draw_feature(void *method, const sketched *f) {
    drawing *d = method;
    bool reaches;
    figure_restart(&d->figure, 0);
    return pieces_trace(&d->tracer, f->pieces, f->piece_count) && answer_reaches(d->a, &d->figure, &reaches) &&
           (!f->dot_count ||
            (add_marks(d, f, reaches) && dots_add_points(d->sk->s, &d->sk->dots, f->dots, f->dot_count, &d->figure))) &&
           answer_offer(d->a, f->owner, &d->figure, reaches);
}

bool draw_sketch(sketch *sk, pstx_box box, answer *a) {
    drawing *d = scope_alloc(sk->s, 1, sizeof *d);
    if (!d)
        return false;
    *d = (drawing){.sk = sk, .a = a};
    d->tracer = (tracer){cutter_for_drawing(sk->s, sk->grid.cut, box, &d->figure), place_visits, d, {0}};
    plan_offsets(d);
    a->sketch = sk;
    a->make = draw_feature;
    a->method = d;
    return ink_sketch(&d->ink, sk) && dots_sort(sk->s, &sk->dots, &sk->grid);
}
