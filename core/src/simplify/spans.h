/* A span is the marks of adjoining squares in one row, joined: a bar up to a step high, or a line, along the row's
 * middle. Rows are never joined, since an outline drawn around each span then darkens the map as the marks' own would.
 */
#ifndef PSTX_SPANS_H
#define PSTX_SPANS_H

#include "simplify/dots.h"

/* It takes marks of one dimension, row by row and from left to right. */
typedef struct span_maker {
    scope *s;
    const grid *grid;
    uint32_t widest_gap, longest; /* in steps: from one mark to the next, and from the first to the last */
    figure *out;

    /* The span being made. */
    bool is_open;
    unsigned dimension;
    uint32_t row;         /* of squares */
    uint32_t first, last; /* the x of its outer marks, in steps */
    uint32_t count;       /* of its marks */
} span_maker;

span_maker span_maker_of(scope *s, const grid *g, double resolution, figure *out);

/* Joins a mark to the open span, or else adds that to the figure and opens another. */
bool spans_add(span_maker *m, const dot *mark);

/* Adds the last span. */
bool spans_finish(span_maker *m);

#endif
