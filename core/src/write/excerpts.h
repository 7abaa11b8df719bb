/* A coarse tier has a few rows from all over the main table, and reading their values would touch nearly every chunk.
 * An excerpt holds copies of just those. */
#ifndef PSTX_EXCERPTS_H
#define PSTX_EXCERPTS_H

#include "store/part/part.h"
#include "write/part_output.h"

/* Writes the excerpts that pay, and fills in the part's `excerpts`. Its tiers must be readable, and it must be bound to
 * the schema that it was written with. The main table's pages take `page_bytes`, and with the runs between them
 * `span`. */
bool excerpts_write(part_output *out, part *p, uint64_t page_bytes, uint64_t span);

#endif
