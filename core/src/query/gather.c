#include "query/gather.h"

#include "store/swarm.h"

enum {
    ORPHANS_MAX = 256, /* of a member, or one for every so many of its rows. Beyond this, its cut is read whole again */
    WAITING_MAX = 1 << 15,
    ROOM_MAX = 30 << 20 /* bytes reserved ahead */
};

/* Dots of swarms, whose rows are yet to be looked up. Strips run across the rows, and so these are sorted first. */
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
    dot_vec orphans; /* deleted dots that may have beaten live ones, which the search then missed */
} gathering;

static bool rank_feature(void *user, owner of, uint64_t *rank) {
    request *rq = user;
    part *p = request_part(rq, of.member);
    row_table *t = rq->selections[of.member].table;
    uint32_t column = p->field_columns[rq->priority], position;
    pstx_value value = {0};
    if (column &&
        !(part_place_row(rq->st, p, of.row, &t, &position) && row_table_get(rq->st, t, column, position, &value)))
        return false;
    *rank = priority_rank(rq->layer.schema->is.fields[rq->priority].type, &value);
    return true;
}

/* Room that stays untouched costs nothing, while growing by steps touches all of it twice. So it is made once, on the
 * guess that the other members are like the first. */
static bool make_room(gathering *g) {
    size_t limit = g->rq->query.memory_limit ? MIN(g->rq->query.memory_limit / 8, ROOM_MAX) : ROOM_MAX;
    size_t runs = MIN(g->expected, ROOM_MAX) * MIN(g->rq->layer.members.count, 8);
    sketch *sk = g->sk;
    g->expected = 0;
    if (g->has_room)
        return true;
    g->has_room = true;
    return vec_reserve(sk->s, &sk->visits,
                       MIN(runs, limit / sizeof(uint32_t) / 3 / RUN_VERTICES_MAX) * 3 * RUN_VERTICES_MAX) &&
           vec_reserve(sk->s, &sk->pieces, MIN(runs, limit / 8 / sizeof(piece))) &&
           vec_reserve(sk->s, &sk->dots.list, MIN(runs, limit / 3 / sizeof(dot)));
}

/* Takes a dot of a row that is admitted or, where the search skips dots that others beat, deleted. */
static bool gather_dot(gathering *g, dot d, const dot_point *exact, bool admitted) {
    if (admitted)
        return dots_add(g->sk->s, &g->sk->dots, &g->sk->grid, &d, exact);
    return request_owner(g->rq, g->member, d.owner.row, &d.owner) && vec_push(&g->work, &g->orphans, d);
}

static bool skips_beaten_dots(const gathering *g) {
    return g->search.dots.spacing > 0 && g->search.level->step > 0;
}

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
        if ((admitted || skips_beaten_dots(g)) && !gather_dot(g, d, exact, admitted))
            return false;
    }
    w->order.count = w->dots.count = w->points.count = 0;
    return true;
}

/* Finds a swarm's member on the grid. A point goes to the end of the waiting ones. */
static bool find_member(gathering *g, size_t i, dot *d) {
    const swarm *sw = g->swarm;
    if (sw->kind != PATH_POINT)
        return sketch_find_dot(g->sk, sw->kind, sw->cells.x[i], sw->cells.y[i], g->search.level->step, d);
    dot_point *exact = &g->waiting.points.at[g->waiting.points.count];
    *exact = (dot_point){.path = sw->paths[i], .extras = sw->extras, .lone = sw->lone};
    for (size_t j = 0; j < ordinate_count(sw->extras); j++)
        exact->vertex[j] = sw->points.ordinates[j][i];
    if (!sketch_find_point(g->sk, exact, d))
        return false;
    d->point = (uint32_t)g->waiting.points.count++;
    return true;
}

static bool gather_swarm_of_dots(gathering *g) {
    const swarm *sw = g->swarm;
    waiting_dots *w = &g->waiting;
    if (!vec_reserve(&g->work, &w->order, sw->count) || !vec_reserve(&g->work, &w->dots, sw->count) ||
        (sw->kind == PATH_POINT && !vec_reserve(&g->work, &w->points, sw->count)))
        return false;
    for (size_t i = 0; i < sw->count; i++)
        if (find_member(g, i, &w->dots.at[w->dots.count]))
            w->order.at[w->order.count++] = (keyed){sw->rows[i], w->dots.count++};
    return w->order.count < WAITING_MAX || gather_waiting(g);
}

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
        if (!sketch_add_cells(g->sk, of, &header, &cells, g->search.level->step, &found) ||
            (found.is_found && !gather_dot(g, found.dot, NULL, true)))
            return false;
    }
    return true;
}

static bool gather_swarm(gathering *g, const run *r) {
    if (!g->swarm)
        g->swarm = scope_alloc(&g->work, 1, sizeof *g->swarm);
    if (!g->swarm || !swarm_decode(&g->work, r, g->search.part->place.rows, g->swarm))
        return false;
    return g->swarm->has_moves ? gather_swarm_of_paths(g) : gather_swarm_of_dots(g);
}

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
    bool may_orphan =
        r->count == 1 && run_is_whole(r) && skips_beaten_dots(g) && lv->thinned >> kind_dimension(r->kind) & 1;
    if (!admitted && !may_orphan)
        return true;
    if (!sketch_add_run(g->sk, of, r, lv->step, &found))
        return false;
    return !found.is_found || gather_dot(g, found.dot, &found.exact, admitted);
}

/* The dimensions of which the query wants dots, as in a level's `thinned`. */
static unsigned wanted_dimensions(const gathering *g) {
    return g->sk->dots.small == PSTX_DROP ? 1u << PATH_POINT : 7;
}

