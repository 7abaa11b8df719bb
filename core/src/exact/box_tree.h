/* A packed R-tree in memory (sort-tile-recursive: Leutenegger, Lopez and Edgington 1997). */
#ifndef PSTX_EXACT_BOX_TREE_H
#define PSTX_EXACT_BOX_TREE_H

#include "base/sort.h"
#include "geometry/box.h"

/* A leaf's numbers mean what its maker likes. An inner node's `first` and `count` are its children. */
typedef struct box_node {
    pstx_box box;
    uint32_t first, count, tag;
    uint32_t height; /* 0 for a leaf */
} box_node;

/* Push the leaves, then build. The root comes last. To use the tree again, set its count to 0. */
typedef VEC(box_node) box_tree;

/* Reorders the leaves, and appends the inner nodes. */
bool box_tree_build(scope *s, box_tree *tree);

/* A visitor returns false on failure, which ends the walk. */
typedef bool (*leaf_visitor)(void *user, const box_node *leaf);
typedef bool (*leaf_pair_visitor)(void *user, const box_node *a, const box_node *b);

/* Visits each leaf whose box meets this one. */
bool box_tree_search(const box_tree *tree, pstx_box box, leaf_visitor visit, void *user);

/* Visits each pair of leaves whose boxes meet. A tree joined with itself gives a pair in one order only, and pairs
 * each leaf with itself too. */
bool box_tree_join(const box_tree *a, const box_tree *b, leaf_pair_visitor visit, void *user);

/* box_meets for boxes that are not empty, without branches. */
static inline bool boxes_overlap(const pstx_box *a, const pstx_box *b) {
    return (a->min_x <= b->max_x) & (b->min_x <= a->max_x) & (a->min_y <= b->max_y) & (b->min_y <= a->max_y);
}

#endif
