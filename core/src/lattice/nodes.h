/* The lattice points in use, as bits in tiles of 8 by 8, and numbered. */
#ifndef PSTX_LATTICE_NODES_H
#define PSTX_LATTICE_NODES_H

#include "base/bitset.h"
#include "base/table.h"
#include "lattice/predicates.h"

enum { TILE_SHIFT = 3, TILE_LAST = 7, TILE_PLACES = 64 };

/* Drift is how far a node is from its source beyond the rounding to the lattice, in these parts of a step. */
enum { DRIFT_UNIT = 64, DRIFT_BORDER = DRIFT_UNIT / 2, DRIFT_DIAGONAL = 46 };

/* Just over sqrt(1/2), which leaves a hair for the floating point of distances. */
#define ROUNDING_ERROR 0.708

typedef struct node_tile {
    uint64_t taken;
    uint64_t live;   /* what searches find */
    uint64_t rising; /* nodes with a step to the north-east */
    lattice_point origin;
    uint32_t first; /* the number of its first node */
} node_tile;

typedef struct node_set {
    VEC(node_tile) tiles;
    table tile_at;
    /* By node, once numbered. */
    uint32_t count;
    lattice_point *points;
    uint32_t *tile_of;
    uint8_t *drift;
} node_set;

static inline uint64_t tile_key(lattice_point p) {
    return key_of_pair((uint32_t)p.x >> TILE_SHIFT, (uint32_t)p.y >> TILE_SHIFT);
}

static inline bool tile_is_shared(lattice_point a, lattice_point b) {
    return ((a.x ^ b.x) | (a.y ^ b.y)) <= TILE_LAST;
}

static inline uint32_t tile_place(lattice_point p) {
    return (uint32_t)((p.y & TILE_LAST) << TILE_SHIFT | (p.x & TILE_LAST));
}

static inline uint64_t tile_bit(lattice_point p) {
    return UINT64_C(1) << tile_place(p);
}

/* Where in a tile the lowest bit is. */
static inline lattice_point bits_lowest(uint64_t bits) {
#ifdef __GNUC__
    int32_t place = __builtin_ctzll(bits);
#else
    int32_t place = (int32_t)count_ones(~bits & (bits - 1));
#endif
    return (lattice_point){place & TILE_LAST, place >> TILE_SHIFT};
}

static inline uint32_t tile_node(const node_tile *tile, uint64_t bit) {
    return tile->first + count_ones(tile->taken & (bit - 1));
}

/* NULL if no node is near. */
static inline const node_tile *node_set_tile(const node_set *nodes, lattice_point p) {
    uint32_t tile = table_get(&nodes->tile_at, tile_key(p));
    return tile == TABLE_NONE ? NULL : &nodes->tiles.at[tile];
}

static inline bool node_is_live(const node_set *nodes, uint32_t node) {
    return nodes->tiles.at[nodes->tile_of[node]].live & tile_bit(nodes->points[node]);
}

static inline void node_revive(node_set *nodes, uint32_t node) {
    nodes->tiles.at[nodes->tile_of[node]].live |= tile_bit(nodes->points[node]);
}

static inline void node_retire(node_set *nodes, uint32_t node) {
    nodes->tiles.at[nodes->tile_of[node]].live &= ~tile_bit(nodes->points[node]);
}

/* Adds a path's points, and notes the seat of each: TILE_PLACES times its tile, plus its place there. */
bool node_set_add(scope *s, node_set *nodes, const lattice_point *points, size_t count, uint32_t *seats);

/* Ends the adding. All nodes are then live, and those on the border of `cut` have its drift. */
bool node_set_number(scope *s, node_set *nodes, lattice_box cut);

/* Turns seats into nodes. */
void node_set_resolve(const node_set *nodes, uint32_t *seats, size_t count);

#endif
