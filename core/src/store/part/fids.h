/* Leads between a part's rows and their FIDs.
 *
 * A row's rank is its number in FID order. Where a function takes a table, that is the part's main one or an excerpt;
 * a row that an excerpt lacks is read from the main table. The part must be open, unless a function says otherwise. */
#ifndef PSTX_PART_FIDS_H
#define PSTX_PART_FIDS_H

#include "store/part/part.h"

/* Whether the part has every FID from its lowest to its highest. A rank then gives its FID with no read. */
static inline bool part_fids_are_dense(const part *p) {
    return (uint64_t)p->place.max_fid - (uint64_t)p->place.min_fid == p->place.rows - 1;
}

/* The slow path of part_place_row, for a table that is an excerpt. */
bool part_place_in_excerpt(store *st, part *p, uint32_t row, row_table **t, uint32_t *position);

/* Finds the position of a row's record in `*t`. If that lacks the row, it becomes the main table. */
static inline bool part_place_row(store *st, part *p, uint32_t row, row_table **t, uint32_t *position) {
    *position = row;
    return *t == &p->main || part_place_in_excerpt(st, p, row, t, position);
}

/* Reads the FID of the record at a position, in any of the part's tables. */
static inline bool part_fid_in(store *st, const part *p, row_table *t, uint32_t position, int64_t *fid) {
    pstx_value value;
    if (!row_table_get(st, t, COLUMN_FIDS, position, &value))
        return false;
    *fid = (int64_t)((uint64_t)value.integer + p->place.fid_shift);
    if (value.state != PSTX_SET || *fid < p->place.min_fid || *fid > p->place.max_fid)
        return fail_damaged(&st->s, "an FID lies outside its part's range");
    return true;
}

/* Gives a row's FID. That takes no read if the FIDs are dense and the rows are in their order. */
static inline bool part_fid(store *st, part *p, row_table *t, uint32_t row, int64_t *fid) {
    uint32_t position;
    if (p->fid_map.count || !part_fids_are_dense(p))
        return part_place_row(st, p, row, &t, &position) && part_fid_in(st, p, t, position, fid);
    *fid = p->place.min_fid + row;
    return true;
}

/* The table whose positions are ranks. */
static inline row_table *part_table_by_rank(part *p) {
    return p->fid_map.count ? &p->fid_map : &p->main;
}

/* The row and the FID of a rank. */
bool part_ranked_row(store *st, part *p, uint32_t rank, uint32_t *row);
bool part_ranked_fid(store *st, part *p, uint32_t rank, int64_t *fid);

/* Gives the number of rows with a lower FID. It opens the part if it must. */
bool part_rank_of(store *st, part *p, int64_t fid, uint32_t *rank);

/* Gives the row that has this FID, or else the number of rows. It opens the part if it must. */
bool part_find(store *st, part *p, int64_t fid, uint32_t *row);

#endif
