/* The priority search tree (McCreight 1985) over intervals, implicit in an array of bytes.
 *
 * Node i has the children 2i + 1 and 2i + 2. It holds the interval with the largest end in its subtree, and no start
 * in its left subtree exceeds one in its right. */
#ifndef PSTX_PST_H
#define PSTX_PST_H

#include "base/vec.h"
#include "index/staircase.h"

typedef struct interval {
    float start, end;
    float low, high; /* its extent on the other axis, for the y-range tree */
    uint64_t ref;    /* what it stands for, to the caller */
} interval;

typedef VEC(interval) interval_vec;

enum { PST_NODE_SIZE = 28 };

/* Writes `count` nodes in O(n log n). */
bool pst_build(scope *s, const interval *items, size_t count, uint8_t *nodes);

/* Appends each interval above the staircase, once, and counts the nodes looked at. */
bool pst_search(scope *s, const uint8_t *nodes, size_t count, const staircase *stairs, interval_vec *found,
                uint64_t *visited);

/* The interval that node `i` holds. */
interval pst_interval(const uint8_t *nodes, size_t i);

/* Whether the nodes have the order that pst_search relies on. */
bool pst_is_ordered(const uint8_t *nodes, size_t count);

#endif
