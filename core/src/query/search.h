/* Every windowed read goes through here: a level's sections that meet the area are opened, their y-range trees pick
 * priority search trees, those report bundles, and the bundles' runs are read in file order. */
#ifndef PSTX_SEARCH_H
#define PSTX_SEARCH_H

#include "simplify/grid.h"
#include "store/part/rows.h"

/* `inside` is set if the run is known to lie within the area. It may read the store, but must not trim it. */
typedef bool (*run_visitor)(void *user, const run *r, bool inside);

/* Which of a tier's dots are wanted. */
typedef struct dot_search {
    unsigned dimensions; /* a bit for each */
    /* If not 0, only the best dot in each square of this side, of those within the cut. A dot that another one beats is
     * then skipped, unless a line of that grid or a side of the cut runs between the two. */
    double spacing;
    pstx_box cut;
} dot_search;

/* Start one with search_of_exact, and set `area`, `visit` and `user`. The rest may stay zero. */
typedef struct search {
    store *st;
    scope *s;
    pstx_stats *stats;
    part *part; /* with its trees open */
    level *level;

    pstx_box area;
    /* If not 0, the area's sides are lines of a grid with this spacing, and links that no line stabs are skipped. */
    double spacing;
    const edge_steps *edges; /* if not NULL, in x and y: their lines stab too */
    bool heads_only;         /* links may be skipped */
    dot_search dots;
    run_visitor visit; /* gets each run once, and perhaps others near the area */
    void *user;

    /* If not NULL, gets the ref of each fill box that holds the probe, which lies in the area. */
    u64_vec *fills;
    point probe;

    size_t *run_count;  /* if not NULL, gets the number of runs found added to it, before the first visit */
    const skips *ahead; /* if not NULL, a remote file's rows are fetched with their runs, for reading in this way */
} search;

static inline search search_of_exact(store *st, scope *s, pstx_stats *stats, part *p) {
    return (search){.st = st, .s = s, .stats = stats, .part = p, .level = &p->exact};
}

/* The two halves of a fill_ref. */
static inline uint32_t search_fill_row(uint64_t ref) {
    return (uint32_t)(ref >> 32);
}

static inline uint32_t search_fill_shell(uint64_t ref) {
    return (uint32_t)ref;
}

/* Finds the bundles, fetches their blocks in batches, and visits their runs. It trims the store. */
bool search_run(const search *q);

/* A search for a caller that wants only these rows, and may get others. Where it reads fewer blocks, it visits all the
 * exact runs of those rows instead, in or out of the area, and first sets `q->level` to the exact one. */
bool search_run_for_rows(search *q, const sparse_bits *rows);

/* The rest are the steps of search_run, for a caller that chooses among the bundles. */

/* Takes a bundle and its box. It may read the store, and sets `*stop` to end the search. */
typedef bool (*bundle_visitor)(void *user, uint64_t bundle, pstx_box box, bool *stop);

/* Reports the bundles of exact runs that meet the area, and reads no run. It needs the members up to `area`. */
bool search_bundles(const search *q, bundle_visitor visit, void *user);

/* Notes a bundle's block for store_fetch, in a list of the scope `s`. With `q->ahead`, a remote file's pages of the
 * same rows come along. */
bool search_want_bundle(const search *q, scope *s, uint64_t bundle, block_refs *wanted);

/* Hands each run of a bundle to `q->visit`, and counts it. */
bool search_read_bundle(const search *q, uint64_t bundle);

#endif
