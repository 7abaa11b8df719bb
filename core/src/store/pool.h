/* Runs in memory, in the order of their rows and paths, waiting to be written as one level of a part. */
#ifndef PSTX_POOL_H
#define PSTX_POOL_H

#include "index/pst.h"
#include "store/run.h"

typedef struct pooled {
    float_box box;
    uint64_t offset : 47;
    uint64_t is_head : 1;
    uint64_t count : 16; /* of vertices */
} pooled;

typedef struct pool {
    writer data; /* its scope serves the whole pool */
    VEC(pooled) runs;
    interval_vec fills;
    VEC(point) starts; /* of the runs of the ring being added */
    unsigned digits[ORDINATES_MAX];
} pool;

static inline run pool_run(const pool *p, size_t i) {
    size_t offset = p->runs.at[i].offset;
    reader in = reader_of(p->data.bytes.at + offset, p->data.bytes.count - offset);
    run r;
    run_read(&in, &r);
    return r;
}

/* Cuts a figure's paths into exact runs, and widens `extent` to them. */
bool pool_add_figure(pool *p, uint32_t row, const figure *f, pstx_box *extent);

/* Cuts one path into a tier's runs. `model` gives its row, path, shell and kind. */
bool pool_add_steps(pool *p, run model, const int64_t *x, const int64_t *y, size_t count, double step);

bool pool_add_run(pool *p, const run *r, float_box box);

/* Keeps the first `runs`, which are those of the first `rows`. */
void pool_truncate(pool *p, size_t runs, size_t rows);

void pool_free(pool *p);

#endif
