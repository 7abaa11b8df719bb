/* The pipeline of METHOD=PRESERVE:
 * cells -> patches -> omissions, sorted by FID
 *                         |
 * an exact scan ----------+-> each feature without them -> cut -> WKB. */
#include "preserve/rebuild.h"
#include "query/clip.h"
#include "query/cursor.h"
#include "query/patches.h"

#define SOURCE_REACH 2 /* resolutions: a feature that is farther from the window does not come */

typedef struct preservation {
    request *rq;
    cursor source; /* of the exact features near the window */
    bool is_cut;
    pstx_box cut, cells; /* the cells are those that have been solved */

    sorter sorted;
    bool has_record; /* one has been taken from the sorter and not used yet. The next two members hold it */
    uint64_t record_key;
    reader record;
    bool has_failed; /* the sorter or the source may have moved on without the cursor */

    /* Of the feature at hand. */
    omissions omitted;
    parsed geometry;
    figure pieces;
    cutter cutter;
    answer answer;
    sparse_bits *only;  /* for each member */
    pstx_stats counted; /* the share of the source's stats that has been added to the request's */
} preservation;

/* Takes a feature's omissions from the sorter, and passes over those of lower FIDs. */
static bool take_omissions(preservation *g, int64_t fid) {
    omissions_clear(g->rq->s, &g->omitted);
    while (g->has_record && g->record_key <= key_of_integer(fid)) {
        if (g->record_key == key_of_integer(fid) && !omissions_add(g->rq->s, &g->omitted, g->record))
            return false;
        if (!sorter_next(&g->sorted, &g->record_key, &g->record, &g->has_record))
            return false;
    }
    return true;
}

/* Parses a feature into `geometry`, and takes its omitted vertices and paths out. */
static bool parse_without_omissions(preservation *g, const pstx_feature *feature) {
    request *rq = g->rq;
    owner of = g->source.last;
    run_walk walk = {0};
    if (!wkb_parse_stored(feature->wkb, feature->wkb_size, &g->geometry))
        return false;
    if (g->omitted.has_links && !run_walk_start(rq->st, request_part(rq, of.member), of.row, &walk))
        return false;
    if (!g->omitted.list.count)
        return true;
    return figure_omit(rq->s, &g->geometry.figure, &g->omitted, run_walk_next, &walk, walk.sh.run_count);
}

/* Leaves in `pieces` what the cut has of the geometry. Points come last, as answer_reaches expects. */
static bool cut_geometry(preservation *g) {
    const figure *f = &g->geometry.figure;
    figure_restart(&g->pieces, f->extras);
    g->pieces.lone_point = f->lone_point;
    for (size_t i = 0; i < f->paths.count; i++)
        if (f->paths.at[i].kind != PATH_POINT && !cutter_add_path(&g->cutter, f, i))
            return false;
    for (size_t i = 0; i < f->paths.count; i++) {
        const double *v = figure_vertices(f, &f->paths.at[i]);
        if (f->paths.at[i].kind != PATH_POINT || !box_has(g->cut, v[0], v[1]))
            continue;
        if (!figure_add(g->rq->s, &g->pieces, PATH_POINT, v, 1))
            return false;
    }
    return true;
}

/* Writes a feature that is not cut, unless it has lost all its paths. */
static bool write_whole(preservation *g) {
    figure *f = &g->geometry.figure;
    answer *a = &g->answer;
    bool had_paths = f->paths.count > 0;
    if (!rebuild_wkb(&g->geometry, &a->wkb))
        return false;
    figure_close_up(f);
    bool comes = f->paths.count || !had_paths;
    bool has_spatial_filter = g->rq->query.window || a->meets;
    if (comes && has_spatial_filter && !answer_reaches(a, f, &comes))
        return false;
    if (!comes)
        a->wkb.bytes.count = 0;
    return !a->wkb.bad;
}

/* A large feature that reaches beyond the cut is read from its runs in the solved cells alone (Q6 in
 * docs/promises.md). */
