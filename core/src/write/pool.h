/* Runs in memory, in the order of their rows and paths, waiting to be written to one level of a part. */
#ifndef PSTX_POOL_H
#define PSTX_POOL_H

#include "index/pst.h"
#include "store/encoding/run.h"

/* One run of a pool. */
typedef struct pooled {
    float_box box;
    size_t offset; /* in `data` */
} pooled;

typedef struct pool {
    writer data; /* its scope serves the whole pool */
    VEC(pooled) runs;
    interval_vec fills;
    VEC(point) starts;              /* of the runs of the ring being added */
    unsigned digits[ORDINATES_MAX]; /* for each ordinate, the guess that ordinates_encode carries from run to run */
} pool;

/* Its bytes stay in the pool. */
static inline run pool_run(const pool *p, size_t i) {
    size_t offset = p->runs.at[i].offset;
    run_reader runs = {.in = reader_of(p->data.bytes.at + offset, p->data.bytes.count - offset)};
    run r;
    run_read(&runs, &r);
    return r;
}

/* The bytes of the runs from `first` to before `end`. */
static inline size_t pool_bytes(const pool *p, size_t first, size_t end) {
    if (first == end)
        return 0;
    size_t end_offset = end < p->runs.count ? p->runs.at[end].offset : p->data.bytes.count;
    return end_offset - p->runs.at[first].offset;
}

/* The row in a fill box's ref, as fill_ref has put it there. */
static inline uint32_t pool_fill_row(const interval *fill) {
    return (uint32_t)(fill->ref >> 32);
}

/* Cuts a figure's paths into exact runs, and widens `extent` to them. */
bool pool_add_figure(pool *p, uint32_t row, const figure *f, pstx_box *extent);

/* Cuts one path into a tier's runs. `model` gives its row, path, shell and kind. */
bool pool_add_steps(pool *p, run model, const int64_t *x, const int64_t *y, size_t count, double step);

/* Keeps the first `runs`, which are those of the first `rows`. */
void pool_truncate(pool *p, size_t runs, size_t rows);

void pool_free(pool *p);

#endif
