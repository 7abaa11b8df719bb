#include "query/patches.h"

#include "exact/network.h"
#include "preserve/omissions.h"
#include "query/search_trees.h"
#include "simplify/frame.h"
#include "store/encoding/tier.h"

/* These are part of the answer: with other values, other vertices would stay. */
enum {
    CELL_BITS = 10,         /* a cell is 512 to 1024 resolutions wide */
    VERTICES_MAX = 1 << 18, /* a cell with more is halved, again and again */
    HALO = 8,               /* a patch's halo is so many resolutions wide, */
    HALO_SHARE = 32         /* and at most this share of its longer side */
};
enum {
    JOBS = 4,                /* patches that are solved at once, where there are threads */
    RUNS_FOR_A_SEARCH = 256, /* so many runs take about as long to solve as one cell takes to find */
    FEW_CELLS = 16           /* so many are always worth finding one by one */
};

#define FINEST_RESOLUTION 0x1p-400 /* squares of lengths must stay in range */
#define COARSEST_RESOLUTION 0x1p200
#define CELLS_MAX 0x1p50     /* from 0 in each direction */
#define FINEST_SHARE 0x1p-40 /* of a cell. If that still has too many vertices, they all stay */

/* A patch, with a scope and an error of its own so that any thread can solve it. */
typedef struct job {
    scope s;
    pstx_error error;
    patch patch;
    bool is_solved;
} job;

typedef struct solving {
    scope work;
    request *rq;
    patch_rules rules;
    const sparse_bits *rows;
    sorter *out;
    job jobs[JOBS];
    size_t job_count; /* that are loaded */

    uint32_t member; /* being searched */
    bool is_full;    /* the search was given up */
    bool has_wanted; /* the patch being loaded has a row that will be read */
} solving;

static double cell_side(const request *rq) {
    return ldexp(1, ilogb(MIN(MAX(rq->query.resolution, FINEST_RESOLUTION), COARSEST_RESOLUTION)) + CELL_BITS);
}

/* The number of the cell that holds a value on one axis. */
static double cell_of(double v, double side) {
    return (double)snap(MIN(MAX(v, -CELLS_MAX * side), CELLS_MAX * side), side, 1 / side);
}

pstx_box cells_around(const request *rq, pstx_box box) {
    double side = cell_side(rq);
    box = box_intersection(box, layer_extent(&rq->layer));
    if (box_is_empty(box) || rq->query.resolution < FINEST_RESOLUTION)
        return BOX_EMPTY;
    return (pstx_box){cell_of(box.min_x, side) * side, cell_of(box.min_y, side) * side,
                      (cell_of(box.max_x, side) + 1) * side, (cell_of(box.max_y, side) + 1) * side};
}

static bool is_wanted(const solving *g, owner of) {
    return !g->rows || sparse_has(&g->rows[of.member], of.row);
}

/* Hands an omission to the sorter, unless its row will not be read. */
static bool add_omission(solving *g, owner of, const omission *o) {
    uint8_t record[OMISSION_RECORD_MAX];
    return !is_wanted(g, of) || sorter_add(g->out, key_of_integer(of.fid), record, omission_encode(o, record));
}

static bool omit_speck(solving *g, const patch *p, uint32_t number) {
    const patch_run *head = &p->runs.at[p->specks.at[number].run];
    return add_omission(g, head->owner, &(omission){.path = head->path, .is_whole_path = true});
}

static bool find_standing(solving *g, const patch *p, uint32_t number, standing *found) {
    owner of = p->runs.at[p->specks.at[number].run].owner;
    found->fid = of.fid;
    return request_rank(g->rq, of, &found->rank);
}

/* Of two specks in one square, leaves the better in `*best` and omits the other. Within a feature the earlier stays. */
static bool contest_square(solving *g, const patch *p, uint32_t *best, uint32_t later) {
    standing of_best, of_later;
    if (!find_standing(g, p, *best, &of_best) || !find_standing(g, p, later, &of_later))
        return false;
    uint32_t loser = later;
    if (standing_beats(of_later, of_best)) {
        loser = *best;
        *best = later;
    }
    return omit_speck(g, p, loser);
}

/* Thins or drops a patch's specks. The squares in which they are thinned are a half to one resolution wide. Holes count
 * as polygons. */
