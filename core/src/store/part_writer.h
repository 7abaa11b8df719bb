/* Writes a batch as a part. */
#ifndef PSTX_PART_WRITER_H
#define PSTX_PART_WRITER_H

#include "store/batch.h"
#include "store/part.h"

/* Appends the batch's live rows, of which there must be some, and leaves the batch as it is. `rows` gets the part's
 * row for each of the batch's, or ROW_DROPPED. NULL on failure. */
part *part_write(store *st, const pstx_config *config, const batch *b, uint32_t *rows);

#endif
