/* SMALL_FEATURES=AGGREGATE: the small features of a thinned answer come in a few aggregates for each class.
 *
 * An aggregate takes the place of its member with the highest FID. It is so drawn no earlier than any member would be,
 * and a large feature hides nothing that it did not hide before. */
#ifndef PSTX_AGGREGATE_H
#define PSTX_AGGREGATE_H

#include "simplify/answer.h"

/* Gives each feature a number that only those with the same values have. */
typedef struct classifier {
    bool (*classify)(void *user, const owner *features, size_t count, uint32_t *classes); /* NULL for one class */
    void *user;
} classifier;

/* Groups the small features of an answer that its method has readied, from a thinned sketch that has measured its
 * pieces. With `must_be_valid`, polygons that may touch go to different aggregates. */
bool aggregate_answer(answer *a, double resolution, bool must_be_valid, classifier classes);

#endif
