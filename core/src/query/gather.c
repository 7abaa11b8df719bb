#include "query/gather.h"

#include "query/orphans.h"
#include "store/encoding/swarm.h"

enum {
    WAITING_MAX = 1 << 15, /* dots */
    ROOM_MAX = 30 << 20    /* bytes reserved ahead */
};

/* Dots of swarms, whose rows are yet to be looked up. A swarm's rows can lie far apart, so many dots are collected, and
 * then looked up in the order of their rows. */
typedef struct waiting_dots {
    keyed_vec order; /* each one's row, and its number */
    dot_vec dots;
    VEC(dot_point) points;
} waiting_dots;

typedef struct gathering {
    scope work;
    request *rq;
    sketch *sk;
    size_t expected; /* runs that no room has been made for */
    bool has_room;
    uint32_t member;
    search search;
    swarm *swarm;
    waiting_dots waiting;
    bool
        meets_orphans; /* the search may miss dots that others beat, and so must note the deleted ones: see orphans.h */
    orphanage orphans;
} gathering;

static bool rank_feature(void *user, owner of, uint64_t *rank) {
    return request_rank(user, of, rank);
}

/* Reserves the sketch's lists once, on the guess that the other members are like the first. Room that stays untouched
 * costs nothing, while growing by steps touches all of it twice. */
static bool make_room(gathering *g) {
    enum { MEMBERS_GUESSED = 8 }; /* at most */
    size_t limit = g->rq->query.memory_limit ? MIN(g->rq->query.memory_limit / 8, ROOM_MAX) : ROOM_MAX;
    size_t runs = MIN(g->expected, ROOM_MAX) * MIN(g->rq->layer.members.count, MEMBERS_GUESSED);
    sketch *sk = g->sk;
    g->expected = 0;
    if (g->has_room)
        return true;
    g->has_room = true;
    const size_t per_run = (size_t)3 * RUN_VERTICES_MAX; /* a visit takes three numbers */
    size_t visit_room = MIN(runs, limit / sizeof(uint32_t) / per_run) * per_run;
    size_t piece_count = MIN(runs, limit / 8 / sizeof(piece)), dot_count = MIN(runs, limit / 3 / sizeof(dot));
    if (!vec_reserve(sk->s, &sk->visits, visit_room))
        return false;
    return vec_reserve(sk->s, &sk->pieces, piece_count) && vec_reserve(sk->s, &sk->dots.list, dot_count);
}

/* Adds a dot to the sketch if its row is admitted, and otherwise to the orphans. */
static bool gather_dot(gathering *g, dot d, const dot_point *exact, bool admitted) {
    if (admitted)
        return dots_add(g->sk->s, &g->sk->dots, &g->sk->grid, &d, exact);
    /* A point is exact, and must be snapped to its tier's cell. That needs the cell's number to fit 64 bits. */
    double step = g->search.level->step;
    if (exact && d.dimension == PATH_POINT && fabs(exact->vertex[0]) + fabs(exact->vertex[1]) < 0x1p62 * step)
        d.point = orphan_cell(snap(exact->vertex[0], step, 1 / step), snap(exact->vertex[1], step, 1 / step));
    return request_owner(g->rq, g->member, d.owner.row, &d.owner) && vec_push(&g->work, &g->orphans.found, d);
}

/* Looks up the rows of the waiting dots, and gathers those. */
static bool gather_waiting(gathering *g) {
    waiting_dots *w = &g->waiting;
    if (!sort_keyed(&g->work, w->order.at, w->order.count))
        return false;
    for (size_t i = 0; i < w->order.count; i++) {
        dot d = w->dots.at[w->order.at[i].value];
        bool admitted;
        if (!request_admit(g->rq, g->member, (uint32_t)w->order.at[i].key, &d.owner, &admitted))
            return false;
        const dot_point *exact = d.dimension == PATH_POINT ? &w->points.at[d.point] : NULL;
        if ((admitted || g->meets_orphans) && !gather_dot(g, d, exact, admitted))
            return false;
    }
    w->order.count = w->dots.count = w->points.count = 0;
    return true;
}

/* Finds a swarm's dot on the grid. False if it is outside the cut, or not wanted. A point's exact place is appended to
 * the waiting ones, which have room. */
