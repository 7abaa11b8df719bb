/* Each path is snapped to the finest tier, and from there to each coarser one, until it collapses to a dot. Every tier
 * gathers what it gets until memory is short. It then writes that, and hands its dots on to the next. Rows come in the
 * order of their place, so what a tier writes at once lies together on the map. */
#include "write/tier_writer.h"

#include "store/part/rows.h"
#include "write/tier_dots.h"
#include "write/tier_paths.h"

enum {
    MEMORY_SHARE = 12,       /* all tiers together gather up to 1 / this of the writer's memory */
    GATHERED_MAX = 12 << 20, /* and each up to so many bytes */
    PATHS_AT_ONCE = 16       /* that is checked after about so many short paths, and after each long one */
};

/* One tier, with what it has gathered and not yet written. */
typedef struct tier_stage {
    scope gathered; /* holds the two lists */
    path_list paths;
    dot_list dots;
    level_writer out;
    unsigned shift; /* from the cells of the tier before to its own */
} tier_stage;

/* The tiers of a part from fine to coarse, and the path that is passing through them. */
typedef struct cascade {
    scope work;
    store *st;
    part_output *out;
    part *p;
    size_t priority_column; /* 0 for none */
    hilbert curve;
    tier_stage *stages;
    size_t count;

    standing standing; /* of the row being read */
    VEC(int64_t) x, y; /* the path being snapped */
} cascade;

static void stage_empty(tier_stage *stage) {
    scope_release(&stage->gathered);
    stage->paths = (path_list){.large = {.data = {.s = &stage->gathered}}};
    stage->dots = (dot_list){0};
}

/* `ordinates` are a point's, and NULL for any other dot. */
static bool stage_add_dot(tier_stage *stage, tier_dot d, const double *ordinates) {
    d.point = (uint32_t)stage->dots.points.count;
    if (!vec_push(&stage->gathered, &stage->dots.dots, d))
        return false;
    return !ordinates || vec_append(&stage->gathered, &stage->dots.points, ordinates, ordinate_count(d.extras));
}

/* Gives the next tier the dots that a tier has kept. If that one is thinned, so is the next. */
static bool hand_dots_on(const tier_stage *from, tier_stage *to) {
    to->out.lv->thinned |= from->out.lv->thinned;
    for (size_t i = 0; i < from->dots.dots.count; i++) {
        tier_dot d = from->dots.dots.at[i];
        d.x = shift_down(d.x, to->shift);
        d.y = shift_down(d.y, to->shift);
        if (!stage_add_dot(to, d, d.dimension == PATH_POINT ? from->dots.points.at + d.point : NULL))
            return false;
    }
    return true;
}

/* Writes what a tier has gathered, hands its dots on, and gives back its memory. */
static bool write_stage(cascade *c, size_t index) {
    tier_stage *stage = &c->stages[index];
    if (!tier_paths_write(&stage->out, &c->curve, &stage->paths) ||
        !tier_dots_write(&stage->out, &c->curve, &stage->dots, tier_paths_bytes(&stage->paths)))
        return false;
    if (!output_release(c->out))
        return false;
    if (index + 1 < c->count && !hand_dots_on(stage, stage + 1))
        return false;
    stage_empty(stage);
    level_writer_shrink(&stage->out);
    level_close_sections(&c->p->exact);
    return true;
}

/* Writes the fullest tiers until what is gathered fits. */
static bool fit_memory(cascade *c) {
    for (;;) {
        size_t total = 0, fullest = 0;
        for (size_t i = 0; i < c->count; i++) {
            total += c->stages[i].gathered.used;
            fullest = c->stages[i].gathered.used > c->stages[fullest].gathered.used ? i : fullest;
        }
        if (total <= c->st->config->writer_memory / MEMORY_SHARE && c->stages[fullest].gathered.used <= GATHERED_MAX)
            return true;
        if (!write_stage(c, fullest))
            return false;
    }
}

/* Moves the path to coarser cells, and leaves out each vertex that stays in the cell of the one before. Tells whether
 * it has collapsed. */
static bool coarsen_path(cascade *c, unsigned kind, unsigned shift) {
    int64_t *x = c->x.at, *y = c->y.at;
    x[0] = shift_down(x[0], shift);
    y[0] = shift_down(y[0], shift);
    int64_t min_x = x[0], max_x = x[0], min_y = y[0], max_y = y[0];
    size_t count = 1;
    /* With no branch: each cell is stored, and is overwritten by the next unless it differs from the one before. */
    for (size_t i = 1; i < c->x.count; i++) {
        int64_t cell_x = x[count] = shift_down(x[i], shift), cell_y = y[count] = shift_down(y[i], shift);
        count += (cell_x != x[count - 1]) | (cell_y != y[count - 1]);
        min_x = MIN(min_x, cell_x);
        max_x = MAX(max_x, cell_x);
        min_y = MIN(min_y, cell_y);
        max_y = MAX(max_y, cell_y);
    }
    c->x.count = c->y.count = count;
    return path_collapses(kind, max_x - min_x, max_y - min_y);
}

