/* An orphan is a dot of a deleted row that a thinned search has met. It may have beaten live dots, which the search
 * then skipped, or which the tier lacks. Its square is searched again, in ever finer levels, until none can be missing.
 */
#ifndef PSTX_ORPHANS_H
#define PSTX_ORPHANS_H

#include "query/request.h"
#include "simplify/sketch.h"

typedef struct orphanage {
    scope *s;
    request *rq;
    sketch *sk;
    dot_vec found; /* member by member. Each one's `point` is the orphan_cell of its tier */

    /* Adds to the sketch all dots that a level has in some of the cut's cells, and to `found` those that are deleted.
     */
    bool (*search_again)(void *user, uint32_t member, level *lv, cell_box cells);
    void *user;
} orphanage;

/* A number for a tier's cell, which other cells seldom share. */
static inline uint32_t orphan_cell(int64_t x, int64_t y) {
    return (uint32_t)y << 16 | (uint16_t)x;
}

/* Finds the live dots that the orphans hide. */
bool orphans_resolve(orphanage *o);

#endif