static bool cut_large_feature(preservation *g, owner of) {
    request *rq = g->rq;
    if (!sparse_add(rq->s, &g->only[of.member], of.row))
        return false;
    rq->only = g->only;
    pstx_box with_specks = box_grown(g->cells, MIN(rq->query.resolution, DBL_MAX));
    bool ok = clip_without(rq, g->cut, box_union(g->cut, with_specks), &g->omitted, &g->answer);
    rq->only = NULL;
    sparse_free(rq->s, &g->only[of.member]);
    return ok;
}

/* Leaves the feature's geometry in the answer, or nothing if it does not come. */
static bool make_geometry(preservation *g, pstx_feature *feature) {
    owner of = g->source.last;
    write_restart(&g->answer.wkb);
    g->answer.entries.count = 0;
    feature->unchecked = !feature->wkb;
    if (!feature->wkb) { /* it is large, and the source has left it unread */
        pstx_box box;
        if (!part_row_box(g->rq->st, request_part(g->rq, of.member), of.row, &box))
            return false;
        if (!box_covers(g->cells, box))
            return cut_large_feature(g, of);
        if (!scan_read_large_geometry(&g->source, feature))
            return false;
    }
    if (!parse_without_omissions(g, feature))
        return false;
    if (!g->is_cut)
        return write_whole(g);
    figure_close_up(&g->geometry.figure);
    feature->unchecked = !box_covers(g->cut, figure_box(&g->geometry.figure));
    return cut_geometry(g) && answer_offer(&g->answer, of, &g->pieces, false);
}

/* Turns a feature of the source into the answer's, and tells whether it comes. */
static bool finish_feature(preservation *g, pstx_feature *feature, bool *comes) {
    const pstx_query *q = &g->rq->query;
    if (!take_omissions(g, feature->fid))
        return false;
    /* Under a cut, the source leaves a large geometry unread. */
    bool has_geometry = feature->wkb || g->is_cut;
    if (has_geometry) {
        if (!make_geometry(g, feature))
            return false;
        feature->wkb = g->answer.wkb.bytes.at;
        feature->wkb_size = g->answer.wkb.bytes.count;
    }
    *comes = has_geometry ? feature->wkb_size > 0 : !q->window && !q->meets;
    if (q->skip_geometry)
        *feature = (pstx_feature){.fid = feature->fid, .values = feature->values};
    return true;
}

/* Adds what the source has done since the last call to the request's stats. */
static void count_source_work(preservation *g) {
    const pstx_stats *now = &g->source.request.stats;
    g->rq->stats.nodes_visited += now->nodes_visited - g->counted.nodes_visited;
    g->rq->stats.runs_reported += now->runs_reported - g->counted.runs_reported;
    g->counted = *now;
}

static bool preserve_step(cursor *c, pstx_feature *feature, bool *found) {
    preservation *g = c->state;
    pstx_feature unwanted;
    feature = feature ? feature : &unwanted;
    if (g->has_failed)
        return fail(&c->s, PSTX_INVALID, "the read has failed, and must be started again");
    for (bool comes = false; !comes;) {
        if (!cursor_next(&g->source, feature, found))
            return false;
        if (!*found)
            break;
        g->has_failed = !finish_feature(g, feature, &comes);
        if (g->has_failed)
            return false;
    }
    count_source_work(g);
    return true;
}

/* Whether just the source's features come, so that the two cursors have the same positions. */
static bool follows_source(const pstx_query *q) {
    return !q->window && !q->meets && q->small_features == PSTX_KEEP;
}

static bool rewind_records(preservation *g) {
    return sorter_rewind(&g->sorted) && sorter_next(&g->sorted, &g->record_key, &g->record, &g->has_record);
}

/* Where the positions are the source's, it goes straight there. Otherwise the only way back is from the start. */
static bool preserve_jump(cursor *c, uint64_t *position) {
    preservation *g = c->state;
    bool goes_back = *position < c->position || g->has_failed, is_direct = follows_source(&g->rq->query);
    if (!goes_back && !is_direct) {
        *position = c->position;
        return true;
    }
    bool ok = cursor_seek(&g->source, is_direct ? *position : 0);
    if (ok && goes_back)
        ok = rewind_records(g);
    g->has_failed = !ok;
    *position = g->source.position;
    return !g->has_failed;
}

