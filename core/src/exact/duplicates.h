/* Finds the segments of a linework that have the same two ends, in either direction. */
#ifndef PSTX_EXACT_DUPLICATES_H
#define PSTX_EXACT_DUPLICATES_H

#include "exact/linework.h"

/* Of equal segments, the first is the original and the others are its duplicates. Both arrays are by segment. */
typedef struct duplicates {
    bool *is_duplicate;
    uint32_t *next; /* a list that leads from an original through its duplicates; 0 ends it */
} duplicates;

/* Allocates and fills both arrays. */
bool duplicates_find(scope *s, const linework *w, duplicates *found);

/* Builds `originals`, which must be empty, over the segments of a tree that are not duplicates. */
bool duplicates_leave_out(scope *s, const linework *w, const duplicates *d, const box_tree *tree, box_tree *originals);

#endif
