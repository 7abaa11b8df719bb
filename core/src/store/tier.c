/* Each tier is made from the level before it. */
#include "store/tier.h"

#include "base/table.h"

typedef struct tier_dot {
    uint64_t cell; /* with its dimension */
    uint32_t row;
    uint32_t run; /* in the finer pool */
} tier_dot;

typedef struct coarsening {
    scope work;
    const tier_source *source;
    const pool *finer;
    double finer_step, step, inverse;
    int64_t min_x, min_y; /* the bulk's first cells */
    pool *out;
    VEC(int64_t) x, y;  /* the path being snapped */
    VEC(tier_dot) dots; /* in the order of their rows */
} coarsening;

enum { CELL_BITS = 31 };

/* floor(v / 2^shift), without relying on how >> treats negative numbers. */
static int64_t shift_down(int64_t v, unsigned shift) {
    return v < 0 ? ~(~v >> shift) : v >> shift;
}

static bool snap_run(const coarsening *c, const run *r, run_steps *cells) {
    scope *s = c->out->data.s;
    if (c->finer_step > 0 && r->kind != PATH_POINT) {
        unsigned shift = bit_length((uint64_t)(c->step / c->finer_step)) - 1;
        if (!run_decode_steps(s, r, cells))
            return false;
        for (size_t i = 0; i < r->count; i++) {
            cells->x[i] = shift_down(cells->x[i], shift);
            cells->y[i] = shift_down(cells->y[i], shift);
        }
        return true;
    }
    run_vertices v;
    if (!run_decode(s, r, 2, &v))
        return false;
    for (size_t i = 0; i < r->count; i++) {
        cells->x[i] = snap(v.ordinates[0][i], c->step, c->inverse);
        cells->y[i] = snap(v.ordinates[1][i], c->step, c->inverse);
    }
    return true;
}

static bool extend_path(coarsening *c, const run *r) {
    run_steps cells;
    cells.x[0] = cells.y[0] = 0;
    if (!snap_run(c, r, &cells) || !vec_reserve(&c->work, &c->x, r->count) || !vec_reserve(&c->work, &c->y, r->count))
        return false;
    int64_t *x = c->x.at, *y = c->y.at;
    size_t count = c->x.count;
    if (!count) {
        x[0] = cells.x[0];
        y[count++] = cells.y[0];
    }
    for (size_t i = 1; i < r->count; i++) {
        x[count] = cells.x[i];
        y[count] = cells.y[i];
        count += (cells.x[i] != cells.x[i - 1]) | (cells.y[i] != cells.y[i - 1]);
    }
    c->x.count = c->y.count = count;
    return true;
}

static bool has_collapsed(const coarsening *c, unsigned kind) {
    int64_t min_x = c->x.at[0], max_x = min_x, min_y = c->y.at[0], max_y = min_y;
    for (size_t i = 1; i < c->x.count; i++) {
        min_x = MIN(min_x, c->x.at[i]);
        max_x = MAX(max_x, c->x.at[i]);
        min_y = MIN(min_y, c->y.at[i]);
        max_y = MAX(max_y, c->y.at[i]);
        if (!path_collapses(kind, max_x - min_x, max_y - min_y))
            return false;
    }
    return true;
}

/* Writes the dot of the path that ends with this run of the finer pool. */
static bool write_dot(coarsening *c, size_t index, uint32_t row, unsigned dimension, int64_t x, int64_t y) {
    if (dimension != PATH_POINT)
        return pool_add_steps(c->out, (run){.row = row, .kind = (uint8_t)dimension}, &x, &y, 1, c->step);
    run r = pool_run(c->finer, index);
    return pool_add_run(c->out, &r, c->finer->runs.at[index].box);
}

/* Holds a collapsed path back for thinning. One that lies too far from the bulk for a cell's key is written at once. */
static bool add_collapsed(coarsening *c, const run *last, size_t index) {
    unsigned dimension = kind_dimension(last->kind);
    uint64_t x = (uint64_t)(c->x.at[0] - c->min_x), y = (uint64_t)(c->y.at[0] - c->min_y);
    if ((x | y) >> CELL_BITS)
        return write_dot(c, index, last->row, dimension, c->x.at[0], c->y.at[0]);
    return vec_push(&c->work, &c->dots, (tier_dot){(y << CELL_BITS | x) << 2 | dimension, last->row, (uint32_t)index});
}

