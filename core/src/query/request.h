/* A request is a query bound to a snapshot of one layer. The layer's members are its parts, each with its deleted rows,
 * and `index` below is a member's.
 *
 * A row may come if it is live, and among `only`. It is selected if the query's `accept` takes it, and admitted if both
 * hold. */
#ifndef PSTX_REQUEST_H
#define PSTX_REQUEST_H

#include "geometry/wkb.h"
#include "query/search.h"
#include "query/terms.h"
#include "simplify/answer.h"
#include "store/catalog/catalog.h"

/* What is known of a member's rows. */
typedef struct selection {
    bool is_open;
    const sparse_bits *deleted;
    row_table *table; /* the one that is quickest for the rows that the query reads */

    bool defers_terms; /* a scan tries a few rows first, and may never need candidates */
    bool has_candidates;
    sparse_bits candidates;      /* the live rows near the window for which the query's terms hold */
    sparse_bits asked, accepted; /* what the query's `accept` said */
} selection;

typedef struct request {
    store *st;
    scope *s;
    layer layer;
    pstx_query query; /* its pointers lead to copies, and it has no hints */
    pstx_box window;  /* BOX_ALL if the query has none */
    pstx_box globe;
    size_t priority; /* as schema_priority_field gives it */
    pstx_stats stats;
    bool keeps_thin_polygons; /* under VALID, as PSTX_KEEP does, whatever becomes of small features */

    term_vec terms;
    skips for_accept; /* how to read a row for `accept` */
    skips for_all;    /* the same for `accept`, thinning and the answer together, without geometry */

    selection *selections;   /* for each member */
    const sparse_bits *only; /* if not NULL, for each member the rows that may come */
    feature_buffer tested;   /* the feature that `accept` is shown */
} request;

/* Checks and copies the query, which may be NULL. The request must be closed after a failure too. */
bool request_open(request *rq, store *st, scope *s, const layer *l, const pstx_query *query);
void request_close(request *rq);

static inline skips request_skips(const request *rq) {
    return (skips){.fields = rq->query.skip_fields, .geometry = rq->query.skip_geometry};
}

/* The layer's declared WKB type, without Z and M. */
static inline uint32_t request_flat_type(const request *rq) {
    return rq->layer.schema->is.geometry_type % WKB_EXTRAS_UNIT;
}

static inline part *request_part(const request *rq, uint32_t index) {
    return rq->layer.members.at[index].part;
}

/* Whether a member can have something in this box that may come. The others must be passed over. */
static inline bool request_needs_member(const request *rq, uint32_t index, pstx_box box) {
    return (!rq->only || rq->only[index].count) && box_meets(rq->layer.members.at[index].extent, box);
}

/* Opens and binds a member's part, and finds its deletions and candidates. The functions below need that. */
bool request_open_member(request *rq, uint32_t index);

/* Finds the rows for which the terms hold. request_open_member does that, unless the member defers its terms. */
bool request_find_candidates(request *rq, uint32_t index);

static inline bool request_is_deleted(const request *rq, uint32_t index, uint32_t row) {
    return sparse_has(rq->selections[index].deleted, row);
}

/* Whether a row is live, and among `only` if that is set. */
static inline bool request_may_come(const request *rq, uint32_t index, uint32_t row) {
    return !request_is_deleted(rq, index, row) && (!rq->only || sparse_has(&rq->only[index], row));
}

/* Whether the query's `accept` selects a row. */
bool request_accepts(request *rq, uint32_t index, uint32_t row, bool *accepted);

/* Looks up a row's FID. */
static inline bool request_owner(request *rq, uint32_t index, uint32_t row, owner *of) {
    *of = (owner){.member = index, .row = row};
    return part_fid(rq->st, request_part(rq, index), rq->selections[index].table, row, &of->fid);
}

/* Whether a row is live and selected, and if so, its owner. */
static inline bool request_admit(request *rq, uint32_t index, uint32_t row, owner *of, bool *admitted) {
    *admitted = request_may_come(rq, index, row);
    if (*admitted && rq->query.accept && !request_accepts(rq, index, row, admitted))
        return false;
    *of = (owner){.member = index, .row = row};
    return !*admitted || request_owner(rq, index, row, of);
}

/* Gives a feature's priority_rank, or 0 if the layer has no priority field. */
bool request_rank(request *rq, owner of, uint64_t *rank);

/* An empty answer, with the query's window and shape. */
answer answer_for(request *rq, scope *s);

/* A search of a member's exact level, whose trees are open already. */
static inline search request_exact_search(request *rq, uint32_t index) {
    return search_of_exact(rq->st, rq->s, &rq->stats, request_part(rq, index));
}

/* The same for any member: it opens what the search needs. */
bool request_search(request *rq, uint32_t index, search *q);

/* Runs a search of a member, for the rows that may come and, unless `unfiltered` is set, can be selected. This may
 * change `q->level`, as search_run_for_rows does. */
bool request_run(request *rq, uint32_t index, search *q, bool unfiltered);

/* The same for selected rows, and adds a piece for each fill box of an admitted row that holds the probe. */
bool request_run_with_fills(request *rq, uint32_t index, search *q, piece_vec *pieces);

#endif
