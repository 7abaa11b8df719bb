/* Every windowed read goes through here: the y-range trees pick priority search trees, those report bundles, and the
 * bundles' runs are read in file order. */
#ifndef PSTX_SEARCH_H
#define PSTX_SEARCH_H

#include "simplify/grid.h"
#include "store/part.h"

/* `inside` is set if the run is known to lie within the area. It may read the store, but must not trim it. */
typedef bool (*run_visitor)(void *user, const run *r, bool inside);

typedef struct search {
    store *st;
    scope *s;
    pstx_stats *stats;
    part *part; /* with its index open */
    const level *level;

    pstx_box area;
    /* If not 0, the area's sides are lines of a grid with this spacing, and links that no line stabs are skipped. */
    double spacing;
    const edge_steps *edges; /* if not NULL, in x and y: their lines stab too */
    bool heads_only;         /* all links are skipped */
    run_visitor visit;       /* gets each run once, and perhaps others near the area */
    void *user;

    /* If not NULL, gets the ref of each fill box that holds the probe, which lies in the area. */
    u64_vec *fills;
    point probe;

    size_t *run_count; /* if not NULL, is raised by a bound on their number before the first visit */
} search;

bool search_run(const search *q);

/* A search for a caller that wants only the rows in this bitset, and may get others. Where it reads fewer blocks, it
 * visits all the exact runs of those rows instead, in or out of the area, and first sets `q->level` to the exact one.
 */
bool search_run_for_rows(search *q, const uint64_t *rows);

#endif
