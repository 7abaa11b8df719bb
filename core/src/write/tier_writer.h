/* Builds a part's tiers from its exact rows, in one pass and in bounded memory. */
#ifndef PSTX_TIER_WRITER_H
#define PSTX_TIER_WRITER_H

#include "store/part/part.h"
#include "write/part_output.h"
#include "write/tier_plan.h"

/* Writes the planned tiers, and fills in the part's `tiers`. Its exact data must be readable, and it must be bound to
 * the schema. */
bool tiers_write(part_output *out, part *p, const schema *sc, const tier_plan *plan);

#endif
