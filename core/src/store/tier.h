/* A tier holds every path snapped to cells whose side is a power of two, without the vertices that stay in a cell.
 * Snapping twice equals snapping once to the coarser cells, so a tier gives the answers of the exact data, sooner. */
#ifndef PSTX_TIER_H
#define PSTX_TIER_H

#include "store/hilbert.h"

enum { STEP_EXPONENT_MIN = -900, STEP_EXPONENT_MAX = 100, TIERS_MAX = 64 };

/* floor(v / step), exactly, where `inverse` is 1 / step and the result is in range. */
static inline int64_t snap(double v, double step, double inverse) {
    int64_t cell = (int64_t)(v * inverse);
    return cell - ((double)cell * step > v);
}

/* Whether a path whose cells span `width` and `height` more than one has collapsed to a dot at its first vertex. A
 * ring in two cells encloses nothing, but a line in two cells may still connect others. What has collapsed stays so
 * in all coarser cells. */
static inline bool path_collapses(unsigned kind, int64_t width, int64_t height) {
    return width + height <= (kind_is_ring(kind) ? 1 : 0);
}

typedef struct tier_source {
    const pool *exact;
    const keyed_vec *order; /* from hilbert_sort */
    const hilbert *curve;
    size_t exact_bytes; /* of the runs in `order` */
    pstx_box extent;
    pstx_box bulk;         /* where most runs are. Tiers are planned for it, and thin their dots only there */
    const uint32_t *rows;  /* as in level_source */
    const uint64_t *ranks; /* each of the pool's rows' priority_rank, or NULL */
} tier_source;

/* Picks the steps at which a tier saves much, as ascending exponents of two. */
bool tiers_plan(scope *s, const tier_source *source, int exponents[TIERS_MAX], size_t *count);

typedef VEC(level) level_vec;

/* Appends the tiers to `out`, the finest first. */
bool tiers_write(const tier_source *source, writer *out, level_vec *tiers);

#endif
