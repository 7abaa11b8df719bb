/* Which features use each point and edge of some rings, before they are noded. */
#ifndef PSTX_PLANAR_USAGE_H
#define PSTX_PLANAR_USAGE_H

#include "planar/strips.h"

/* In place of a feature, where more than one use a node. */
#define SEVERAL_FEATURES (PLANAR_NONE - 1)

typedef struct ring_usage {
    node_set nodes;
    tile_tree tree;
    uint32_t *visits;   /* the node of each point, ring after ring */
    uint32_t *features; /* by node */
    bool *is_odd;       /* by visit: the rings run along the edge from there to the next an odd number of times */
} ring_usage;

/* The usage must be zeroed. */
bool ring_usage_build(scope *s, const planar_input *input, ring_usage *usage);

/* An edge is open unless it is shown to be a border: features meet at both its ends, and use it an even number of
 * times. */
static inline bool ring_usage_is_open(const ring_usage *usage, size_t visit) {
    return usage->is_odd[visit] || usage->features[usage->visits[visit]] != SEVERAL_FEATURES ||
           usage->features[usage->visits[visit + 1]] != SEVERAL_FEATURES;
}

#endif
