/* One of the two layers whose crossings are sought: what its trees and runs hold in a box.
 *
 * It takes the steps of a search (search.h) one by one, and not by search_run, for two reasons. Between finding the
 * bundles and reading them, the other layer decides which are needed. And a pane has few of those, so the blocks of all
 * members are fetched at once, and not in batches. */
#ifndef PSTX_CROSSINGS_SIDE_H
#define PSTX_CROSSINGS_SIDE_H

#include "exact/linework.h"
#include "query/request.h"

/* A bundle that a tree has reported. It is wanted if its box meets one of the other layer's. */
typedef struct side_bundle {
    uint64_t ref;
    uint32_t member;
    bool is_wanted;
} side_bundle;

/* The run that a strand was decoded from. */
typedef struct side_run {
    uint32_t member, row, path, sequence;
    bool more;
} side_run;

/* Set `rq` and zero the rest. Its memory is in the request's scope, and serves one box after another. */
typedef struct join_side {
    request *rq;
    VEC(side_bundle) bundles;
    box_tree tree;      /* a leaf for each bundle, with its index as `first`; not built */
    VEC(side_run) runs; /* by strand */
    block_refs wanted;  /* the blocks to fetch */
} join_side;

/* Lists the bundles that meet the area, reading no run. It gives up, with `*is_crowded`, if many are less than half as
 * large as the area, so that halving it would help. */
bool side_find_bundles(join_side *side, pstx_box area, bool *is_crowded);

/* Decodes the live lines and rings of the wanted bundles. */
bool side_read_bundles(join_side *side, linework *out);

/* Tells whether a path that starts with this run is closed, and lies wholly on the feature of `other_run`. The path may
 * go anywhere, so this searches for what it needs. */
bool side_ring_is_shared(join_side *side, side_run head, point start, join_side *other, side_run other_run,
                         bool *is_shared);

#endif
