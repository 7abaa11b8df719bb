#include "simplify/sketch.h"

#include "index/fill.h"
#include "simplify/short_path.h"
#include "store/encoding/tier.h"

/* Moves a tier's steps onto the grid. False if one is not near. */
static bool shift_steps(const int64_t *cells, size_t count, unsigned shift, int64_t origin, uint32_t *steps) {
    /* With the bias, the shift works on positive numbers and rounds down. */
    const uint64_t bias = UINT64_C(1) << 62, offset = (bias >> shift) + (uint64_t)origin;
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t step = (((uint64_t)cells[i] + bias) >> shift) - offset;
        steps[i] = (uint32_t)step;
        all |= step;
    }
    return all < NEAR_STEPS;
}

/* The centre of the cell that holds a value, however far that is from the window. Under DRAW a guide's step gives the
 * guide. A value that is too large to be snapped stays as it is. */
static double far_centre(const grid *g, size_t axis, double v) {
    if (!(fabs(v) < SNAPPED_STEPS_MAX * g->step))
        return v;
    int64_t side = g->cell_steps, steps = snap(v, g->step, g->inverse);
    const guide *held = side > 1 ? frame_guide(&g->frame.axes[axis], steps) : NULL;
    if (held)
        return held->at;
    return ((double)(steps - (steps % side + side) % side) + (double)side / 2) * g->step;
}

/* Finds the visits of a run that has a vertex which is not near. It is slow, and tells cells apart by their centres. */
static bool add_far_visits(sketch *sk, const run_vertices *v, size_t count, piece *p, visits out) {
    const grid *g = &sk->grid;
    point last = {0};
    for (size_t i = 0, last_end = 0; i < count; i++) {
        uint32_t x = 0, y = 0, side = g->cell_steps;
        point centre = {far_centre(g, 0, v->ordinates[0][i]), far_centre(g, 1, v->ordinates[1][i])};
        bool near = stab_snap_scalar(&v->ordinates[0][i], 1, g, g->origin_x, &x) &&
                    stab_snap_scalar(&v->ordinates[1][i], 1, g, g->origin_y, &y);
        if (!i) {
            p->head_x = x;
            p->head_y = y;
        }
        grid_move_edge_steps(g, 0, &x, 1);
        grid_move_edge_steps(g, 1, &y, 1);
        uint32_t end = x % side + 4 * (y % side);
        if (!i || centre.x != last.x || centre.y != last.y) {
            out.x[p->count] = near ? x / side : FAR_CELL;
            out.y[p->count] = near ? y / side : (uint32_t)sk->far.count;
            out.ends[p->count++] = end | (uint32_t)last_end << 4;
            if (!near && !vec_push(sk->s, &sk->far, centre))
                return false;
        }
        last = centre;
        last_end = end;
    }
    return true;
}

/* By how many bits a tier's cells are finer than the grid's steps. Both are powers of two, so that is the difference of
 * the doubles' exponents. */
static unsigned shift_from(const grid *g, double level_step) {
    uint64_t exponent = bits_of_double(g->step) >> 52, level_exponent = bits_of_double(level_step) >> 52;
    return (unsigned)MIN(exponent - level_exponent, 62);
}

/* Widens `span` to the visits, and tells whether a path with that span collapses. It stops as soon as it does not. */
static bool visits_collapse(visits v, size_t count, unsigned kind, cell_box *span) {
    for (size_t i = 0; i < count; i++) {
        cell_box b = {MIN(span->min_x, v.x[i]), MIN(span->min_y, v.y[i]), MAX(span->max_x, v.x[i]),
                      MAX(span->max_y, v.y[i])};
        if (v.x[i] == FAR_CELL || !path_collapses(kind, b.max_x - b.min_x, b.max_y - b.min_y))
            return false;
        *span = b;
    }
    return true;
}

/* Makes the dot of a path that has collapsed in this step. False if that is outside the cut, or is not wanted. */
static bool make_dot(const sketch *sk, owner of, unsigned kind, uint32_t x, uint32_t y, dot *d) {
    uint32_t side = sk->grid.cell_steps;
    *d = (dot){.owner = of, .x = x, .y = y, .dimension = kind_dimension(kind)};
    bool is_wanted = dots_wanted_dimensions(sk->dots.small) >> d->dimension & 1;
    return is_wanted && cell_box_has(sk->grid.cells, steps_to_cell(x, side), steps_to_cell(y, side));
}

#define ALL_STEPS ((cell_box){0, 0, UINT32_MAX, UINT32_MAX})

