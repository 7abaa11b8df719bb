/* The first half of a search: what it asks of the trees. */
#ifndef PSTX_SEARCH_TREES_H
#define PSTX_SEARCH_TREES_H

#include "query/search.h"

/* Takes the intervals that one priority search tree reported. It sets `*stop` to end the search. */
typedef bool (*interval_visitor)(void *user, size_t tree, const interval_vec *found, bool *stop);

/* Asks the trees of each section that meets the area. With `fills_only`, it asks for no runs. It trims the store. */
bool search_trees(const search *q, bool fills_only, interval_visitor visit, void *user);

/* What a search would meet at most: the runs of its sections. That takes no read. */
uint64_t search_count_runs(const search *q);

/* The priority search trees that it would read. That takes opening its sections. */
bool search_count_trees(const search *q, size_t *count);

#endif
