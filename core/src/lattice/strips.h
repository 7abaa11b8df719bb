/* Finds the nodes along a segment, at a cost that follows the nodes near it and not its length. */
#ifndef PSTX_LATTICE_STRIPS_H
#define PSTX_LATTICE_STRIPS_H

#include "lattice/nodes.h"

/* 8 by 8 boards, or as many branches of the level below. */
typedef struct board_branch {
    uint64_t children; /* a bit for each that is there, as in a board */
    uint32_t first;    /* its children lie in a row from here: in `branches`, or at the lowest level in `boards` */
} board_branch;

/* A tree over the boards of a node_set. The first search builds it, and no board may be added after that. */
typedef struct board_tree {
    VEC(board_branch) branches; /* level by level, with the root last */
    uint32_t *boards;
    bool has_only_live_boards; /* set it beforehand if no node will come back to life */
    lattice_point origin;
    int shift; /* a child of the root is 2^shift wide */
} board_tree;

/* The points of `box` whose cross product with `line` is in [low, high]. */
typedef struct node_strip {
    lattice_segment line;
    int64_t low, high;
    lattice_box box;
} node_strip;

/* Sets `found` to the live nodes in the strip, but for the ends of its line. May stop once it has over `limit`. */
bool strip_search(scope *s, board_tree *tree, const node_set *nodes, const node_strip *strip, size_t limit,
                  u32_vec *found);

#endif
