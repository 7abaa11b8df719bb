/* Writes a batch as a part. */
#ifndef PSTX_PART_WRITER_H
#define PSTX_PART_WRITER_H

#include "store/part.h"
#include "store/part_groups.h"

/* Appends a group of the batch's rows, and leaves the batch as it is. `rows` gets the part's row for each of the
 * batch's, or ROW_DROPPED. NULL on failure. */
part *part_write(store *st, const pstx_config *config, const batch *b, const part_group *group, uint32_t *rows);

#endif
