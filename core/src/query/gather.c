#include "query/gather.h"

enum {
    ORPHANS_MAX = 256,  /* beyond this, reading a finer level whole is quicker than mending */
    ROOM_MAX = 30 << 20 /* bytes reserved ahead */
};

typedef struct gathering {
    request *rq;
    sketch *sk;
    size_t expected; /* runs that no room has been made for */
    bool has_room;
    uint32_t member;
    search search;
    dot_vec orphans; /* deleted dots that may have outranked live ones, which their tier then lacks */
} gathering;

static bool rank_feature(void *user, owner of, uint64_t *rank) {
    request *rq = user;
    const schema *sc = rq->layer.schema;
    part *p = rq->layer.members.at[of.member].part;
    pstx_value value = {0};
    if (!part_bind(rq->st, p, sc) ||
        (p->field_columns[rq->priority] && !column_get(rq->st, p->field_columns[rq->priority], of.row, &value)))
        return false;
    *rank = priority_rank(sc->is.fields[rq->priority].type, &value);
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

static bool gather_run(void *user, const run *r, bool inside) {
    (void)inside;
    gathering *g = user;
    owner of;
    bool admitted;
    found_dot found;
    if (!request_admit(g->rq, g->member, r->row, &of, &admitted))
        return false;
    const level *lv = g->search.level;
    bool may_orphan = r->count == 1 && run_is_whole(r) && lv->thinned >> kind_dimension(r->kind) & 1;
    if (!admitted && !may_orphan)
        return true;
    if ((g->expected && !make_room(g)) || !sketch_add_run(g->sk, of, r, lv->step, &found))
        return false;
    return !found.is_found || (admitted ? dots_add(g->sk->s, &g->sk->dots, &g->sk->grid, &found.dot, &found.exact)
                                        : vec_push(g->sk->s, &g->orphans, found.dot));
}

/* The dimensions of which the query wants dots, as in a level's `thinned`. */
static unsigned wanted_dimensions(const gathering *g) {
    return g->sk->dots.small == PSTX_DROP ? 1u << PATH_POINT : 7;
}

/* Whether the best dot of each cell, as the part's writer saw it, is enough. */
static bool best_dots_suffice(const gathering *g, const part *p) {
    const pstx_schema *is = &g->rq->layer.schema->is;
    return g->sk->dots.small != PSTX_KEEP && !g->rq->query.accept && !g->rq->only &&
           p->priority_id == (g->rq->priority < is->field_count ? is->fields[g->rq->priority].id : 0);
}

static const level *choose_level(const gathering *g, const part *p, bool need_all_dots) {
    for (size_t i = p->tiers.count; i--;) {
        const level *tier = &p->tiers.at[i];
        if (tier->step <= g->sk->grid.step && !(need_all_dots && tier->thinned & wanted_dimensions(g)))
            return tier;
    }
    return &p->exact;
}

static bool search_member(gathering *g, const level *lv) {
    search *q = &g->search;
    const grid *cells = &g->sk->grid;
    pstx_stats *stats = &g->rq->stats;
    q->level = lv;
    q->area = cells->area;
    q->spacing = cells->cell_steps * cells->step;
    q->edges = cells->edges;
    q->probe = cells->probe;
    bool ok = request_run_with_fills(g->rq, g->member, q, &g->sk->pieces);
    stats->tier = MIN(stats->tier, q->level->step);
    return ok;
}

/* Sketches an orphan's cell from a level that has every dot, and keeps just the dots. */
static bool mend_orphan(gathering *g, const dot *orphan) {
    sketch *whole = g->sk, cell = {.s = whole->s, .grid = whole->grid, .dots = whole->dots};
    uint32_t x = orphan->x / cell.grid.cell_steps, y = orphan->y / cell.grid.cell_steps;
    grid_cut_to(&cell.grid, (cell_box){x, y, x, y});
    g->sk = &cell;
    bool ok = search_member(g, choose_level(g, g->search.part, true)) && sketch_settle(&cell);
    g->sk = whole;
    whole->dots = cell.dots;
    vec_free(cell.s, &cell.pieces);
    vec_free(cell.s, &cell.visits);
    vec_free(cell.s, &cell.far);
    return ok;
}

static bool gather_member(gathering *g) {
    sketch *sk = g->sk;
    size_t pieces = sk->pieces.count, visited = sk->visits.count;
    search *q = &g->search;
    if (!request_search(g->rq, g->member, q))
        return false;
    q->s = sk->s;
    q->visit = gather_run;
    q->user = g;
    q->run_count = &g->expected;
    g->orphans.count = 0;
    if (!search_member(g, choose_level(g, q->part, !best_dots_suffice(g, q->part))))
        return false;
    if (g->orphans.count > ORPHANS_MAX) {
        sk->pieces.count = pieces;
        sk->visits.count = visited;
        return search_member(g, choose_level(g, q->part, true));
    }
    for (size_t i = 0, count = g->orphans.count; i < count; i++) {
        dot orphan = g->orphans.at[i];
        if (!mend_orphan(g, &orphan))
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
        if (!request_run(e.rq, e.member, &q))
            return false;
    }
    return true;
}

bool gather_sketch(request *rq, sketch *sk) {
    gathering g = {.rq = rq, .sk = sk};
    sk->dots.rank = rq->priority < rq->layer.schema->is.field_count ? rank_feature : NULL;
    sk->dots.user = sk->source = rq;
    sk->read_exact = read_exact;
    rq->stats.grid = sk->grid.cell_steps * sk->grid.step;
    rq->stats.tier = INFINITY;
    bool ok = true;
    for (; ok && g.member < rq->layer.members.count; g.member++)
        ok = !request_needs_member(rq, g.member, sk->grid.area) || gather_member(&g);
    if (isinf(rq->stats.tier))
        rq->stats.tier = 0;
    return ok && sketch_settle(sk);
}
