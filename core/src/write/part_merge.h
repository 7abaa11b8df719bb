/* Merges parts, each sorted by place, into one. That is the second half of sorting a layer beyond memory. */
#ifndef PSTX_PART_MERGE_H
#define PSTX_PART_MERGE_H

#include "store/catalog.h"

/* Appends the live rows of the members to the file, and the new members to `merged`, which is in the store's scope and
 * owns them after a failure too. There are several only for strays, and for more rows than the writer's memory has
 * bytes. */
bool parts_merge(store *st, schema *sc, const member_vec *sources, member_vec *merged);

#endif
