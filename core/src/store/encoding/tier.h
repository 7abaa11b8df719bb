/* A tier holds every path snapped to cells whose side is a power of two, without the vertices that stay in a cell.
 * Snapping twice equals snapping once to the coarser cells, so a tier gives the answers of the exact data, sooner. */
#ifndef PSTX_TIER_H
#define PSTX_TIER_H

#include "geometry/figure.h"

enum { STEP_EXPONENT_MIN = -900, STEP_EXPONENT_MAX = 100, TIERS_MAX = 64 };

/* floor(v / step), exactly, where `inverse` is 1 / step and the result is in range. */
static inline int64_t snap(double v, double step, double inverse) {
    int64_t cell = (int64_t)(v * inverse);
    return cell - ((double)cell * step > v); /* the cast rounds a negative number up */
}

/* Whether a path has collapsed to a dot at its first vertex. `width` and `height` are the differences between its
 * highest and lowest cells. A ring in two cells encloses nothing, but a line in two cells may still connect others.
 * What has collapsed stays so in all coarser cells. */
static inline bool path_collapses(unsigned kind, int64_t width, int64_t height) {
    return width + height <= (kind_is_ring(kind) ? 1 : 0);
}

/* floor(v / 2^shift), without relying on how >> treats negative numbers. */
static inline int64_t shift_down(int64_t v, unsigned shift) {
    return v < 0 ? ~(~v >> shift) : v >> shift;
}

/* What decides which of two features keeps its dot. */
typedef struct standing {
    uint64_t rank; /* from priority_rank */
    int64_t fid;
} standing;

/* The higher rank wins, and then the lower FID. */
static inline bool standing_beats(standing a, standing b) {
    return a.rank != b.rank ? a.rank > b.rank : a.fid < b.fid;
}

/* What decides which of one feature's dots stays. */
typedef struct dot_place {
    int64_t x, y;  /* its cell, or its step */
    uint32_t path; /* of a point: its number in the feature */
} dot_place;

/* The first point wins. Of collapsed paths, that in the lowest row wins, and then the leftmost. */
static inline bool dot_place_beats(unsigned dimension, dot_place a, dot_place b) {
    if (dimension == PATH_POINT)
        return a.path < b.path;
    return a.y != b.y ? a.y < b.y : a.x < b.x;
}

#endif
