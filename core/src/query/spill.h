/* A scan of far more scattered rows than fit in memory would go over the file again and again. A spill goes over it
 * once, and sorts the records by FID in a scratch file. That keeps the time linear. */
#ifndef PSTX_SPILL_H
#define PSTX_SPILL_H

#include "base/sorter.h"
#include "query/lane.h"
#include "query/queue.h"

/* A zeroed one is not in use. */
typedef struct spill {
    bool is_ready;
    sorter records;
    bool has_record; /* the one last taken, which these two hold */
    uint64_t key;
    reader record;
} spill;

/* Packs the selected rows of all lanes, one for each member, from an FID on, as the queue would. After a failure it
 * must be freed. */
bool spill_start(spill *sp, queue *q, lane *lanes, int64_t first_fid);

/* Gives the record of an FID that is at least the one before. It lasts until the next call. */
bool spill_record(spill *sp, int64_t fid, reader *record);

void spill_free(spill *sp);

#endif