/* Adds a path that has collapsed as a dot. A point keeps its exact ordinates, which `v` has. */
static bool add_collapsed(const cascade *c, tier_stage *stage, const run *last, const run_vertices *v) {
    tier_dot d = {.x = c->x.at[0],
                  .y = c->y.at[0],
                  .standing = c->standing,
                  .row = last->row,
                  .dimension = (uint8_t)kind_dimension(last->kind)};
    if (last->kind != PATH_POINT)
        return stage_add_dot(stage, d, NULL);
    double ordinates[ORDINATES_MAX];
    for (size_t i = 0; i < ordinate_count(last->extras); i++)
        ordinates[i] = v->ordinates[i][0];
    d.path = last->path;
    d.extras = last->extras;
    d.lone = last->lone;
    return stage_add_dot(stage, d, ordinates);
}

/* Adds the snapped path to every tier, down to the one in which it is a dot. Coarser tiers get the dot from that one.
 * `last` is the path's last run, and `v` has its vertices. */
static bool add_path(cascade *c, const run *last, const run_vertices *v) {
    for (tier_stage *stage = c->stages; stage < c->stages + c->count; stage++) {
        bool has_collapsed = coarsen_path(c, last->kind, stage->shift);
        if (has_collapsed)
            return add_collapsed(c, stage, last, v);
        if (!tier_paths_add(&stage->paths, last, c->x.at, c->y.at, c->x.count, stage->out.lv->step))
            return false;
    }
    return true;
}

/* Decodes a run into `v`, snaps it to the finest tier's cells, and appends it to the path. A head starts the path
 * anew. */
static bool extend_path(cascade *c, const run *r, run_vertices *v) {
    double step = c->stages->out.lv->step, inverse = 1 / step;
    if (!run_decode(&c->work, r, r->kind == PATH_POINT ? ordinate_count(r->extras) : 2, v))
        return false;
    if (!vec_reserve(&c->work, &c->x, r->count) || !vec_reserve(&c->work, &c->y, r->count))
        return false;
    int64_t *x = c->x.at, *y = c->y.at;
    size_t count = r->sequence ? c->x.count : 0;
    for (size_t i = 0; i < r->count; i++) {
        x[count] = snap(v->ordinates[0][i], step, inverse);
        y[count] = snap(v->ordinates[1][i], step, inverse);
        count += !count || x[count] != x[count - 1] || y[count] != y[count - 1];
    }
    c->x.count = c->y.count = count;
    return true;
}

/* Reads what ranks a row's dots: its priority and its FID. */
static bool find_standing(cascade *c, uint32_t row) {
    part *p = c->p;
    pstx_value value = {0};
    if (c->priority_column && !row_table_get(c->st, &p->main, c->priority_column, row, &value))
        return false;
    c->standing.rank = priority_rank((pstx_type)p->main.types[c->priority_column], &value);
    return part_fid(c->st, p, &p->main, row, &c->standing.fid);
}

/* Passes each path of a row through the tiers. */
static bool add_row(cascade *c, uint32_t row) {
    run_walk walk;
    store_trim(c->st);
    if (!find_standing(c, row) || !run_walk_start(c->st, c->p, row, &walk))
        return false;
    walk.is_streaming = true;
    for (uint64_t left = walk.sh.run_count; left; left--) {
        run r;
        run_vertices v;
        if (!run_walk_next(&walk, &r) || !extend_path(c, &r, &v))
            return false;
        if (r.more)
            continue;
        if (!add_path(c, &r, &v))
            return false;
        bool checks_memory = r.sequence || (row + r.path) % PATHS_AT_ONCE == 0;
        if (checks_memory && !fit_memory(c))
            return false;
    }
    return true;
}

/* Adds the planned tiers to the part, each empty and with its stage. */
static bool start_stages(cascade *c, const tier_plan *plan) {
    const int *exponents = plan->exponents;
    size_t count = plan->count;
    part *p = c->p;
    c->stages = scope_zalloc(&c->work, count, sizeof *c->stages);
    if (!c->stages || !vec_reserve(&p->s, &p->tiers, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        tier_stage *stage = &c->stages[c->count++];
        p->tiers.at[p->tiers.count++] = (level){.s = &p->s,
                                                .region = part_region(p),
                                                .step = ldexp(1, exponents[i]),
                                                .has_runners_up = plan->has_runners_up[i]};
        level_writer_start(&stage->out, c->out, &p->tiers.at[i]);
        stage->gathered = scope_child(&c->work);
        stage->shift = i ? (unsigned)(exponents[i] - exponents[i - 1]) : 0;
        stage_empty(stage);
    }
    return true;
}

bool tiers_write(part_output *out, part *p, const schema *sc, const tier_plan *plan) {
    if (!plan->count)
        return true;
    size_t priority = schema_priority_field(sc);
    cascade c = {.work = scope_child(&p->s), .st = out->st, .out = out, .p = p};
    c.priority_column = priority < sc->is.field_count ? p->field_columns[priority] : 0;
    hilbert_start(&c.curve);
    bool ok = start_stages(&c, plan);
    for (uint32_t row = 0; ok && row < p->place.rows; row++)
        ok = add_row(&c, row);
    /* From fine to coarse, since each tier hands dots on to the next. */
    for (size_t i = 0; i < c.count; i++) {
        if (ok)
            ok = write_stage(&c, i) && level_writer_finish(&c.stages[i].out);
        scope_release(&c.stages[i].gathered);
        level_writer_free(&c.stages[i].out);
    }
    scope_release(&c.work);
    return ok;
}
