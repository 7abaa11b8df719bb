/* A level is the exact runs of a part, or one of its tiers. It is cut into sections, each with its own trees, so that
 * a window opens only those near it. */
#ifndef PSTX_LEVEL_H
#define PSTX_LEVEL_H

#include "index/yrange.h"
#include "store/encoding/run.h"
#include "store/io/fetch.h"

/* A section's four y-range trees. */
enum {
    TREE_LINKS,               /* what matters only where a grid line stabs it: links, and dots that a neighbour beats */
    TREE_LINKS_MIRRORED,      /* the same, with x and y swapped */
    TREE_HEADS,               /* what matters wherever it lies */
    TREE_FILLS,               /* in a section of paths: fill boxes */
    TREE_HIDDEN = TREE_FILLS, /* in a section of dots: those that are beaten in their own cell */
    TREE_COUNT
};

/* A section holds paths, or the dots of one dimension: HOLDS_DOTS plus that. */
enum { HOLDS_PATHS, HOLDS_DOTS, HOLDS_MAX = HOLDS_DOTS + 2 };

/* Where a block of runs lies in its part. */
typedef struct run_block {
    uint64_t offset, size;
    uint64_t reach; /* so many bytes after it are pages of the same rows */
} run_block;

typedef VEC(run_block) run_block_vec;

/* A section's directory. The `place` of each node counts from the start of the part. */
typedef struct section_index {
    run_block_vec blocks;
    yrange_tree trees[TREE_COUNT];
} section_index;

typedef struct section {
    float_box box;
    uint32_t first_block, block_count;
    uint64_t run_count;          /* with each member of a swarm as one */
    uint64_t offset, size, lead; /* of its directory, and the bytes before that which hold its trees */
    section_index *index;        /* NULL until it is opened */
    uint8_t holds;               /* a HOLDS_ value */
} section;

typedef struct level {
    scope *s; /* its part's */
    region region;
    double step;         /* a tier's, which is a power of two; 0 for the exact level */
    unsigned thinned;    /* bit d is set if the tier may lack hidden dots of dimension d */
    bool has_runners_up; /* it lacks only dots that two others in their cell beat */
    unsigned excerpt;    /* the one for a tier's rows, counting from 1; or 0 */
    VEC(section) sections;
    size_t open_count; /* of sections */
    size_t last;       /* the section of the block last asked for */
} level;

typedef VEC(level) level_vec;

enum { TIER_HAS_RUNNERS_UP = 8 }; /* in the index, beside the bits of `thinned` */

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

/* The box in x and y of an interval from one of the trees. */
static inline pstx_box interval_box(const interval *item, size_t tree) {
    return tree == TREE_LINKS_MIRRORED ? (pstx_box){item->low, item->start, item->high, item->end}
                                       : (pstx_box){item->start, item->low, item->end, item->high};
}

/* Writes the list of a level's sections, for a part's directory or index. */
void level_describe(writer *out, const level *lv);

/* Reads that list into a level that has its scope, region and step. If it does not decode, the reader is marked. */
bool level_read(reader *in, level *lv);

/* Reads four trees, whose blocks lie within `size` bytes from `start`. */
bool level_read_trees(scope *s, reader *in, yrange_tree trees[TREE_COUNT], uint64_t start, uint64_t size);

uint64_t level_block_count(const level *lv);

/* Notes what opening a section takes, for store_fetch. With `lead`, a remote file's trees come along. */
bool level_want_section(const store *st, scope *s, const level *lv, const section *sec, bool lead, block_refs *wanted);

/* Reads a section's directory into `sec->index`, unless that has been done. */
bool level_open_section(store *st, level *lv, section *sec);

/* Gives back the memory of the open sections, for a writer that passes over a part. Not for one of version 1. */
void level_close_sections(level *lv);

/* The block that holds a node's priority search tree. */
static inline block_ref level_tree_block(const level *lv, const yrange_node *node) {
    return region_block(lv->region, node->place, (uint64_t)node->count * PST_NODE_SIZE + CHECKSUM_SIZE, false);
}

/* The section of the block that a ref lies in. NULL, with an error, if there is none. */
section *level_section_of(const store *st, level *lv, uint64_t ref);

/* Where that block is. `reach` may be NULL. */
bool level_find_block(store *st, level *lv, uint64_t ref, block_ref *found, uint64_t *reach);

/* Notes that block, for store_fetch. It opens the block's section. The list is in the store's scope. */
bool level_want_block(store *st, level *lv, uint64_t ref, block_refs *wanted);

/* Notes the section that a ref lies in, likewise. Of a remote file, fetch these first, so that opening them takes no
 * request each. */
bool level_want_section_of(store *st, level *lv, uint64_t ref, block_refs *wanted);

/* Either of those two. */
typedef bool (*ref_wanter)(store *st, level *lv, uint64_t ref, block_refs *wanted);

/* Positions `runs` on the run that `ref` names, or with level_open_block on a block's first. */
bool level_seek(store *st, level *lv, uint64_t ref, run_reader *runs);
bool level_open_block(store *st, level *lv, uint64_t number, run_reader *runs);

#endif