static bool omit_specks(solving *g, const patch *p) {
    request *rq = g->rq;
    double side = ldexp(g->rules.cell, -CELL_BITS);
    place_numbers squares = {0};
    table bests = {0}; /* by square and dimension */
    for (uint32_t i = 0; i < p->specks.count; i++) {
        const speck *own = &p->specks.at[i];
        const patch_run *head = &p->runs.at[own->run];
        bool is_admitted = true;
        store_trim(rq->st);
        if (rq->query.accept && !request_accepts(rq, head->owner.member, head->owner.row, &is_admitted))
            return false;
        if (!is_admitted)
            continue;
        if (rq->query.small_features == PSTX_DROP && head->kind != PATH_POINT) {
            if (!omit_speck(g, p, i))
                return false;
            continue;
        }
        uint32_t square;
        if (!place_number(p->s, &squares, (point){floor(own->at.x / side), floor(own->at.y / side)}, &square))
            return false;
        uint32_t *best = table_put(p->s, &bests, key_of_pair(square, kind_dimension(head->kind)), i);
        if (!best)
            return false;
        if (*best != i && !contest_square(g, p, best, i))
            return false;
    }
    return true;
}

/* Back on the caller's thread: passes on a job's error, or else its omissions. */
static bool finish_job(solving *g, job *j) {
    const patch *p = &j->patch;
    j->s.error = g->work.error;
    if (!j->is_solved) {
        *g->work.error = j->error;
        return false;
    }
    for (const patch_run *r = p->runs.at; r < vec_end(&p->runs); r++) {
        omission found;
        if (patch_omission(p, r, &found) && !add_omission(g, r->owner, &found))
            return false;
    }
    return omit_specks(g, p);
}

static void solve_job(void *user, size_t index) {
    job *j = &((solving *)user)->jobs[index];
    j->s.error = &j->error;
    j->is_solved = patch_solve(&j->patch);
}

/* Solves the patches that are loaded, on threads if there are several, and frees them. */
static bool solve_loaded(solving *g) {
    const pstx_config *config = g->rq->st->config;
    if (g->job_count > 1 && config->parallel)
        config->parallel(config->user, solve_job, g, g->job_count);
    else if (g->job_count)
        solve_job(g, 0);
    bool ok = true;
    for (size_t i = 0; i < g->job_count; i++) {
        ok = ok && finish_job(g, &g->jobs[i]);
        scope_release(&g->jobs[i].s);
    }
    g->job_count = 0;
    return ok;
}

/* Adds a run to the patch being loaded. Every live row counts, selected or not (Q5 in docs/promises.md). Once the patch
 * is too large this returns false with no error, to end the search. */
static bool load_run(void *user, const run *r, bool inside) {
    (void)inside;
    solving *g = user;
    patch *p = &g->jobs[g->job_count].patch;
    owner of;
    if (request_is_deleted(g->rq, g->member, r->row))
        return true;
    if (!request_owner(g->rq, g->member, r->row, &of) || !patch_add_run(p, of, r))
        return false;
    g->has_wanted |= is_wanted(g, of);
    g->is_full = p->inner_count > VERTICES_MAX;
    return !g->is_full;
}

/* Reads the runs in and around a box of cells into the next free job. It sets `is_full` if they are too many. */
static bool load_patch(solving *g, pstx_box cells) {
    request *rq = g->rq;
    job *j = &g->jobs[g->job_count];
    double halo = MIN(HALO * g->rules.resolution, box_side(cells) / HALO_SHARE);
    j->s = scope_root(rq->st->config, g->work.error);
    j->patch = (patch){.s = &j->s, .rules = &g->rules, .region = cells, .halo = halo, .area = box_grown(cells, halo)};
    g->is_full = g->has_wanted = false;
    for (g->member = 0; g->member < rq->layer.members.count; g->member++) {
        search q;
        if (!request_needs_member(rq, g->member, j->patch.area))
            continue;
        if (!request_search(rq, g->member, &q))
            return false;
        q.area = j->patch.area;
        q.visit = load_run;
        q.user = g;
        q.ahead = &(skips){.all_fields = true, .geometry = true};
        if (!search_run(&q))
            return g->is_full;
    }
    return true;
}

/* Halves the longer side: along a line between cells, for as long as there is one. False if it cannot be halved. */
static bool halve_region(const solving *g, pstx_box cells, pstx_box halves[2]) {
    double cell = g->rules.cell, side = box_side(cells);
    bool is_across_x = cells.max_x - cells.min_x == side;
    double low = is_across_x ? cells.min_x : cells.min_y;
    double step = side > cell ? floor(side / cell / 2) * cell : side / 2, middle = low + step;
    halves[0] = halves[1] = cells;
    if (is_across_x)
        halves[0].max_x = halves[1].min_x = middle;
    else
        halves[0].max_y = halves[1].min_y = middle;
    return step >= FINEST_SHARE * cell && middle - low == step;
}

