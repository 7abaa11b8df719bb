/* Writes a part from rows that come in the order of their place, any number of batches of them. */
#ifndef PSTX_PART_WRITER_H
#define PSTX_PART_WRITER_H

#include "store/catalog/catalog.h"
#include "write/batch.h"
#include "write/fid_map_writer.h"
#include "write/level_writer.h"
#include "write/part_groups.h"
#include "write/table_writer.h"
#include "write/tier_plan.h"

#define ROW_DROPPED UINT32_MAX

/* Only a final part gets tiers. The others are to be merged before long. */
typedef enum part_kind { PART_FINAL, PART_OF_CHECKPOINT, PART_IN_SCRATCH } part_kind;

/* How to write a part. */
typedef struct part_recipe {
    const schema *schema;
    uint64_t content; /* a hash of what it is made from */
    part_kind kind;
    size_t fid_memory; /* for sorting its FIDs */
} part_recipe;

typedef struct part_writer {
    scope s;
    store *st;
    part_recipe recipe;
    part *part;
    pstx_box extent;
    hilbert curve;
    part_output out;
    table_writer table;
    level_writer exact;
    uint64_t chunk_run_bytes; /* of the runs that lie beside the open chunk */
    uint64_t run_bytes;       /* of those beside any */

    fid_map_writer fids;
    sparse_bits pathless; /* the rows without a run */
    cell_census census;
    writer shape; /* of the row being written */
} part_writer;

/* The writer must not move, and must be freed after a failure too. */
bool part_writer_start(part_writer *w, store *st, part_recipe recipe);
void part_writer_free(part_writer *w);

/* Adds the rows of a batch that `order` lists by value, with their keys on the curve. `rows` gets the part's row for
 * each of the batch's, or ROW_DROPPED. */
bool part_writer_add(part_writer *w, const batch *b, const keyed_vec *order, uint32_t *rows);

/* Writes the FID map, tiers, excerpts, directory and index, and gives a member that owns the part. There must be a
 * row. */
bool part_writer_finish(part_writer *w, member *m);

/* Writes a group of a batch's rows as a part, and leaves the batch as it is. `rows` is as above. */
bool part_write_group(store *st, const batch *b, const part_group *group, part_kind kind, uint32_t *rows, member *m);

#endif
