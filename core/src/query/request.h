/* A query bound to a snapshot of one layer. */
#ifndef PSTX_REQUEST_H
#define PSTX_REQUEST_H

#include "query/search.h"
#include "simplify/answer.h"
#include "store/catalog.h"

/* What is known of a member's rows. */
typedef struct selection {
    bool is_open;
    const uint64_t *deleted;
    uint64_t *asked, *accepted; /* what the query's `accept` said */
} selection;

typedef struct request {
    store *st;
    scope *s;
    layer layer;
    pstx_query query; /* its pointers lead to copies */
    pstx_box window;  /* BOX_ALL if the query has none */
    size_t priority;  /* as schema_priority_field gives it */
    pstx_stats stats;

    selection *selections;
    const table *only; /* if not NULL, the FIDs that may come */
    holder tested;
} request;

/* Checks and copies the query, which may be NULL. The request must be closed after a failure too. */
bool request_open(request *rq, store *st, scope *s, const layer *l, const pstx_query *query);
void request_close(request *rq);

static inline skips request_skips(const request *rq) {
    return (skips){.fields = rq->query.skip_fields, .geometry = rq->query.skip_geometry};
}

/* Opens a member's part and reads its deletions. The functions below need that. */
bool request_open_member(request *rq, uint32_t index);

static inline bool request_is_deleted(const request *rq, uint32_t index, uint32_t row) {
    const uint64_t *deleted = rq->selections[index].deleted;
    return deleted && bitset_has(deleted, row);
}

/* Whether the query's `accept` selects a row. */
bool request_accepts(request *rq, uint32_t index, uint32_t row, bool *accepted);

/* Whether a row is live and selected, and if so, its owner. */
static inline bool request_admit(request *rq, uint32_t index, uint32_t row, owner *of, bool *admitted) {
    *of = (owner){0, index, row};
    *admitted = !request_is_deleted(rq, index, row);
    if (*admitted && !part_fid(rq->st, rq->layer.members.at[index].part, row, &of->fid))
        return false;
    *admitted = *admitted && (!rq->only || table_get(rq->only, (uint64_t)of->fid) != TABLE_NONE);
    return !*admitted || !rq->query.accept || request_accepts(rq, index, row, admitted);
}

/* Starts a search of a member's exact level, opening what that needs. */
bool request_search(request *rq, uint32_t index, search *q);

/* Runs a search of a member, and adds a piece for each fill box of an admitted row that holds the probe. */
bool request_run_with_fills(request *rq, uint32_t index, search *q, piece_vec *pieces);

#endif
