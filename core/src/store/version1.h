/* All that serves only files of format version 1 (docs/format-1.md). It presents their catalogs and parts as those of
 * today: a level as one section, and the columns as a table whose rows are in FID order. */
#ifndef PSTX_VERSION1_H
#define PSTX_VERSION1_H

#include "store/catalog/catalog_items.h"
#include "store/part/part.h"

/* These mark a reader as bad if what it holds does not decode. */

/* Turns a catalog's content into items. */
bool version1_read_catalog(reader *in, catalog_items *items);

/* The middle of a directory, for a part that has been started with these types. */
bool version1_read_columns(part *p, reader *in, uint8_t *types);

/* From an index: the trees of the exact level, and the rest of a tier. */
bool version1_read_trees(part *p, reader *in, level *lv);
bool version1_read_tier(part *p, reader *in, level *tier);

#endif
