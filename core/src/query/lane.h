/* A lane goes through one member's rows that lie in a query's window, in FID order. */
#ifndef PSTX_LANE_H
#define PSTX_LANE_H

#include "query/request.h"

/* It steps through places, from 0 to `length`. If its rows are few, it lists them and a place is an index in the list.
 * Otherwise a place is a rank among all the part's rows, and it passes over those that are not wanted. */
typedef struct lane {
    request *rq;
    uint32_t member;
    uint32_t length; /* of places */
    uint64_t count;  /* of rows that it gives, before any test */

    bool is_listed;
    keyed_vec list;            /* the key of each FID, and its row */
    const sparse_bits *rows;   /* NULL for all that are live and not in `barred` */
    const sparse_bits *barred; /* rows without coordinates, where a window rules them out */
    sparse_bits hits;          /* what `rows` points to */

    uint64_t *wanted; /* a bitset by rank. NULL until a jump needs it */
    uint32_t *counts; /* its bitset_ranks */

    uint32_t place;
    bool is_placed; /* until then `place` is where to look, and `fid` a lower bound */
    uint32_t row;
    int64_t fid;
} lane;

/* Starts at the first place of a member, and searches its window if there is one. */
bool lane_start(lane *l, request *rq, uint32_t index);

/* Finding a filter's candidates takes a look at the whole member, which a reader of one feature should not pay for. So
 * a lane over a whole member at first just asks `accept` about each row. Once that has turned down a few or seen many,
 * this finds the candidates, and moves the lane on to the first of them from its settled row. Tells whether it did. */
bool lane_narrow(lane *l, bool *has_moved);

static inline bool lane_has_ended(const lane *l) {
    return l->place == l->length;
}

static inline bool lane_wants(const lane *l, uint32_t row) {
    if (l->rows)
        return sparse_has(l->rows, row);
    return !request_is_deleted(l->rq, l->member, row) && !sparse_has(l->barred, row);
}

/* Moves on to a wanted row, unless it is on one, and reads its FID. */
bool lane_settle(lane *l);

/* Moves to a place, where it is not yet settled. */
void lane_move(lane *l, uint32_t place);

/* The first place whose FID is at least this one. */
bool lane_find_fid(lane *l, int64_t fid, uint32_t *place);

/* How many rows it gives before a place. */
bool lane_count_before(lane *l, uint32_t place, uint32_t *count);

/* Visits its rows in the order of the file, and fetches them for reading in this way. */
bool lane_visit_rows(lane *l, skips skip, row_visitor visit, void *user);

#endif
