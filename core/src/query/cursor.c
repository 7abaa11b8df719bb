#include "query/cursor.h"

enum { NEAR_POSITIONS = 64 }; /* so short a way ahead is cheaper to walk than to jump */

bool cursor_open(cursor *c, store *st, const layer *l, const pstx_query *query) {
    *c = (cursor){.s = scope_child(&st->s), .count = COUNT_UNKNOWN};
    c->buffer.wkb.s = &c->s;
    scope_limit(&c->s, query ? query->memory_limit : 0);
    return request_open(&c->request, st, &c->s, l, query);
}

bool cursor_open_within(cursor *c, const request *rq, const pstx_query *query, bool skips_fields) {
    size_t fields = rq->layer.schema->is.field_count;
    bool *all = scope_alloc(rq->s, 2 * fields, sizeof *all);
    *c = (cursor){0};
    if (!all)
        return false;
    /* The new request learns from hints which fields `accept` reads, and takes over the terms as they are. */
    bool *tested = all + fields;
    for (size_t i = 0; i < fields; i++) {
        all[i] = true;
        tested[i] = !skips_field(rq->for_accept, i);
    }
    pstx_query own = *query;
    own.skip_fields = skips_fields ? all : own.skip_fields;
    own.hints = &(pstx_hints){.fields = tested};
    bool ok = cursor_open(c, rq->st, &rq->layer, &own);
    c->request.terms = rq->terms;
    scope_free(rq->s, all);
    return ok;
}

void cursor_close(cursor *c) {
    if (c->kind && c->kind->end)
        c->kind->end(c);
    request_close(&c->request);
    request_close(&c->second);
    scope_release(&c->s);
}

bool cursor_next(cursor *c, pstx_feature *feature, bool *found) {
    store_trim(c->request.st);
    if (!c->kind->step(c, feature, found))
        return false;
    c->position += *found;
    if (!*found)
        c->count = c->position;
    return true;
}

bool cursor_seek(cursor *c, uint64_t position) {
    uint64_t reached = MIN(position, c->count);
    if (reached == c->position)
        return true;
    if (reached < c->position || reached > c->position + NEAR_POSITIONS) {
        if (!c->kind->jump(c, &reached))
            return false;
        c->position = reached;
    }
    for (bool found = true; found && c->position < position;)
        if (!cursor_next(c, NULL, &found))
            return false;
    return true;
}

bool cursor_count(cursor *c, uint64_t *count) {
    uint64_t position = c->position;
    if (c->count == COUNT_UNKNOWN) {
        if (!cursor_seek(c, UINT64_MAX - 1) || !cursor_seek(c, position))
            return false;
    }
    *count = c->count;
    return true;
}
