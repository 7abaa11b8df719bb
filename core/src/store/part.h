/* A part is an immutable, self-contained stretch of the file with some of a layer's features, as rows in FID order.
 * Its offsets are relative, so it can be copied to another file as it is. */
#ifndef PSTX_PART_H
#define PSTX_PART_H

#include "store/column.h"
#include "store/holder.h"
#include "store/row_set.h"
#include "store/schema.h"
#include "store/shape.h"
#include "store/tier.h"

enum { DATA_VERSION = 1, INDEX_VERSION = 1 };
enum { COLUMN_FIDS, COLUMN_SHAPES, COLUMN_FIELDS };

/* What the catalog says of a part. It ends with the directory of its exact data and then that of its index. */
typedef struct part_place {
    uint64_t offset, size, directory_size, index_size;
    uint32_t rows;
    int64_t min_fid, max_fid;
    uint64_t fid_shift; /* added to the FID column, modulo 2^64 */
} part_place;

/* Shared by counting references. Its directories are read on first use. */
typedef struct part {
    unsigned references;
    part_place place;
    uint32_t *field_ids; /* for each field column, the field that it holds, or 0 */
    size_t field_count;

    scope s; /* for the rest */
    bool is_open, has_index;
    column *columns;
    row_set *pathless; /* the rows without a run */
    level exact;
    level_vec tiers;
    uint32_t priority_id; /* the field by which its tiers were thinned, or 0 */

    uint64_t bound_serial;  /* of the schema that `field_columns` serves */
    column **field_columns; /* NULL for a field that is newer than the part */
} part;

part *part_new(store *st, const part_place *place, size_t field_count);
part *part_share(part *p);
void part_release(store *st, part *p);

block_ref part_directory_block(const part *p);
block_ref part_index_block(const part *p);

/* Everything below needs one of these first. The second also reads the trees and tiers. */
bool part_open(store *st, part *p);
bool part_open_index(store *st, part *p);

/* Sets `field_columns` for a schema. */
bool part_bind(store *st, part *p, const schema *sc);

static inline bool part_fids_are_dense(const part *p) {
    return (uint64_t)p->place.max_fid - (uint64_t)p->place.min_fid == p->place.rows - 1;
}

bool part_read_fid(store *st, part *p, uint32_t row, int64_t *fid);

static inline bool part_fid(store *st, part *p, uint32_t row, int64_t *fid) {
    if (!part_fids_are_dense(p))
        return part_read_fid(st, p, row, fid);
    *fid = p->place.min_fid + row;
    return true;
}

/* Gives the row of an FID, or the number of rows. It opens the part only if it must. */
bool part_find(store *st, part *p, int64_t fid, uint32_t *row);

/* `sh->outline` is NULL if the row has no geometry. */
bool part_shape(store *st, part *p, uint32_t row, shape *sh);

bool level_block_ref(const store *st, const level *lv, uint64_t ref, block_ref *found);

/* Positions `in` on the run that `ref` names, for part_next_run. */
bool level_seek(store *st, const level *lv, uint64_t ref, reader *in);

static inline bool part_next_run(const store *st, const part *p, reader *in, run *r) {
    return (run_read(in, r) && r->row < p->place.rows) || fail_damaged(&st->s, "a run's header does not decode");
}

/* Gives the next run of a row's shape. */
bool part_shape_run(store *st, part *p, uint32_t row, shape *sh, run *r);

/* A box around the row's paths, exact to a float or better. */
bool part_row_box(store *st, part *p, uint32_t row, pstx_box *box);

bool part_read(store *st, part *p, const schema *sc, uint32_t row, skips skip, holder *h, pstx_feature *feature);

#endif
