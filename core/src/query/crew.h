/* A crew packs many rows of one member at once, on the threads that the configuration offers.
 *
 * Each job has a frozen copy of the store, through which it can only read blocks that are cached. It stops at any row
 * that needs another, or that fails. Whoever goes on from there on one thread meets the same error, so answers and
 * errors are the same with and without a crew. */
#ifndef PSTX_CREW_H
#define PSTX_CREW_H

#include "base/bins.h"
#include "query/packing.h"

typedef struct crew crew;

/* Whether a crew would be quicker for this many rows. */
bool crew_pays(const store *st, const packing *pk, size_t count);

/* NULL on failure. It packs as `model` does. */
crew *crew_new(scope *s, const store *st, const packing *model);
void crew_free(scope *s, crew *c);

/* Packs a list's first rows, whose pages are cached, in up to about `room` bytes. Each record goes into `out` under its
 * item's value. `*done` gets how many it packed, which may be none. */
bool crew_pack(crew *c, const row_source *from, const keyed *rows, size_t count, size_t room, bins *out, size_t *done);

#endif
