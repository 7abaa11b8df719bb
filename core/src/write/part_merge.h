/* Merges parts, each sorted by place, into one. That is the second half of sorting a layer beyond memory.
 *
 * A heap gives the rows of all parts in the order of the curve. They are copied into a batch, the stage, which goes to
 * the part writer whenever it is full. A first round passes over the strays, and a second one merges those. */
#ifndef PSTX_PART_MERGE_H
#define PSTX_PART_MERGE_H

#include "write/part_copy.h"
#include "write/part_writer.h"

/* The two stores may be one. If not, they report their errors to one place, and each has its copy of the schema. */
typedef struct merge_plan {
    store *from, *to;
    const schema *read; /* the layer's schema in `from`, */
    schema *written;    /* and in `to` */
    part_kind kind;
    reporter progress; /* in rows */
} merge_plan;

/* Appends the live rows of the sources to a file, and the new members to `merged`. That is in the scope of `to`, and
 * owns them after a failure too. There are several only for strays, and for more rows than the writer's memory has
 * bytes. */
bool parts_merge(const merge_plan *plan, const member_vec *sources, member_vec *merged);

#endif