static cell_box box_of_steps(const snapped *steps, size_t count) {
    cell_box box = NO_CELLS;
    for (size_t i = 0; i < count; i++)
        box = (cell_box){MIN(box.min_x, steps->x[i]), MIN(box.min_y, steps->y[i]), MAX(box.max_x, steps->x[i]),
                         MAX(box.max_y, steps->y[i])};
    return box;
}

/* Sets the piece's `reach` and `visits_cut`. */
static void measure_piece(const sketch *sk, piece *p, cell_box steps, visits found) {
    const uint32_t reach[4] = {p->head_x - steps.min_x, p->head_y - steps.min_y, steps.max_x - p->head_x,
                               steps.max_y - p->head_y};
    for (size_t i = 0; i < 4; i++)
        p->reach[i] = (uint8_t)MIN(reach[i], PIECE_REACH_MAX);
    p->visits_cut = false;
    for (size_t i = 0; i < p->count && !p->visits_cut; i++)
        p->visits_cut = cell_box_has(sk->grid.cells, found.x[i], found.y[i]);
}

/* Keeps the piece that has been made past the end of the list. `steps` is around it, if the sketch measures. */
static bool keep_piece(sketch *sk, piece *p, cell_box steps, visits found) {
    size_t count = p->count;
    if (sk->measures)
        measure_piece(sk, p, steps, found);
    if (!vec_reserve(sk->s, &sk->visits, 3 * count + SHORT_PATH_MAX))
        return false;
    p->first = sk->visits.count;
    uint32_t *kept = sk->visits.at + sk->visits.count;
    const uint32_t *const lists[] = {found.x, found.y, found.ends};
    for (size_t i = 0; i < 3; i++) {
        if (count <= SHORT_PATH_MAX) /* a fixed size takes no call */
            memcpy(kept + i * count, lists[i], SHORT_PATH_MAX * sizeof *kept);
        else
            memcpy(kept + i * count, lists[i], count * sizeof *kept);
    }
    sk->visits.count += 3 * count;
    sk->pieces.count++;
    return true;
}

/* Makes a run of a line or ring into a piece or a dot. If it is `near`, `steps` has its vertices, and `v` needs only
 * the first and the last. Otherwise `v` has them all. */
static bool add_snapped(sketch *sk, owner of, const run *r, const run_vertices *v, snapped *steps, bool near,
                        found_dot *found) {
    uint32_t xs[RUN_ROOM], ys[RUN_ROOM], ends[RUN_ROOM];
    visits cells = {xs, ys, ends};
    if (r->count == 1 && run_is_whole(r)) {
        found->is_found = near && make_dot(sk, of, r->kind, steps->x[0], steps->y[0], &found->dot);
        return true;
    }
    if (!vec_reserve(sk->s, &sk->pieces, 1))
        return false;
    piece *p = &sk->pieces.at[sk->pieces.count];
    piece_start(p, of, r);
    cell_box around = near && sk->measures ? box_of_steps(steps, r->count) : ALL_STEPS;
    if (near) {
        p->head_x = steps->x[0];
        p->head_y = steps->y[0];
        grid_move_edge_steps(&sk->grid, 0, steps->x, r->count);
        grid_move_edge_steps(&sk->grid, 1, steps->y, r->count);
        p->count = (uint16_t)stab_visits(steps, r->count, sk->grid.cell_steps, cells);
    } else if (!add_far_visits(sk, v, r->count, p, cells)) {
        return false;
    }
    if (p->whole && visits_collapse(cells, p->count, r->kind, &NO_CELLS)) {
        found->is_found = make_dot(sk, of, r->kind, p->head_x, p->head_y, &found->dot);
        return true;
    }
    size_t last = r->count ? r->count - 1 : 0;
    /* A ring of one run has no fill boxes, and so needs no correction. */
    p->odd = !p->whole && kind_is_ring(r->kind) &&
             fill_correction((point){v->ordinates[0][0], v->ordinates[1][0]},
                             (point){v->ordinates[0][last], v->ordinates[1][last]}, sk->grid.probe);
    return keep_piece(sk, p, around, cells);
}

static bool may_be_short(const run *r) {
    return r->count <= SHORT_PATH_MAX && run_is_whole(r);
}