/* Whether the dots that no other beats, as the part's writer saw it, are enough. */
static bool best_dots_suffice(const gathering *g, const part *p) {
    const pstx_schema *is = &g->rq->layer.schema->is;
    return g->sk->dots.small != PSTX_KEEP && !g->rq->query.accept && !g->rq->only &&
           p->priority_id == (g->rq->priority < is->field_count ? is->fields[g->rq->priority].id : 0);
}

static level *choose_level(const gathering *g, part *p, bool need_all_dots) {
    for (size_t i = p->tiers.count; i--;) {
        level *tier = &p->tiers.at[i];
        if (tier->step <= g->sk->grid.step && !(need_all_dots && tier->thinned & wanted_dimensions(g)))
            return tier;
    }
    return &p->exact;
}

static bool search_member(gathering *g, bool is_mending) {
    request *rq = g->rq;
    search *q = &g->search;
    const grid *cells = &g->sk->grid;
    if (!request_search(rq, g->member, q) || !part_open_index(rq->st, q->part))
        return false;
    bool need_all_dots = is_mending || !best_dots_suffice(g, q->part);
    q->s = g->sk->s;
    q->level = choose_level(g, q->part, need_all_dots);
    q->area = cells->area;
    q->spacing = cells->cell_steps * cells->step;
    q->edges = cells->edges;
    q->dots =
        (dot_search){wanted_dimensions(g), need_all_dots ? 0 : cells->thin_steps * cells->step, grid_outer_box(cells)};
    q->visit = gather_run;
    q->user = g;
    q->probe = cells->probe;
    q->run_count = is_mending ? NULL : &g->expected;
    if (!is_mending)
        rq->selections[g->member].table = part_table_of(q->part, q->level);
    bool ok = request_run_with_fills(rq, g->member, q, &g->sk->pieces) && gather_waiting(g);
    rq->stats.tier = MIN(rq->stats.tier, q->level->step);
    return ok;
}

/* Sketches some of the cut's cells again, from a level that has every dot of the member, and keeps just the dots. */
static bool mend_cells(gathering *g, cell_box cells) {
    sketch *whole = g->sk, piece_of_it = {.s = whole->s, .grid = whole->grid, .by_row = true, .dots = whole->dots};
    grid_cut_to(&piece_of_it.grid, cells);
    g->sk = &piece_of_it;
    bool ok = search_member(g, true) && sketch_settle(&piece_of_it);
    g->sk = whole;
    whole->dots = piece_of_it.dots;
    vec_free(whole->s, &piece_of_it.pieces);
    vec_free(whole->s, &piece_of_it.visits);
    vec_free(whole->s, &piece_of_it.far);
    return ok;
}

/* The cells of the cut among which a dot is thinned. */
static cell_box square_of(const grid *g, const dot *d) {
    uint32_t side = g->thin_steps / g->cell_steps;
    uint32_t x = d->x / g->thin_steps * side, y = d->y / g->thin_steps * side;
    return (cell_box){MAX(x, g->cells.min_x), MAX(y, g->cells.min_y), MIN(x + side - 1, g->cells.max_x),
                      MIN(y + side - 1, g->cells.max_y)};
}

/* Keeps the orphans that beat the best live dot found. What the others hide would have lost to that dot too. */
static bool drop_beaten_orphans(gathering *g) {
    size_t kept = 0;
    for (size_t i = 0; i < g->orphans.count; i++) {
        bool wins;
        store_trim(g->rq->st);
        if (!dots_would_win(&g->sk->dots, &g->sk->grid, &g->orphans.at[i], &wins))
            return false;
        if (wins)
            g->orphans.at[kept++] = g->orphans.at[i];
    }
    g->orphans.count = kept;
    return true;
}

static bool mend_orphans(gathering *g) {
    if (!drop_beaten_orphans(g))
        return false;
    const dot *orphans = g->orphans.at;
    for (size_t first = 0, end = 0; first < g->orphans.count; first = end) {
        g->member = orphans[first].owner.member;
        while (end < g->orphans.count && orphans[end].owner.member == g->member)
            end++;
        bool are_many = end - first > MAX(ORPHANS_MAX, request_part(g->rq, g->member)->place.rows / ORPHANS_MAX);
        if (are_many && !mend_cells(g, g->sk->grid.cells))
            return false;
        for (size_t i = first; !are_many && i < end; i++)
            if (!mend_cells(g, square_of(&g->sk->grid, &orphans[i])))
                return false;
    }
    return true;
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
    return request_admit(e->rq, e->member, r->row, &of, &admitted) && (!admitted || e->visit(e->user, of.fid, r));
}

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

bool gather_sketch(request *rq, sketch *sk) {
    gathering g = {.work = scope_child(rq->s), .rq = rq, .sk = sk};
    sk->dots.rank = rq->priority < rq->layer.schema->is.field_count ? rank_feature : NULL;
    sk->dots.user = sk->source = rq;
    sk->read_exact = read_exact;
    rq->stats.grid = sk->grid.cell_steps * sk->grid.step;
    rq->stats.tier = INFINITY;
    bool ok = true;
    for (; ok && g.member < rq->layer.members.count; g.member++)
        ok = !request_needs_member(rq, g.member, sk->grid.area) || search_member(&g, false);
    ok = ok && mend_orphans(&g);
    scope_release(&g.work);
    if (isinf(rq->stats.tier))
        rq->stats.tier = 0;
    return ok && sketch_settle(sk);
}
