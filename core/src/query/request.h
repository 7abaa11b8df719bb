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
    pstx_box globe;
    size_t priority; /* as schema_priority_field gives it */
    pstx_stats stats;

    selection *selections;
    uint64_t **only; /* if not NULL, for each member a bitset of the rows that may come, or NULL for none */
    holder tested;
} request;

/* Checks and copies the query, which may be NULL. The request must be closed after a failure too. */
bool request_open(request *rq, store *st, scope *s, const layer *l, const pstx_query *query);
void request_close(request *rq);

static inline skips request_skips(const request *rq) {
    return (skips){.fields = rq->query.skip_fields, .geometry = rq->query.skip_geometry};
}

/* Whether a member can have something in this box that may come. The others must be passed over. */
static inline bool request_needs_member(const request *rq, uint32_t index, pstx_box box) {
    return (!rq->only || rq->only[index]) && box_meets(rq->layer.members.at[index].extent, box);
}

/* Opens a member's part and reads its deletions. The functions below need that. */
bool request_open_member(request *rq, uint32_t index);

static inline bool request_is_deleted(const request *rq, uint32_t index, uint32_t row) {
    const uint64_t *deleted = rq->selections[index].deleted;
    return deleted && bitset_has(deleted, row);
}

/* Whether a row is live, and among `only` if that is set. */
static inline bool request_may_come(const request *rq, uint32_t index, uint32_t row) {
    return !request_is_deleted(rq, index, row) && (!rq->only || bitset_has(rq->only[index], row));
}

/* Whether the query's `accept` selects a row. */
bool request_accepts(request *rq, uint32_t index, uint32_t row, bool *accepted);

/* Whether a row is live and selected, and if so, its owner. */
static inline bool request_admit(request *rq, uint32_t index, uint32_t row, owner *of, bool *admitted) {
    *of = (owner){0, index, row};
    *admitted = request_may_come(rq, index, row);
    if (*admitted && !part_fid(rq->st, rq->layer.members.at[index].part, row, &of->fid))
        return false;
    return !*admitted || !rq->query.accept || request_accepts(rq, index, row, admitted);
}

/* Starts a search of a member's exact level, opening what that needs. */
bool request_search(request *rq, uint32_t index, search *q);

/* Runs a search of a member. With `only`, this may change `q->level`, as search_run_for_rows does. */
bool request_run(const request *rq, uint32_t index, search *q);

/* The same, and adds a piece for each fill box of an admitted row that holds the probe. */
bool request_run_with_fills(request *rq, uint32_t index, search *q, piece_vec *pieces);

#endif
