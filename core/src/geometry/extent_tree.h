/* Keeps the exact extent of a set that loses members, without going through what is left.
 *
 * The set is divided into groups, which are the leaves of a binary tree of boxes. A leaf's box may be too large, so a
 * loss needs no notice. Only the leaves that reach farthest on a side are measured, and they keep what was found. */
#ifndef PSTX_EXTENT_TREE_H
#define PSTX_EXTENT_TREE_H

#include "geometry/box.h"

/* A zeroed one is empty. */
typedef struct extent_tree {
    pstx_box *boxes; /* the root is 1, node i has the children 2i and 2i + 1, and leaf i is node `capacity` + i */
    size_t capacity; /* of leaves: a power of two, or 0 */
} extent_tree;

/* Makes a leaf's box cover this one too. Leaves start empty. */
bool extent_tree_widen(scope *s, extent_tree *t, size_t leaf, pstx_box box);

/* Gives the exact extent of what is left of one group. */
typedef bool (*leaf_measurer)(void *user, size_t leaf, pstx_box *box);

/* Measures only leaves that have been widened. A failure leaves the tree fit for use. */
bool extent_tree_find(extent_tree *t, leaf_measurer measure, void *user, pstx_box *extent);

void extent_tree_free(scope *s, extent_tree *t);

#endif
