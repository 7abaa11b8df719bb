/* DRAW and VALID do not fill an answer. They ready it to make each entry from the sketch when that is asked for, in any
 * order, so that a reader need not hold the WKB of all features at once. */
#ifndef PSTX_ON_DEMAND_H
#define PSTX_ON_DEMAND_H

#include "simplify/answer.h"

/* Moves on to the next feature that may get an entry, from a zeroed start with `*position` 0. False after the last. */
bool answer_next(const answer *a, size_t *position, sketched *feature);

/* Whether an aggregate comes in this feature's place. */
static inline bool answer_is_aggregate(const answer *a, owner of) {
    return table_get(&a->aggregates, owner_key(of, true)) != TABLE_NONE;
}

/* Adds the entry of a feature from answer_next, if it gets one. */
bool answer_make(answer *a, const sketched *feature);

/* Appends to a figure what the method makes of any feature of the sketch. It adds no entry. */
bool answer_gather(answer *a, const sketched *feature, figure *to);

/* Makes all entries, in the sketch's order. It does nothing if they are all there. */
bool answer_make_all(answer *a);

#endif
