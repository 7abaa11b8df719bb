/* What all cursors share. Each kind of query fills in `kind` and `state`. */
#ifndef PSTX_CURSOR_H
#define PSTX_CURSOR_H

#include "query/request.h"

#define COUNT_UNKNOWN UINT64_MAX

typedef struct cursor cursor;

typedef struct cursor_kind {
    /* Moves on by one feature, and reads it unless `feature` is NULL. */
    bool (*step)(cursor *c, pstx_feature *feature, bool *found);
    /* Moves to `*position`, or to any place before it, and says which. It never moves back to get ahead: the cursor
     * then stays where it is. */
    bool (*jump)(cursor *c, uint64_t *position);
    void (*end)(cursor *c);     /* frees what is not in the cursor's scope. It may be NULL */
    bool gives_stored_features; /* whole and exact, so that they can be read again by FID */
} cursor_kind;

/* It must not move. Its scope has the query's memory limit, and owns `state`. */
struct cursor {
    scope s;
    request request;
    request second; /* open only for a query of two layers */
    const cursor_kind *kind;
    void *state;
    feature_buffer buffer;
    owner last;            /* of the stored feature that was given last */
    size_t absorbed;       /* as in the entry that was given last */
    bool leaves_large_out; /* a scan gives no geometry whose runs are scattered, or whose outline is long */
    uint64_t position, count;
};

/* The cursor must be closed after a failure too. */
bool cursor_open(cursor *c, store *st, const layer *l, const pstx_query *query);
/* Opens a cursor that does some of a request's work, with the same layer, tests and hints. `query` is a changed copy of
 * the request's. With `skips_fields`, it gives none. */
bool cursor_open_within(cursor *c, const request *rq, const pstx_query *query, bool skips_fields);
void cursor_close(cursor *c);

/* With a NULL `feature` it only moves on. */
bool cursor_next(cursor *c, pstx_feature *feature, bool *found);

/* Moves to a position, or to the end if there are fewer features. */
bool cursor_seek(cursor *c, uint64_t position);

/* If the count is not known yet, it goes to the end and back. */
bool cursor_count(cursor *c, uint64_t *count);

/* The kinds. Each starts an open cursor. Those that choose among the others are in pipelines.c. */

/* Whole, exact features. */
bool scan_start(cursor *c);

/* Reads the geometry that a scan has just left out. */
bool scan_read_large_geometry(cursor *c, pstx_feature *feature);

/* Features under METHOD=PRESERVE. */
bool preserve_start(cursor *c);

/* Features as the query asks for them: by one of those two, or simplified on the grid, or clipped. */
bool features_start(cursor *c);

/* The arcs of features that are simplified on the lattice. */
bool simplified_arcs_start(cursor *c);

/* The entries of an answer that lives in the cursor's scope. */
bool replay_start(cursor *c, answer *a);

/* The arcs of exact geometry. */
bool arcs_start(cursor *c);

/* The crossings of the layers of `request` and `second`. */
bool crossings_start(cursor *c);

#endif
