/* Builds a part's tiers from its exact rows, in one pass and in bounded memory. */
#ifndef PSTX_TIER_WRITER_H
#define PSTX_TIER_WRITER_H

#include "store/part/part.h"
#include "write/part_output.h"
#include "write/tier_plan.h"

/* The part's exact data can be read, and it is bound to the schema. Fills in its `tiers`. */
bool tiers_write(part_output *out, part *p, const schema *sc, const tier_plan *plan);

#endif