/* Makes a short path into a piece or a dot, as add_snapped would. */
static bool add_short_path(sketch *sk, owner of, const run *r, short_path *found_path, found_dot *found) {
    /* What lies beyond the grid's area came only because it shares a bundle. */
    cell_box span = found_path->span, cut = sk->grid.cells;
    if (span.max_x + 2 < cut.min_x || span.min_x > cut.max_x + 2 || span.max_y + 2 < cut.min_y ||
        span.min_y > cut.max_y + 2)
        return true;
    if (path_collapses(r->kind, span.max_x - span.min_x, span.max_y - span.min_y)) {
        found->is_found = make_dot(sk, of, r->kind, found_path->head_x, found_path->head_y, &found->dot);
        return true;
    }
    if (!vec_reserve(sk->s, &sk->pieces, 1))
        return false;
    piece *p = &sk->pieces.at[sk->pieces.count];
    piece_start(p, of, r);
    p->head_x = found_path->head_x;
    p->head_y = found_path->head_y;
    p->count = (uint16_t)found_path->count;
    return keep_piece(sk, p, found_path->steps, (visits){found_path->x, found_path->y, found_path->ends});
}

bool sketch_add_cells(sketch *sk, owner of, const run *r, const run_steps *cells, double level_step, found_dot *found) {
    const grid *g = &sk->grid;
    unsigned shift = shift_from(g, level_step);
    run_vertices v;
    snapped steps;
    short_path quick;
    found->is_found = false;
    if (may_be_short(r) && short_path_of_cells(g, cells->x, cells->y, r->count, shift, &quick))
        return add_short_path(sk, of, r, &quick, found);
    steps.x[0] = steps.y[0] = 0;
    v.ordinates[0][0] = v.ordinates[1][0] = 0;
    bool near = shift_steps(cells->x, r->count, shift, g->origin_x, steps.x) &&
                shift_steps(cells->y, r->count, shift, g->origin_y, steps.y);
    size_t stride = near && r->count > 1 ? r->count - 1 : 1; /* a near run needs only its two ends */
    for (size_t i = 0; i < r->count; i += stride) {
        v.ordinates[0][i] = step_centre(cells->x[i], level_step);
        v.ordinates[1][i] = step_centre(cells->y[i], level_step);
    }
    return add_snapped(sk, of, r, &v, &steps, near, found);
}

bool sketch_find_dot(const sketch *sk, unsigned kind, int64_t x, int64_t y, double level_step, dot *d) {
    const grid *g = &sk->grid;
    unsigned shift = shift_from(g, level_step);
    uint32_t step_x, step_y;
    if (!shift_steps(&x, 1, shift, g->origin_x, &step_x) || !shift_steps(&y, 1, shift, g->origin_y, &step_y))
        return false;
    return make_dot(sk, (owner){0}, kind, step_x, step_y, d);
}

bool sketch_find_point(const sketch *sk, const dot_point *exact, dot *d) {
    const grid *g = &sk->grid;
    uint32_t x, y;
    if (!stab_snap_scalar(&exact->vertex[0], 1, g, g->origin_x, &x) ||
        !stab_snap_scalar(&exact->vertex[1], 1, g, g->origin_y, &y))
        return false;
    return make_dot(sk, (owner){0}, PATH_POINT, x, y, d);
}

/* Gives the dot of a point's run, which is exact in every level. */
static bool add_point(const sketch *sk, owner of, const run *r, found_dot *found) {
    run_vertices v;
    if (!run_decode(sk->s, r, ordinate_count(r->extras), &v))
        return false;
    found->exact = (dot_point){.path = r->path, .extras = r->extras, .lone = r->lone};
    for (size_t i = 0; i < ordinate_count(r->extras); i++)
        found->exact.vertex[i] = v.ordinates[i][0];
    found->is_found = sketch_find_point(sk, &found->exact, &found->dot);
    found->dot.owner = of;
    return true;
}

bool sketch_add_run(sketch *sk, owner of, const run *r, double level_step, found_dot *found) {
    const grid *g = &sk->grid;
    if (r->kind == PATH_POINT)
        return add_point(sk, of, r, found);
    if (level_step > 0) {
        run_steps cells;
        return run_decode_steps(sk->s, r, &cells) && sketch_add_cells(sk, of, r, &cells, level_step, found);
    }
    run_vertices v;
    snapped steps;
    found->is_found = false;
    steps.x[0] = steps.y[0] = 0;
    if (!run_decode(sk->s, r, 2, &v))
        return false;
    short_path quick;
    if (may_be_short(r) && short_path_of_vertices(g, v.ordinates[0], v.ordinates[1], r->count, &quick))
        return add_short_path(sk, of, r, &quick, found);
    bool near = stab_snap(v.ordinates[0], r->count, g, g->origin_x, steps.x) &&
                stab_snap(v.ordinates[1], r->count, g, g->origin_y, steps.y);
    return add_snapped(sk, of, r, &v, &steps, near, found);
}

