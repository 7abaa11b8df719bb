/* The y-range tree (Kjeldsen 2005, 4.1): it splits intervals by their extent on the other axis, and gives each node
 * a priority search tree. Swapping x and y gives the mirror.
 *
 * Unlike the thesis's, it stores each interval once: in a leaf, or higher up if it is too tall for a child. Nodes
 * carry the true extent of their subtree, so an interval that crosses the range with both ends outside is found. */
#ifndef PSTX_YRANGE_H
#define PSTX_YRANGE_H

#include "index/pst.h"

/* Nodes are listed in preorder. */
typedef struct yrange_node {
    float low, high;
    uint32_t descendants;
    uint32_t count; /* of its own intervals */
    uint64_t place; /* of its tree: an index into the intervals when built, an offset once stored */
} yrange_node;

typedef VEC(yrange_node) yrange_tree;

/* Reorders `items`, so that each node's own are together. */
bool yrange_build(scope *s, interval *items, size_t count, yrange_tree *tree);

/* The first node from `i` on whose tree can hold intervals that meet [low, high], or the number of nodes. */
size_t yrange_next(const yrange_tree *tree, size_t i, double low, double high, uint64_t *visited);

/* Searches one node's tree, and appends the intervals that also meet [low, high]. */
bool yrange_search_node(scope *s, const uint8_t *pst, size_t count, const staircase *stairs, double low, double high,
                        interval_vec *found, uint64_t *visited);

#endif
