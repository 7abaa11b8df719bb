/* Reads and writes the catalog of a commit. */
#ifndef PSTX_CATALOG_IO_H
#define PSTX_CATALOG_IO_H

#include "store/catalog/catalog.h"
#include "store/io/commit.h"

/* Appends the changed lists of deleted rows and then the catalog, which has no part in scratch. `tail` gets what the
 * next commit record is to say. */
bool catalog_write(store *st, const catalog *c, const commit *last, block_ref *ref, uint64_t *tail);

/* Reads the catalog of a commit. `c` must be freed after a failure too. */
bool catalog_read(store *st, const commit *of, catalog *c);

#endif