static void preserve_end(cursor *c) {
    preservation *g = c->state;
    cursor_close(&g->source);
    sorter_free(&g->sorted);
}

/* Starts a scan of the exact features near the window. With `skips_all` it reads neither geometry nor fields. */
static bool start_source(const request *rq, bool skips_all, cursor *source) {
    pstx_query query = rq->query;
    const pstx_box near = box_grown(rq->window, MIN(SOURCE_REACH * query.resolution, DBL_MAX));
    query.window = query.window ? &near : NULL;
    query.meets = NULL;
    query.resolution = 0;
    query.skip_geometry = skips_all;
    return cursor_open_within(source, rq, &query, skips_all) && scan_start(source);
}

/* Reads a source to its end, and adds each of its rows to the set of its member. */
static bool note_rows(cursor *source, scope *s, sparse_bits *rows) {
    for (;;) {
        bool found;
        if (!cursor_next(source, NULL, &found))
            return false;
        if (!found)
            return true;
        if (!sparse_add(s, &rows[source->last.member], source->last.row))
            return false;
    }
}

/* Gives for each member the rows that the source will read. */
static bool find_source_rows(request *rq, scope *s, sparse_bits **rows) {
    *rows = scope_zalloc(s, rq->layer.members.count, sizeof **rows);
    if (!*rows)
        return false;
    cursor source = {0};
    bool ok = start_source(rq, true, &source) && note_rows(&source, s, *rows);
    cursor_close(&source);
    return ok;
}

/* Solves the cells that the query needs, and readies their omissions to be read in FID order. */
static bool solve_cells(preservation *g) {
    request *rq = g->rq;
    bool takes_some = rq->query.accept || (!g->is_cut && !box_covers(rq->window, layer_extent(&rq->layer)));
    scope work = scope_child(rq->s);
    sparse_bits *rows = NULL;
    /* A speck in the cut may start in a cell beside it. */
    g->cells = cells_around(rq, g->is_cut ? box_grown(g->cut, MIN(rq->query.resolution, DBL_MAX)) : BOX_ALL);
    bool ok = !takes_some || find_source_rows(rq, &work, &rows);
    ok = ok && patches_solve(rq, g->cells, rows, &g->sorted);
    scope_release(&work);
    return ok && rewind_records(g);
}

bool preserve_start(cursor *c) {
    static const cursor_kind kind = {.step = preserve_step, .jump = preserve_jump, .end = preserve_end};
    request *rq = &c->request;
    const pstx_query *q = &rq->query;
    if (q->skip_geometry && follows_source(q))
        return scan_start(c);
    preservation *g = c->state = scope_zalloc(&c->s, 1, sizeof *g);
    if (!g)
        return false;
    c->kind = &kind;
    g->rq = rq;
    g->is_cut = q->clip && q->window;
    g->cut = clip_box(box_grown(rq->window, MIN(q->margin * q->resolution, DBL_MAX)), layer_extent(&rq->layer));
    g->geometry.outline.s = &c->s;
    g->cutter = (cutter){.s = &c->s, .box = g->cut, .out = &g->pieces, .pieces = PIECES_APART};
    g->answer = answer_for(rq, &c->s);
    g->only = scope_zalloc(&c->s, rq->layer.members.count, sizeof *g->only);
    size_t memory = rq->st->config->cache_memory / 4;
    sorter_start(&g->sorted, &c->s, rq->st->config, q->memory_limit ? MIN(memory, q->memory_limit / 4) : memory);
    if (!g->only)
        return false;
    if (!solve_cells(g) || !start_source(rq, false, &g->source))
        return false;
    g->source.leaves_large_out = g->is_cut;
    c->count = follows_source(q) ? g->source.count : COUNT_UNKNOWN;
    return true;
}