static bool find_swarm_dot(gathering *g, size_t i, dot *d) {
    const swarm *sw = g->swarm;
    if (sw->kind != PATH_POINT) {
        bool is_found = sketch_find_dot(g->sk, sw->kind, sw->cells.x[i], sw->cells.y[i], g->search.level->step, d);
        d->point = orphan_cell(sw->cells.x[i], sw->cells.y[i]);
        return is_found;
    }
    dot_point *exact = &g->waiting.points.at[g->waiting.points.count];
    *exact = (dot_point){.path = sw->paths[i], .extras = sw->extras, .lone = sw->lone};
    for (size_t j = 0; j < ordinate_count(sw->extras); j++)
        exact->vertex[j] = sw->points.ordinates[j][i];
    if (!sketch_find_point(g->sk, exact, d))
        return false;
    d->point = (uint32_t)g->waiting.points.count++;
    return true;
}

/* Adds the swarm's dots to the waiting ones. */
static bool gather_swarm_of_dots(gathering *g) {
    const swarm *sw = g->swarm;
    waiting_dots *w = &g->waiting;
    if (!vec_reserve(&g->work, &w->order, sw->count) || !vec_reserve(&g->work, &w->dots, sw->count))
        return false;
    if (sw->kind == PATH_POINT && !vec_reserve(&g->work, &w->points, sw->count))
        return false;
    for (size_t i = 0; i < sw->count; i++)
        if (find_swarm_dot(g, i, &w->dots.at[w->dots.count]))
            w->order.at[w->order.count++] = (keyed){sw->rows[i], w->dots.count++};
    return w->order.count < WAITING_MAX || gather_waiting(g);
}

/* Adds each of the swarm's short paths to the sketch, as if it were a run. */
static bool gather_swarm_of_paths(gathering *g) {
    const swarm *sw = g->swarm;
    for (size_t i = 0; i < sw->count; i++) {
        owner of;
        bool admitted;
        run_steps cells;
        found_dot found;
        if (!request_admit(g->rq, g->member, sw->rows[i], &of, &admitted))
            return false;
        if (!admitted)
            continue;
        run header = swarm_path(sw, i, &cells);
        if (!sketch_add_cells(g->sk, of, &header, &cells, g->search.level->step, &found))
            return false;
        if (found.is_found && !gather_dot(g, found.dot, NULL, true))
            return false;
    }
    return true;
}

static bool gather_swarm(gathering *g, const run *r) {
    if (!g->swarm)
        g->swarm = scope_alloc(&g->work, 1, sizeof *g->swarm);
    if (!g->swarm || !swarm_decode(&g->work, r, g->search.part->place.rows, g->swarm))
        return false;
    if (g->swarm->has_moves)
        return gather_swarm_of_paths(g);
    return gather_swarm_of_dots(g);
}

/* Takes each run that the search reports. */
static bool gather_run(void *user, const run *r, bool inside) {
    (void)inside;
    gathering *g = user;
    owner of;
    bool admitted;
    found_dot found;
    if (g->expected && !make_room(g))
        return false;
    if (r->is_swarm)
        return gather_swarm(g, r);
    if (!request_admit(g->rq, g->member, r->row, &of, &admitted))
        return false;
    const level *lv = g->search.level;
    bool is_dot = r->count == 1 && run_is_whole(r); /* as a tier of version 1 has them too */
    bool may_orphan = is_dot && g->meets_orphans && lv->thinned >> kind_dimension(r->kind) & 1;
    if (!admitted && !may_orphan)
        return true;
    if (!sketch_add_run(g->sk, of, r, lv->step, &found))
        return false;
    return !found.is_found || gather_dot(g, found.dot, &found.exact, admitted);
}

/* Whether the query needs only the dots that the part's writer found best. It does if it thins, takes every row, and
 * ranks by the same field as the writer did. */
static bool best_dots_suffice(const gathering *g, const part *p) {
    const pstx_schema *is = &g->rq->layer.schema->is;
    if (g->sk->dots.small == PSTX_KEEP || g->rq->query.accept || g->rq->only)
        return false;
    return p->priority_id == (g->rq->priority < is->field_count ? is->fields[g->rq->priority].id : 0);
}

/* The coarsest tier that is as fine as the grid and has the dots needed, or else the exact level. */
static level *choose_level(const gathering *g, part *p, bool need_all_dots) {
    for (size_t i = p->tiers.count; i--;) {
        level *tier = &p->tiers.at[i];
        bool lacks_dots = need_all_dots && tier->thinned & dots_wanted_dimensions(g->sk->dots.small);
        if (tier->step <= g->sk->grid.step && !lacks_dots)
            return tier;
    }
    return &p->exact;
}

/* Adds what one level has in the grid's area to the sketch. With `skips_beaten`, the staircase passes over dots that a
 * neighbour beats. The member's index must be open. */
