#include "query/request.h"

#include "geometry/wkb.h"

static bool check_query(const scope *s, const pstx_query *q) {
    if (!(q->resolution >= 0 && q->resolution <= DBL_MAX))
        return fail(s, PSTX_INVALID, "the resolution must be finite and not negative");
    if (!(q->margin >= 0))
        return fail(s, PSTX_INVALID, "the margin must not be negative");
    if ((unsigned)q->method > PSTX_PRESERVE || (unsigned)q->small_features > PSTX_AGGREGATE)
        return fail(s, PSTX_INVALID, "the query has an unknown method, or an unknown rule for small features");
    if (q->method == PSTX_PRESERVE && q->small_features == PSTX_AGGREGATE)
        return fail(s, PSTX_INVALID, "the method PRESERVE keeps features apart, and cannot aggregate them");
    const pstx_box *g = q->globe;
    if (g && !(g->min_x < g->max_x && g->min_y < g->max_y && isfinite(box_side(*g))))
        return fail(s, PSTX_INVALID, "the globe must be a finite box with an inside");
    const pstx_box *w = q->window;
    if (w && (isnan(w->min_x) || isnan(w->min_y) || isnan(w->max_x) || isnan(w->max_y)))
        return fail(s, PSTX_INVALID, "the window has a side that is not a number");
    return true;
}

/* Notes what the hints say, and which fields each use of a row needs. */
static bool take_hints(request *rq, const pstx_hints *hints) {
    const pstx_query *q = &rq->query;
    size_t count = rq->layer.schema->is.field_count;
    bool *unseen = scope_alloc(rq->s, 2 * count, sizeof *unseen);
    if (!unseen)
        return false;
    /* A field is unseen if `accept` does not need it, and unread if nothing does. */
    bool *unread = unseen + count;
    for (size_t i = 0; i < count; i++) {
        bool is_skipped = q->skip_fields && q->skip_fields[i];
        unseen[i] = !q->accept || (hints && hints->fields ? !hints->fields[i] : is_skipped);
        unread[i] = is_skipped && unseen[i] && !(i == rq->priority && q->resolution > 0);
    }
    rq->for_accept = (skips){.fields = unseen, .geometry = true};
    rq->for_all = (skips){.fields = unread, .geometry = true};
    if (!hints || !q->accept)
        return true;
    return terms_copy(rq->s, hints, rq->layer.schema, &rq->terms);
}

bool request_open(request *rq, store *st, scope *s, const layer *l, const pstx_query *query) {
    *rq = (request){.st = st, .s = s, .window = BOX_ALL, .tested = {.wkb = {.s = s}}};
    rq->priority = schema_priority_field(l->schema);
    if (query)
        rq->query = *query;
    if (!layer_copy(st, l, &rq->layer) || !check_query(s, &rq->query))
        return false;
    if (rq->query.window) {
        rq->window = *rq->query.window;
        rq->query.window = &rq->window;
    }
    if (rq->query.globe) {
        rq->globe = *rq->query.globe;
        rq->query.globe = &rq->globe;
    }
    if (rq->query.skip_fields) {
        rq->query.skip_fields = scope_copy(s, rq->query.skip_fields, l->schema->is.field_count * sizeof(bool));
        if (!rq->query.skip_fields)
            return false;
    }
    const pstx_hints *hints = rq->query.hints;
    rq->query.hints = NULL;
    rq->selections = scope_zalloc(s, l->members.count, sizeof *rq->selections);
    return rq->selections && take_hints(rq, hints);
}

void request_close(request *rq) {
    if (rq->st)
        layer_free(rq->st, &rq->layer);
}

/* No row beyond this box around the window can have a say in the answer. */
static pstx_box reach_of(const request *rq) {
    enum { GRID_REACH = 8 }; /* resolutions past the margin: the cells that are searched, and more */
    const pstx_query *q = &rq->query;
    return box_grown(rq->window, q->resolution > 0 ? MIN((q->margin + GRID_REACH) * q->resolution, DBL_MAX) : 0);
}

bool request_find_candidates(request *rq, uint32_t index) {
    const member *m = &rq->layer.members.at[index];
    selection *rows = &rq->selections[index];
    pstx_box reach = reach_of(rq);
    const pstx_box *near = rq->query.window ? &reach : NULL;
    if (!rq->terms.count || !terms_suit(m->part, near, m->extent))
        return true;
    rows->has_candidates = terms_find_rows(rq->st, m->part, &rq->terms, near, rq->s, &rows->candidates);
    sparse_keep(&rows->candidates, rows->deleted, false);
    return rows->has_candidates;
}

