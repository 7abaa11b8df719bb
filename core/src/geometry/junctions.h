/* Tells where edges join into arcs. An arc passes through a node where exactly two edges meet, and any other node is a
 * junction. Nodes and half-edges are mere numbers here, so this serves both lattice/ and exact/. */
#ifndef PSTX_JUNCTIONS_H
#define PSTX_JUNCTIONS_H

#include "base/scope.h"
#include "geometry/half_edge.h"

enum { JUNCTION_DEGREE = 3 };

/* The arrays are by node. */
typedef struct junction_table {
    uint32_t *leaving; /* the exclusive or of the half-edges that leave it. Of two, either then gives the other */
    uint8_t *degrees;  /* how many those are, up to JUNCTION_DEGREE */
} junction_table;

static inline bool junctions_init(scope *s, junction_table *t, size_t node_count) {
    t->leaving = scope_zalloc(s, node_count, sizeof *t->leaving);
    t->degrees = scope_zalloc(s, node_count, sizeof *t->degrees);
    return t->leaving && t->degrees;
}

static inline void junctions_free(scope *s, junction_table *t) {
    scope_free(s, t->leaving);
    scope_free(s, t->degrees);
}

/* Notes a half-edge that leaves the node. */
static inline void junctions_add(junction_table *t, uint32_t node, uint32_t half_edge) {
    t->leaving[node] ^= half_edge;
    t->degrees[node] += t->degrees[node] < JUNCTION_DEGREE;
}

/* Makes the node a junction, however many edges meet there. */
static inline void junctions_force(junction_table *t, uint32_t node) {
    t->degrees[node] = JUNCTION_DEGREE;
}

static inline bool junctions_has(const junction_table *t, uint32_t node) {
    return t->degrees[node] != 2;
}

/* The half-edge that goes on from one that arrives at the node. It means nothing at a junction. */
static inline uint32_t junctions_continue(const junction_table *t, uint32_t node, uint32_t arriving) {
    return t->leaving[node] ^ half_edge_twin(arriving);
}

#endif
