/* Reads the exact geometry of one row: its shape, and then its runs in order. The part must be open. */
#ifndef PSTX_PART_RUN_WALK_H
#define PSTX_PART_RUN_WALK_H

#include "store/encoding/shape.h"
#include "store/part/part.h"

/* Reads a row's shape. `sh->outline` is NULL if the row has no geometry. If its runs follow one another, `sh->ref` is
 * that of the first. */
bool part_shape(store *st, part *p, uint32_t row, shape *sh);

/* Goes through the runs of one row. The store must not be trimmed meanwhile. */
typedef struct run_walk {
    store *st;
    part *p;
    uint32_t row;
    bool is_streaming; /* the caller may set it if the runs of the rows around this one will be read too */
    shape sh;
    run_reader together; /* at the next run, if they follow one another */
} run_walk;

bool run_walk_start(store *st, part *p, uint32_t row, run_walk *walk);

/* Gives the next run, as a run_source. It may be called once for each of the shape's runs. */
bool run_walk_next(void *walk, run *r);

/* In place of those calls: appends the WKB, if the row has a geometry. */
bool run_walk_to_wkb(run_walk *walk, writer *wkb);

/* A box around the row's paths, exact to a float or better. It opens the part. */
bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box);

#endif
