/* Merges parts, each sorted by place, into one. That is the second half of sorting a layer beyond memory. */
#ifndef PSTX_PART_MERGE_H
#define PSTX_PART_MERGE_H

#include "write/part_copy.h"
#include "write/part_writer.h"

/* The two stores may be one. If not, they report their errors to one place, and each has its copy of the schema. */
typedef struct merge_plan {
    store *from, *to;
    const schema *read;
    schema *written;
    part_kind kind;
    reporter progress; /* in rows */
} merge_plan;

/* Appends the live rows of the members to a file, and the new members to `merged`, which is in that store's scope and
 * owns them after a failure too. There are several only for strays, and for more rows than the writer's memory has
 * bytes. */
bool parts_merge(const merge_plan *plan, const member_vec *sources, member_vec *merged);

#endif
