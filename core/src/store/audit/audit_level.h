/* Checks that a level's trees are ordered, and lead to every run once, under a box that covers it. */
#ifndef PSTX_AUDIT_LEVEL_H
#define PSTX_AUDIT_LEVEL_H

#include "store/part/part.h"

/* Also gives the number of its runs. */
bool audit_level(store *st, const part *p, level *lv, uint64_t *runs);

#endif
