/* Writes a part's FID map, the table that leads from an FID to its row. */
#ifndef PSTX_FID_MAP_WRITER_H
#define PSTX_FID_MAP_WRITER_H

#include "base/sorter.h"
#include "store/part/part.h"
#include "write/part_output.h"

/* A zeroed one may be freed too. */
typedef struct fid_map_writer {
    sorter fids;          /* each with its row */
    bool is_in_fid_order; /* the rows so far are */
} fid_map_writer;

/* It sorts within `memory` bytes, and beyond that in a scratch file. The writer must not move. */
void fid_map_writer_start(fid_map_writer *w, const scope *parent, const pstx_config *config, size_t memory);
void fid_map_writer_free(fid_map_writer *w);

/* Notes the FID of the part's next row, which is number `place->rows`, and widens the part's range of FIDs to it. */
bool fid_map_writer_add(fid_map_writer *w, part_place *place, int64_t fid);

/* Writes the part's `fid_map`, unless its rows can be found as quickly without one. */
bool fid_map_writer_finish(fid_map_writer *w, part_output *out, part *p);

#endif