static bool add_paths(coarsening *c) {
    for (size_t i = 0; i < c->finer->runs.count; i++) {
        run r = pool_run(c->finer, i);
        if (c->source->rows[r.row] == ROW_DROPPED)
            continue;
        if (!extend_path(c, &r))
            return false;
        if (r.more)
            continue;
        if (has_collapsed(c, r.kind) ? !add_collapsed(c, &r, i)
                                     : !pool_add_steps(c->out, r, c->x.at, c->y.at, c->x.count, c->step))
            return false;
        c->x.count = c->y.count = 0;
    }
    return true;
}

/* The order of thinning. Among one feature's points the first path wins, and that comes first in the list. */
static bool outranks(const tier_source *source, const tier_dot *a, const tier_dot *b) {
    if (source->ranks && source->ranks[a->row] != source->ranks[b->row])
        return source->ranks[a->row] > source->ranks[b->row];
    return source->rows[a->row] < source->rows[b->row];
}

static bool add_dot(coarsening *c, const tier_dot *d) {
    int64_t x = c->min_x + (int64_t)(d->cell >> 2 & ((UINT64_C(1) << CELL_BITS) - 1));
    int64_t y = c->min_y + (int64_t)(d->cell >> 2 >> CELL_BITS);
    return write_dot(c, d->run, d->row, d->cell & 3, x, y);
}

/* A feature needs one dot in a cell. Dots that others outrank are needed only by queries that keep or select small
 * features, so they stay only while they are few. */
static bool add_dots(coarsening *c, unsigned *thinned) {
    enum { BEST, OUTRANKED, REPEATED, DOTS_PER_BYTE = 32 };
    size_t count = c->dots.count, outranked = 0;
    keyed *order = scope_alloc(&c->work, count, sizeof *order);
    uint8_t *standing = scope_alloc(&c->work, count, 1);
    for (size_t i = 0; order && i < count; i++)
        order[i] = (keyed){c->dots.at[i].cell, i};
    if (!order || !standing || !sort_keyed(&c->work, order, count))
        return false;
    for (size_t i = 0, best = 0; i < count; i++) {
        size_t index = (size_t)order[i].value;
        const tier_dot *d = &c->dots.at[index];
        standing[index] = BEST;
        if (!i || order[i].key != order[i - 1].key) {
            best = index;
        } else if (d->row == c->dots.at[order[i - 1].value].row && (d->cell & 3) != PATH_POINT) {
            standing[index] = REPEATED;
        } else {
            bool wins = outranks(c->source, d, &c->dots.at[best]);
            standing[wins ? best : index] = OUTRANKED;
            best = wins ? index : best;
            outranked++;
        }
    }
    bool keep_all = outranked <= count / 8 + c->out->data.bytes.count / DOTS_PER_BYTE;
    for (size_t i = 0; i < count; i++) {
        if (standing[i] == OUTRANKED && !keep_all)
            *thinned |= 1u << (c->dots.at[i].cell & 3);
        else if (standing[i] != REPEATED && !add_dot(c, &c->dots.at[i]))
            return false;
    }
    return true;
}

static bool write_tier(const tier_source *source, const pool *finer, const level *before, pool *coarser, writer *out,
                       level *tier) {
    coarsening c = {.work = scope_child(out->s),
                    .source = source,
                    .finer = finer,
                    .finer_step = before->step,
                    .step = tier->step,
                    .inverse = 1 / tier->step,
                    .out = coarser};
    c.min_x = snap(source->bulk.min_x, c.step, c.inverse);
    c.min_y = snap(source->bulk.min_y, c.step, c.inverse);
    tier->thinned = before->thinned;
    bool ok = add_paths(&c) && add_dots(&c, &tier->thinned);
    scope_release(&c.work);
    keyed_vec order = {0};
    ok = ok && hilbert_list(&c.work, coarser, NULL, &order) && hilbert_sort(&c.work, source->curve, coarser, &order) &&
         level_write(&(level_source){coarser, order.at, order.count, source->rows, NULL}, out, out, tier);
    scope_release(&c.work);
    return ok;
}

bool tiers_write(const tier_source *source, writer *out, level_vec *tiers) {
    int exponents[TIERS_MAX];
    size_t count;
    pool pools[2] = {{.data = {.s = out->s}}, {.data = {.s = out->s}}};
    level before = {0};
    bool ok = tiers_plan(out->s, source, exponents, &count);
    for (size_t i = 0; ok && i < count; i++) {
        level tier = {.step = ldexp(1, exponents[i])};
        pool_truncate(&pools[i % 2], 0, 0);
        ok = write_tier(source, i ? &pools[(i - 1) % 2] : source->exact, &before, &pools[i % 2], out, &tier) &&
             vec_push(out->s, tiers, tier);
        before = tier;
    }
    pool_free(&pools[0]);
    pool_free(&pools[1]);
    return ok;
}
