/* How graphs number their half-edges. A half-edge is an edge with a direction: twice the edge's index, plus 1 if it
 * runs backwards. So the half-edges of n edges are the numbers below 2n, and they can index an array. */
#ifndef PSTX_HALF_EDGE_H
#define PSTX_HALF_EDGE_H

#include <stdbool.h>
#include <stdint.h>

static inline uint32_t half_edge_of(uint32_t index, bool backwards) {
    return 2 * index + backwards;
}

/* The index of its edge. */
static inline uint32_t half_edge_index(uint32_t half_edge) {
    return half_edge / 2;
}

/* 0 for forwards, 1 for backwards. That is also the end of the edge at which it starts. */
static inline uint32_t half_edge_direction(uint32_t half_edge) {
    return half_edge & 1;
}

/* The same edge, the other way. */
static inline uint32_t half_edge_twin(uint32_t half_edge) {
    return half_edge ^ 1;
}

#endif
