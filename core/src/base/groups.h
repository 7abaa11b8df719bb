/* Disjoint sets of the numbers from 0 on (union-find). A group is named by its lowest member. */
#ifndef PSTX_GROUPS_H
#define PSTX_GROUPS_H

#include "base/vec.h"

/* Each number starts in a group of its own. NULL on failure. */
static inline uint32_t *groups_new(scope *s, size_t count) {
    uint32_t *parents = scope_alloc(s, count, sizeof *parents);
    for (size_t i = 0; parents && i < count; i++)
        parents[i] = (uint32_t)i;
    return parents;
}

/* Gives a member's group. On the way it hangs every other number under its grandparent (path halving). */
static inline uint32_t groups_find(uint32_t *parents, uint32_t member) {
    while (parents[member] != member) {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    return member;
}

static inline void groups_join(uint32_t *parents, uint32_t a, uint32_t b) {
    a = groups_find(parents, a);
    b = groups_find(parents, b);
    parents[MAX(a, b)] = MIN(a, b);
}

/* Makes the array give each number's group directly. One pass does it, as no parent is above its child. */
static inline void groups_flatten(uint32_t *parents, size_t count) {
    for (size_t i = 0; i < count; i++)
        parents[i] = parents[parents[i]];
}

#endif
