/* Checks of one member, beyond what reading it needs. */
#ifndef PSTX_AUDIT_H
#define PSTX_AUDIT_H

#include "store/catalog/catalog.h"

/* Reads each of its blocks, which checks their seals (audit_checksums.c). */
bool audit_checksums(store *st, const member *m);

/* Checks that every row decodes, that the catalog's counts and extent are right, that the FID map, the summaries and
 * the excerpts agree with the rows, and that each level passes audit_level. */
bool audit_member(store *st, const member *m, const schema *sc);

#endif