/* Whether the pieces of a path of several runs collapse, with a visit in the cut. Such a path lies within the area, so
 * all its stabbed runs and its head are here. Elsewhere the pieces may be a small part of a large path, but they draw
 * nothing anyway. */
static bool pieces_collapse_in_cut(const sketch *sk, const piece *pieces, size_t count) {
    cell_box span = NO_CELLS;
    for (const piece *p = pieces; p < pieces + count; p++)
        if (p->whole || (p->count && !visits_collapse(sketch_visits(sk, p), p->count, p->kind, &span)))
            return false;
    return cell_box_has(sk->grid.cells, span.min_x, span.min_y) || cell_box_has(sk->grid.cells, span.max_x, span.max_y);
}

/* Empties the pieces of a path that has collapsed, and adds a dot at its first vertex. They keep their `odd`. */
static bool collapse_pieces(sketch *sk, piece *pieces, size_t count) {
    for (piece *p = pieces; p < pieces + count; p++) {
        dot d;
        bool is_head = p->count && !p->sequence;
        bool has_dot = is_head && make_dot(sk, p->owner, p->kind, p->head_x, p->head_y, &d);
        if (has_dot && !dots_add(sk->s, &sk->dots, &sk->grid, &d, NULL))
            return false;
        p->count = 0;
    }
    return true;
}

bool sketch_settle(sketch *sk) {
    if (!pieces_sort(sk->s, &sk->pieces, sk->by_row))
        return false;
    piece *pieces = sk->pieces.at;
    for (size_t first = 0, end = 0; first < sk->pieces.count; first = end) {
        while (end < sk->pieces.count && pieces[end].path == pieces[first].path &&
               pieces[end].owner.fid == pieces[first].owner.fid)
            end++;
        if (!pieces_collapse_in_cut(sk, pieces + first, end - first))
            continue;
        if (!collapse_pieces(sk, pieces + first, end - first))
            return false;
    }
    return true;
}

bool sketch_next(const sketch *sk, sketched *f) {
    size_t pieces_left = sk->pieces.count - f->next_piece, dots_left = sk->dots.list.count - f->next_dot;
    if (!pieces_left && !dots_left)
        return false;
    static const piece no_piece; /* C allows no sums with NULL, not even of 0 */
    static const dot no_dot;
    f->pieces = pieces_left ? &sk->pieces.at[f->next_piece] : &no_piece;
    f->dots = dots_left ? &sk->dots.list.at[f->next_dot] : &no_dot;
    bool piece_is_first =
        !dots_left || (pieces_left && owner_key(f->pieces->owner, sk->by_row) < owner_key(f->dots->owner, sk->by_row));
    f->owner = piece_is_first ? f->pieces->owner : f->dots->owner;
    f->piece_count = f->dot_count = 0;
    while (f->piece_count < pieces_left && f->pieces[f->piece_count].owner.fid == f->owner.fid)
        f->piece_count++;
    while (f->dot_count < dots_left && f->dots[f->dot_count].owner.fid == f->owner.fid)
        f->dot_count++;
    f->next_piece += f->piece_count;
    f->next_dot += f->dot_count;
    return true;
}

/* Finds the first of the pieces or dots, each of which starts with its owner, whose key is at least this one. It leaps
 * ever farther from `near`, and then bisects. */
static inline size_t find_owner(const void *items, size_t size, size_t count, size_t near, uint64_t key, bool by_row) {
#define KEY_AT(i) owner_key(*(const owner *)((const char *)items + (i)*size), by_row)
    size_t low = near && KEY_AT(near - 1) < key ? near : 0, high = low;
    for (size_t leap = 1; high < count && KEY_AT(high) < key; leap *= 2) {
        low = high + 1;
        high = MIN(high + leap, count);
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (KEY_AT(middle) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
#undef KEY_AT
}

void sketch_find(const sketch *sk, owner of, sketched *f) {
    uint64_t key = owner_key(of, sk->by_row);
    f->next_piece = find_owner(sk->pieces.at, sizeof(piece), sk->pieces.count, f->next_piece, key, sk->by_row);
    f->next_dot = find_owner(sk->dots.list.at, sizeof(dot), sk->dots.list.count, f->next_dot, key, sk->by_row);
    sketch_next(sk, f);
}
