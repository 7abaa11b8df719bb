/* A layer such as people hold: many tiny features with attributes, in no order. It gets all that format 2 has for
 * those: an FID map, pages of every form, swarms, strips and excerpts. */
#ifndef PSTX_TOWN_H
#define PSTX_TOWN_H

#include "pstx.h"
#include "support/testing.h"

enum { TOWN_NUMBER, TOWN_STREET, TOWN_HEIGHT, TOWN_NOTE, TOWN_FIELDS };

/* It lies within 1 of this place. */
#define TOWN_X 338.0
#define TOWN_Y 334.0

pstx_schema town_schema(void);

/* Upserts FIDs from `first` on. Each feature follows from its FID and the seed. Most are houses, some with a yard, and
 * the others are paths and wells. */
pstx_status town_put(pstx_file *file, uint32_t layer, int64_t first, unsigned count, uint64_t seed, pstx_error *error);

#endif