/* Loads a box of cells as one patch, or as its halves if it is too large. Once all jobs have one, they are solved.
 * NOLINTNEXTLINE(misc-no-recursion): CELLS_MAX and FINEST_SHARE bound it. */
static bool solve_region(solving *g, pstx_box cells) {
    job *j = &g->jobs[g->job_count];
    if (!load_patch(g, cells)) {
        scope_release(&j->s);
        return false;
    }
    if (g->is_full) {
        scope_release(&j->s);
        pstx_box halves[2];
        if (!halve_region(g, cells, halves))
            return true;
        return solve_region(g, halves[0]) && solve_region(g, halves[1]);
    }
    if (!g->has_wanted || !j->patch.inner_count) {
        scope_release(&j->s);
        return true;
    }
    g->job_count++;
    size_t at_once = g->rq->st->config->parallel ? JOBS : 1;
    return g->job_count < at_once || solve_loaded(g);
}

/* The cells in which the rows that will be read have a vertex. */
typedef struct cell_list {
    solving *g;
    pstx_box within;
    size_t most;           /* with more cells than this, listing stops and `around` is solved instead */
    place_numbers corners; /* the lowest of each cell */
    pstx_box around;       /* all the cells, listed or not */
} cell_list;

/* Lists the cells of a run's vertices, if its row will be read. */
static bool note_cells(void *user, const run *r, bool inside) {
    (void)inside;
    cell_list *list = user;
    solving *g = list->g;
    double side = g->rules.cell;
    run_vertices v;
    if (!sparse_has(&g->rows[g->member], r->row))
        return true;
    if (!run_decode(&g->work, r, 2, &v))
        return false;
    for (size_t i = 0; i < r->count; i++) {
        uint32_t number;
        if (!box_has(list->within, v.ordinates[0][i], v.ordinates[1][i]))
            continue;
        point corner = {cell_of(v.ordinates[0][i], side) * side, cell_of(v.ordinates[1][i], side) * side};
        if (corner.x == list->within.max_x || corner.y == list->within.max_y)
            continue;
        list->around = box_union(list->around, (pstx_box){corner.x, corner.y, corner.x + side, corner.y + side});
        if (list->corners.places.count <= list->most && !place_number(&g->work, &list->corners, corner, &number))
            return false;
    }
    return true;
}

/* A few features get just their own cells. For many, it is quicker to take all cells around them. */
static bool solve_around_rows(solving *g, pstx_box cells) {
    request *rq = g->rq;
    cell_list list = {.g = g, .within = cells, .most = FEW_CELLS, .around = BOX_EMPTY};
    for (g->member = 0; g->member < rq->layer.members.count; g->member++) {
        search q;
        if (!g->rows[g->member].count || !request_needs_member(rq, g->member, cells))
            continue;
        if (!request_search(rq, g->member, &q))
            return false;
        q.area = cells;
        q.visit = note_cells;
        q.user = &list;
        if (list.corners.places.count <= list.most)
            list.most += (size_t)(search_count_runs(&q) / RUNS_FOR_A_SEARCH);
        if (!search_run_for_rows(&q, &g->rows[g->member]))
            return false;
    }
    if (list.corners.places.count > list.most)
        return solve_region(g, list.around);
    for (size_t i = 0; i < list.corners.places.count; i++) {
        point corner = list.corners.places.at[i];
        if (!solve_region(g, (pstx_box){corner.x, corner.y, corner.x + g->rules.cell, corner.y + g->rules.cell}))
            return false;
    }
    return true;
}

static patch_rules rules_of(const request *rq) {
    const pstx_query *q = &rq->query;
    double r = MIN(q->resolution, COARSEST_RESOLUTION);
    return (patch_rules){.resolution = r,
                         .cell = cell_side(rq),
                         .longest = q->globe ? shortcut_limit(*q->globe, r) : INFINITY,
                         .extent = layer_extent(&rq->layer),
                         .globe = q->globe ? *q->globe : BOX_ALL,
                         .finds_specks = q->small_features != PSTX_KEEP};
}

static bool solve_all(solving *g, pstx_box cells) {
    if (box_is_empty(cells))
        return true;
    bool ok;
    if (g->rows)
        ok = solve_around_rows(g, cells);
    else
        ok = solve_region(g, cells);
    return ok && solve_loaded(g);
}

bool patches_solve(request *rq, pstx_box cells, const sparse_bits *rows, sorter *out) {
    solving g = {.work = scope_child(rq->s), .rq = rq, .rules = rules_of(rq), .rows = rows, .out = out};
    bool ok = solve_all(&g, cells) && sorter_finish(out);
    for (size_t i = 0; i < JOBS; i++)
        scope_release(&g.jobs[i].s);
    scope_release(&g.work);
    return ok;
}
