/* Under VALID, a feature that has nothing else in the window gets a stand-in: one small mark that reaches it. */
#ifndef PSTX_STAND_IN_H
#define PSTX_STAND_IN_H

#include "simplify/answer.h"
#include "simplify/dots.h"

typedef struct stand_in_search {
    scope *s;
    const grid *grid;
    answer *answer;
    figure *figure; /* overwritten; it holds the mark if one is found */
} stand_in_search;

/* Tries a feature's collapsed lines and rings. */
bool stand_in_for_dots(const stand_in_search *search, const dot *list, size_t count, bool *found);

/* Tries the places along the paths that the figure holds on entry, which have closed up. `*found` starts false. */
bool stand_in_for_paths(const stand_in_search *search, bool *found);

#endif
