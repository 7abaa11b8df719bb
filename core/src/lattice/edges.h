/* Edges between nodes, each kept once however many paths run along it. */
#ifndef PSTX_LATTICE_EDGES_H
#define PSTX_LATTICE_EDGES_H

#include "base/table.h"
#include "lattice/indices.h"
#include "lattice/predicates.h"

typedef struct graph_edge {
    uint32_t ends[2];
    uint32_t label; /* 0 at first; an edge that ends with 0 is no part of the graph */
    uint32_t next;  /* in the list of its lower node */
} graph_edge;

typedef struct edge_set {
    VEC(graph_edge) edges;
    uint32_t *lists; /* by node: the first of the edges whose lower node it is */
    table overflow;  /* the edges that found their list full */
} edge_set;

/* Most nodes have two edges, and a list finds those sooner than a hash table would. */
enum { EDGE_LIST_LIMIT = 8 };

static inline bool edge_set_init(scope *s, edge_set *set, uint32_t node_count) {
    *set = (edge_set){.lists = indices_unset(s, node_count)};
    return set->lists && vec_reserve(s, &set->edges, node_count + node_count / 4);
}

static inline void edge_set_free(scope *s, edge_set *set) {
    vec_free(s, &set->edges);
    scope_free(s, set->lists);
    table_free(s, &set->overflow);
}

/* Finds or makes the edge between two different nodes. The pointer lasts until the next call; NULL on failure. */
static inline graph_edge *edge_set_put(scope *s, edge_set *set, uint32_t from, uint32_t to) {
    uint32_t low = MIN(from, to), fresh = (uint32_t)set->edges.count, length = 0;
    /* The edges in the list all have `low` as one end, so the exclusive or of the ends tells them apart. */
    for (uint32_t i = set->lists[low]; i != LATTICE_NONE; i = set->edges.at[i].next, length++)
        if ((set->edges.at[i].ends[0] ^ set->edges.at[i].ends[1]) == (from ^ to))
            return &set->edges.at[i];
    if (length == EDGE_LIST_LIMIT) {
        const uint32_t *found = table_put(s, &set->overflow, key_of_pair(low, MAX(from, to)), fresh);
        if (!found)
            return NULL;
        if (*found != fresh)
            return &set->edges.at[*found];
    }
    if (!indices_suffice(s, fresh))
        return NULL;
    if (!vec_push(s, &set->edges, (graph_edge){.ends = {from, to}, .next = set->lists[low]}))
        return NULL;
    if (length < EDGE_LIST_LIMIT)
        set->lists[low] = fresh;
    return &set->edges.at[fresh];
}

#endif
