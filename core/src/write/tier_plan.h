/* Picks the tiers of a part. A poor guess costs speed or space, never an answer. */
#ifndef PSTX_TIER_PLAN_H
#define PSTX_TIER_PLAN_H

#include "store/encoding/tier.h"
#include "store/part/part.h"
#include "write/hilbert.h"

/* Counts the occupied cells of every size, from places in the order of the curve. A zeroed one is empty. */
typedef struct cell_census {
    uint64_t last_key;
    /* How many neighbours first share a cell at each exponent, from -2 * HILBERT_EXPONENT_MAX on. */
    uint32_t parted[4 * HILBERT_EXPONENT_MAX];
} cell_census;

/* Adds places by their keys on the curve. */
void census_add(cell_census *census, const keyed *places, size_t count);

/* The steps at which a tier saves much, as ascending exponents of two. */
typedef struct tier_plan {
    size_t count;
    int exponents[TIERS_MAX];
    bool has_runners_up[TIERS_MAX]; /* as in a level */
} tier_plan;

/* Plans the tiers of a part whose exact level can be read. It reads a sample of the runs. */
bool tiers_plan(store *st, part *p, pstx_box extent, const cell_census *census, tier_plan *plan);

#endif
