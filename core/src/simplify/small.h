/* Tells which features of a thinned sketch are small, and so may be aggregated.
 *
 * A feature is small if all that it has in the cut is of one dimension, spans at most two resolutions, and keeps clear
 * of the cut's sides. A larger one must keep a geometry of its own (P2 in docs/promises.md). The verdict does not
 * depend on the level that the sketch was read from, which may bring more or fewer pieces from outside the cut. */
#ifndef PSTX_SMALL_H
#define PSTX_SMALL_H

#include "simplify/answer.h"

typedef enum size_verdict {
    NOT_SMALL,
    SMALL_ABSENT, /* it gets no entry */
    SMALL_MARK,   /* one mark, which can be joined to its neighbours */
    SMALL_FIGURE  /* anything else, to be gathered as it is */
} size_verdict;

typedef struct small_feature {
    size_verdict verdict;
    uint32_t x, y; /* the lowest of its steps */
    uint8_t dimension, extras;
} small_feature;

typedef struct size_judge {
    answer *a;
    uint32_t most_steps; /* from a small feature's first step to its last */
    cell_box inner;      /* the steps that are clear of the cut's sides */
    cell_box sure;       /* those of them where a feature always reaches the window */
    cell_box clear;      /* those where the frame does not bear on a mark */
    figure figure;
} size_judge;

/* The answer's sketch has measured its pieces. */
size_judge size_judge_of(answer *a, double resolution);

/* Only the verdict is set for a feature that is not small. */
bool size_judge_feature(size_judge *judge, const sketched *f, small_feature *found);

#endif
