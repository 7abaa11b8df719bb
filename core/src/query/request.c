#include "query/request.h"

static bool check_query(const scope *s, const pstx_query *q) {
    if (!(q->resolution >= 0 && q->resolution <= DBL_MAX))
        return fail(s, PSTX_INVALID, "the resolution must be finite and not negative");
    if (!(q->margin >= 0))
        return fail(s, PSTX_INVALID, "the margin must not be negative");
    if ((unsigned)q->method > PSTX_DRAW || (unsigned)q->small_features > PSTX_DROP)
        return fail(s, PSTX_INVALID, "the query has an unknown method, or an unknown rule for small features");
    if (q->globe &&
        !(q->globe->min_x < q->globe->max_x && q->globe->min_y < q->globe->max_y && isfinite(box_side(*q->globe))))
        return fail(s, PSTX_INVALID, "the globe must be a finite box with an inside");
    const pstx_box *w = q->window;
    return !w || !(isnan(w->min_x) || isnan(w->min_y) || isnan(w->max_x) || isnan(w->max_y)) ||
           fail(s, PSTX_INVALID, "the window has a side that is not a number");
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
    rq->selections = scope_zalloc(s, l->members.count, sizeof *rq->selections);
    return rq->selections != NULL;
}

void request_close(request *rq) {
    if (rq->st)
        layer_free(rq->st, &rq->layer);
}

bool request_open_member(request *rq, uint32_t index) {
    const member *m = &rq->layer.members.at[index];
    selection *rows = &rq->selections[index];
    rows->is_open = rows->is_open || (part_open(rq->st, m->part) &&
                                      row_set_bits(rq->st, m->deleted, m->part->place.rows, &rows->deleted));
    return rows->is_open;
}

bool request_accepts(request *rq, uint32_t index, uint32_t row, bool *accepted) {
    part *p = rq->layer.members.at[index].part;
    selection *rows = &rq->selections[index];
    if (!rows->accepted) {
        rows->asked = bitset_new(rq->s, p->place.rows);
        rows->accepted = rows->asked ? bitset_new(rq->s, p->place.rows) : NULL;
        if (!rows->accepted)
            return false;
    }
    *accepted = bitset_has(rows->accepted, row);
    if (bitset_has(rows->asked, row))
        return true;
    pstx_feature feature;
    if (!part_read(rq->st, p, rq->layer.schema, row, (skips){.fields = rq->query.skip_fields, .geometry = true},
                   &rq->tested, &feature))
        return false;
    rq->st->holds++; /* a search is in the middle of a block, and the test may read the file */
    int result = rq->query.accept(rq->query.user, &feature);
    rq->st->holds--;
    if (!test_result(rq->s, result, accepted))
        return false;
    bitset_add(rows->asked, row);
    if (*accepted)
        bitset_add(rows->accepted, row);
    return true;
}

bool request_search(request *rq, uint32_t index, search *q) {
    part *p = rq->layer.members.at[index].part;
    *q = (search){.st = rq->st, .s = rq->s, .stats = &rq->stats, .part = p, .level = &p->exact};
    return request_open_member(rq, index) && part_open_index(rq->st, p);
}

bool request_run(const request *rq, uint32_t index, search *q) {
    return rq->only ? search_run_for_rows(q, rq->only[index]) : search_run(q);
}

bool request_run_with_fills(request *rq, uint32_t index, search *q, piece_vec *pieces) {
    u64_vec fills = {0};
    q->fills = &fills;
    bool ok = request_run(rq, index, q);
    q->fills = NULL;
    for (size_t i = 0; ok && i < fills.count; i++) {
        owner of;
        bool admitted;
        ok = request_admit(rq, index, (uint32_t)(fills.at[i] >> 32), &of, &admitted) &&
             (!admitted || vec_push(q->s, pieces, piece_of_fill(of, (uint32_t)fills.at[i])));
    }
    vec_free(q->s, &fills);
    return ok;
}
