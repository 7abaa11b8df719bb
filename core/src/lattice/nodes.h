/* The nodes: the lattice points in use, as bits in boards of 8 by 8. A board's bits go row by row from the south-west.
 *
 * Nodes are numbered once all have been added, board after board and by their bits. Until then a node is known by its
 * address, which is BOARD_PLACES times its board's index, plus its place in the board. */
#ifndef PSTX_LATTICE_NODES_H
#define PSTX_LATTICE_NODES_H

#include "base/bitset.h"
#include "base/table.h"
#include "lattice/indices.h"
#include "lattice/predicates.h"

enum { BOARD_SHIFT = 3, BOARD_LAST = 7, BOARD_PLACES = 64 };

/* Drift is how far a node may be from its source, beyond the rounding to the lattice. Thinning has that much less to
 * spend there. */
enum {
    DRIFT_UNIT = 64,               /* one step */
    DRIFT_BORDER = DRIFT_UNIT / 2, /* of a node on the cut */
    DRIFT_DIAGONAL = 46            /* half of a pixel's diagonal, rounded up */
};

/* Just over sqrt(1/2), which leaves a hair for the floating point of distances. */
#define ROUNDING_ERROR 0.708

typedef struct node_board {
    uint64_t taken;  /* the places that are nodes */
    uint64_t live;   /* the nodes that searches find */
    uint64_t rising; /* the nodes with a short edge to the north-east */
    lattice_point origin;
    uint32_t first; /* the number of its first node */
} node_board;

typedef struct node_set {
    VEC(node_board) boards;
    table board_at;
    /* By node, once numbered. */
    uint32_t count;
    lattice_point *points;
    uint32_t *board_of;
    uint8_t *drift;
} node_set;

static inline uint64_t board_key(lattice_point p) {
    return key_of_pair((uint32_t)p.x >> BOARD_SHIFT, (uint32_t)p.y >> BOARD_SHIFT);
}

/* Whether two points lie in one board. */
static inline bool board_is_shared(lattice_point a, lattice_point b) {
    return ((a.x ^ b.x) | (a.y ^ b.y)) <= BOARD_LAST;
}

static inline uint32_t board_place(lattice_point p) {
    return (uint32_t)((p.y & BOARD_LAST) << BOARD_SHIFT | (p.x & BOARD_LAST));
}

static inline uint64_t board_bit(lattice_point p) {
    return UINT64_C(1) << board_place(p);
}

/* Where in a board the lowest bit is. */
static inline lattice_point bits_lowest(uint64_t bits) {
#ifdef __GNUC__
    int32_t place = __builtin_ctzll(bits);
#else
    int32_t place = (int32_t)count_ones(~bits & (bits - 1));
#endif
    return (lattice_point){place & BOARD_LAST, place >> BOARD_SHIFT};
}

/* The number of the node at a bit that is taken. */
static inline uint32_t board_node(const node_board *board, uint64_t bit) {
    return board->first + count_ones(board->taken & (bit - 1));
}

/* The board that holds the point, or NULL if that has no node. */
static inline const node_board *node_set_board(const node_set *nodes, lattice_point p) {
    uint32_t board = table_get(&nodes->board_at, board_key(p));
    return board == TABLE_NONE ? NULL : &nodes->boards.at[board];
}

/* The same, but with no look-up if the point shares a board with `node`, whose point is `at`. */
static inline const node_board *node_set_board_near(const node_set *nodes, lattice_point p, uint32_t node,
                                                    lattice_point at) {
    return board_is_shared(p, at) ? &nodes->boards.at[nodes->board_of[node]] : node_set_board(nodes, p);
}

static inline bool node_is_live(const node_set *nodes, uint32_t node) {
    return nodes->boards.at[nodes->board_of[node]].live & board_bit(nodes->points[node]);
}

static inline void node_revive(node_set *nodes, uint32_t node) {
    nodes->boards.at[nodes->board_of[node]].live |= board_bit(nodes->points[node]);
}

static inline void node_retire(node_set *nodes, uint32_t node) {
    nodes->boards.at[nodes->board_of[node]].live &= ~board_bit(nodes->points[node]);
}

static inline void node_set_retire_all(node_set *nodes) {
    for (size_t i = 0; i < nodes->boards.count; i++)
        nodes->boards.at[i].live = 0;
}

/* Adds a path's points, and writes the address of each. */
bool node_set_add(scope *s, node_set *nodes, const lattice_point *points, size_t count, uint32_t *addresses);

/* Ends the adding. All nodes are then live, and those on the border of `cut` have its drift. */
bool node_set_number(scope *s, node_set *nodes, lattice_box cut);

/* Replaces addresses by the numbers of their nodes. */
void node_set_resolve(const node_set *nodes, uint32_t *addresses, size_t count);

#endif