static bool search_level(gathering *g, level *lv, bool skips_beaten) {
    request *rq = g->rq;
    search *q = &g->search;
    const grid *cells = &g->sk->grid;
    q->s = g->sk->s;
    q->level = lv;
    q->area = cells->area;
    /* A link within one cell adds no visit, but may add to a path's measure. */
    q->spacing = g->sk->measures ? cells->step : cells->cell_steps * cells->step;
    q->edges = cells->edges;
    q->dots = (dot_search){.dimensions = dots_wanted_dimensions(g->sk->dots.small),
                           .spacing = skips_beaten ? cells->thin_steps * cells->step : 0,
                           .cut = grid_outer_box(cells)};
    q->visit = gather_run;
    q->user = g;
    q->probe = cells->probe;
    bool ok = request_run_with_fills(rq, g->member, q, &g->sk->pieces) && gather_waiting(g);
    rq->stats.tier = MIN(rq->stats.tier, q->level->step);
    return ok;
}

/* Chooses a level of the member at hand, and searches it. */
static bool search_member(gathering *g) {
    request *rq = g->rq;
    part *p = request_part(rq, g->member);
    if (!request_search(rq, g->member, &g->search) || !part_open_index(rq->st, p))
        return false;
    bool best_suffice = best_dots_suffice(g, p);
    level *lv = choose_level(g, p, !best_suffice);
    g->search.run_count = &g->expected;
    g->meets_orphans = best_suffice && lv->step > 0;
    rq->selections[g->member].table = part_table_of(p, lv);
    return search_level(g, lv, best_suffice);
}

/* The orphans' `search_again`: sketches some of the cut's cells again, and keeps just the dots. */
static bool search_cells_again(void *user, uint32_t index, level *lv, cell_box cells) {
    gathering *g = user;
    sketch *whole = g->sk;
    sketch partial = {.s = whole->s, .grid = whole->grid, .by_row = true, .dots = whole->dots};
    grid_cut_to(&partial.grid, cells);
    g->sk = &partial;
    g->member = index;
    g->meets_orphans = lv->has_runners_up;
    bool ok = request_search(g->rq, index, &g->search) && search_level(g, lv, false);
    ok = ok && sketch_settle(&partial);
    g->sk = whole;
    whole->dots = partial.dots;
    vec_free(whole->s, &partial.pieces);
    vec_free(whole->s, &partial.visits);
    vec_free(whole->s, &partial.far);
    return ok;
}

typedef struct exact_reading {
    request *rq;
    uint32_t member;
    exact_run_visitor visit;
    void *user;
} exact_reading;

static bool pass_exact_run(void *user, const run *r, bool inside) {
    (void)inside;
    exact_reading *e = user;
    owner of;
    bool admitted;
    if (!request_admit(e->rq, e->member, r->row, &of, &admitted))
        return false;
    return !admitted || e->visit(e->user, of.fid, r);
}

/* The sketch's `read_exact`. */
static bool read_exact(const sketch *sk, exact_run_visitor visit, void *user) {
    exact_reading e = {.rq = sk->source, .visit = visit, .user = user};
    for (; e.member < e.rq->layer.members.count; e.member++) {
        search q;
        if (!request_needs_member(e.rq, e.member, sk->grid.area))
            continue;
        if (!request_search(e.rq, e.member, &q))
            return false;
        q.area = sk->grid.area;
        q.visit = pass_exact_run;
        q.user = &e;
        e.rq->stats.tier = 0;
        if (!request_run(e.rq, e.member, &q, false))
            return false;
    }
    return true;
}

static bool search_members(gathering *g) {
    for (g->member = 0; g->member < g->rq->layer.members.count; g->member++)
        if (request_needs_member(g->rq, g->member, g->sk->grid.area) && !search_member(g))
            return false;
    return true;
}

bool gather_sketch(request *rq, sketch *sk) {
    gathering g = {.work = scope_child(rq->s), .rq = rq, .sk = sk};
    g.orphans = (orphanage){.s = &g.work, .rq = rq, .sk = sk, .search_again = search_cells_again, .user = &g};
    sk->dots.rank = rq->priority < rq->layer.schema->is.field_count ? rank_feature : NULL;
    sk->dots.user = sk->source = rq;
    sk->dots.squares = grid_squares(&sk->grid);
    sk->read_exact = read_exact;
    rq->stats.grid = sk->grid.cell_steps * sk->grid.step;
    rq->stats.tier = INFINITY; /* each search lowers it to its level's step */
    bool ok = search_members(&g) && orphans_resolve(&g.orphans);
    scope_release(&g.work);
    if (isinf(rq->stats.tier))
        rq->stats.tier = 0;
    return ok && sketch_settle(sk);
}
