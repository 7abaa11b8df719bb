/* A level is the exact runs of a part, or one of its tiers, with the trees over them. */
#ifndef PSTX_LEVEL_H
#define PSTX_LEVEL_H

#include "base/sort.h"
#include "index/yrange.h"
#include "store/block.h"
#include "store/pool.h"

/* Links are in both a y-range tree and its mirror, since only those that a grid line stabs matter. A head matters
 * wherever it is, so one tree serves. */
enum { TREE_LINKS, TREE_LINKS_MIRRORED, TREE_HEADS, TREE_FILLS, TREE_COUNT };

typedef struct level {
    double step;      /* a tier's, which is a power of two; 0 for the exact level */
    unsigned thinned; /* bit d is set if the tier has only the best dot of dimension d in each cell */
    block_list blocks;
    yrange_tree trees[TREE_COUNT];
} level;

/* A run's ref is its block's number and its offset there. A tree's ref is a bundle's: its first run's ref, and how
 * many runs follow one another from there. */
enum { REF_OFFSET_BITS = 14, BUNDLE_COUNT_BITS = 8 };

static inline uint64_t ref_block(uint64_t ref) {
    return ref >> REF_OFFSET_BITS;
}

static inline size_t ref_offset(uint64_t ref) {
    return (size_t)(ref & ((1u << REF_OFFSET_BITS) - 1));
}

static inline uint64_t bundle_first(uint64_t bundle) {
    return bundle >> BUNDLE_COUNT_BITS;
}

static inline unsigned bundle_count(uint64_t bundle) {
    return (unsigned)(bundle & ((1u << BUNDLE_COUNT_BITS) - 1));
}

static inline block_ref level_tree_block(const yrange_node *node) {
    return (block_ref){node->place, (uint64_t)node->count * PST_NODE_SIZE + CHECKSUM_SIZE, false};
}

#define ROW_DROPPED UINT32_MAX

typedef struct level_source {
    const pool *pool;
    const keyed *order; /* its runs, by value, in the order in which to write them */
    size_t count;
    const uint32_t *rows; /* the part's row for each of the pool's, or ROW_DROPPED */
    uint64_t *refs;       /* gets each run's ref, unless NULL */
} level_source;

/* Appends the runs to `runs` and the trees to `trees`, which may be the same. */
bool level_write(const level_source *source, writer *runs, writer *trees, level *lv);

/* The trees' part of a level's description. Offsets are as in block_list_write and block_list_read. */
void level_describe_trees(writer *out, const level *lv, uint64_t base);
bool level_read_trees(scope *s, reader *in, level *lv, uint64_t base, uint64_t size);

#endif