bool request_open_member(request *rq, uint32_t index) {
    const member *m = &rq->layer.members.at[index];
    selection *rows = &rq->selections[index];
    /* Another read may have bound the part to another schema. */
    if (!part_bind(rq->st, m->part, rq->layer.schema))
        return false;
    if (rows->is_open)
        return true;
    rows->table = &m->part->main;
    if (!row_set_bits(rq->st, m->deleted, m->part->place.rows, &rows->deleted))
        return false;
    if (!rows->defers_terms && !request_find_candidates(rq, index))
        return false;
    rows->is_open = true;
    return true;
}

bool request_accepts(request *rq, uint32_t index, uint32_t row, bool *accepted) {
    selection *rows = &rq->selections[index];
    *accepted = sparse_has(&rows->accepted, row);
    if ((rows->has_candidates && !sparse_has(&rows->candidates, row)) || sparse_has(&rows->asked, row))
        return true;
    pstx_feature feature;
    if (!part_read(rq->st, request_part(rq, index), rows->table, rq->layer.schema, row, rq->for_accept, &rq->tested,
                   &feature))
        return false;
    rq->st->holds++; /* a search is in the middle of a block, and the test may read the file */
    int result = rq->query.accept(rq->query.user, &feature);
    rq->st->holds--;
    if (!test_result(rq->s, result, accepted))
        return false;
    if (*accepted && !sparse_add(rq->s, &rows->accepted, row))
        return false;
    return sparse_add(rq->s, &rows->asked, row);
}

bool request_rank(request *rq, owner of, uint64_t *rank) {
    const pstx_schema *is = &rq->layer.schema->is;
    *rank = 0;
    if (rq->priority >= is->field_count)
        return true;
    part *p = request_part(rq, of.member);
    row_table *t = rq->selections[of.member].table;
    uint32_t column = p->field_columns[rq->priority], position;
    pstx_value value = {0};
    if (column) { /* otherwise the field is newer than the part, and unset */
        if (!part_place_row(rq->st, p, of.row, &t, &position) || !row_table_get(rq->st, t, column, position, &value))
            return false;
    }
    *rank = priority_rank(is->fields[rq->priority].type, &value);
    return true;
}

answer answer_for(request *rq, scope *s) {
    const double reach = 0.7; /* resolutions: its diagonal is under one */
    const pstx_query *q = &rq->query;
    return (answer){.window = rq->window,
                    .reach = box_grown(rq->window, reach * q->resolution),
                    .meets = q->meets,
                    .user = q->user,
                    .collect = request_flat_type(rq) == WKB_COLLECTION,
                    .wkb = {.s = s}};
}

bool request_search(request *rq, uint32_t index, search *q) {
    *q = request_exact_search(rq, index);
    return request_open_member(rq, index) && part_open_trees(rq->st, q->part);
}

bool request_run(request *rq, uint32_t index, search *q, bool unfiltered) {
    const selection *rows = &rq->selections[index];
    q->ahead = unfiltered ? NULL : &rq->for_all;
    if (rq->only)
        return search_run_for_rows(q, &rq->only[index]);
    if (rows->has_candidates && !unfiltered)
        return search_run_for_rows(q, &rows->candidates);
    return search_run(q);
}

/* Adds a piece for a fill box, if its row is admitted. */
static bool add_fill_piece(request *rq, uint32_t index, uint64_t ref, scope *s, piece_vec *pieces) {
    owner of;
    bool admitted;
    if (!request_admit(rq, index, search_fill_row(ref), &of, &admitted))
        return false;
    return !admitted || vec_push(s, pieces, piece_of_fill(of, search_fill_shell(ref)));
}

bool request_run_with_fills(request *rq, uint32_t index, search *q, piece_vec *pieces) {
    u64_vec fills = {0};
    q->fills = &fills;
    bool ok = request_run(rq, index, q, false);
    q->fills = NULL;
    for (size_t i = 0; ok && i < fills.count; i++)
        ok = add_fill_piece(rq, index, fills.at[i], q->s, pieces);
    vec_free(q->s, &fills);
    return ok;
}
