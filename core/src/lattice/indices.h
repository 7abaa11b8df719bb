/* The 32-bit numbers by which this folder names nodes, edges, faces and owners. */
#ifndef PSTX_LATTICE_INDICES_H
#define PSTX_LATTICE_INDICES_H

#include "lattice/simplify.h"

/* An array of indices, all LATTICE_NONE. NULL on failure. */
static inline uint32_t *indices_unset(scope *s, size_t count) {
    uint32_t *indices = scope_alloc(s, count, sizeof *indices);
    if (indices)
        memset(indices, 0xFF, count * sizeof *indices);
    return indices;
}

/* Fails unless this many things can be numbered in 32 bits, with room for a direction bit and LATTICE_NONE. */
static inline bool indices_suffice(scope *s, size_t count) {
    if (count >= (size_t)1 << 30)
        return fail(s, PSTX_LIMIT, "the answer has too many vertices: use a coarser RESOLUTION or a smaller window");
    return true;
}

#endif
