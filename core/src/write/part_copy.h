/* Copies a part to another file as it is. */
#ifndef PSTX_PART_COPY_H
#define PSTX_PART_COPY_H

#include "store/part/part.h"

/* A callback that is told of each further amount of work, in bytes or rows. It returns false, with an error, to cancel.
 * A zeroed one tells no one. */
typedef struct reporter {
    bool (*report)(void *user, uint64_t done);
    void *user;
} reporter;

static inline bool reporter_tell(reporter to, uint64_t done) {
    return !to.report || to.report(to.user, done);
}

/* Gives the new part, with the same field ids, or NULL. Both stores must report their errors to one place. */
part *part_copy(store *from, store *to, const part *p, reporter progress);

#endif
