#include "store/part/fids.h"

bool part_place_in_excerpt(store *st, part *p, uint32_t row, row_table **t, uint32_t *position) {
    row_table *excerpt = *t;
    if (!row_table_bisect(st, excerpt, COLUMN_PLACES, row, 0, excerpt->count, position))
        return false;
    pstx_value found = {0};
    if (*position < excerpt->count && !row_table_get(st, excerpt, COLUMN_PLACES, *position, &found))
        return false;
    if (found.state != PSTX_SET || found.integer != row) {
        *t = &p->main;
        *position = row;
    }
    return true;
}

/* A reader that goes from one chunk of a remote FID map to the next gets the rest of that group at once. */
static bool fetch_map_ahead(store *st, part *p, uint32_t rank) {
    row_table *t = &p->fid_map;
    const page *last = &t->pages[COLUMN_PLACES];
    page_place first, end;
    if (!last->count || rank != last->first + last->count)
        return true;
    if (!row_table_find_page(st, t, COLUMN_FIDS, rank, &first) ||
        !row_table_find_page(st, t, COLUMN_PLACES, t->group.is->end - 1, &end))
        return false;
    block_ref rest = {.offset = first.ref.offset, .size = end.ref.offset + end.ref.size - first.ref.offset};
    return store_fetch_array(st, &rest, 1);
}

bool part_ranked_row(store *st, part *p, uint32_t rank, uint32_t *row) {
    pstx_value value = {.state = PSTX_SET, .integer = rank}; /* with no FID map, the rank is the row */
    if (p->fid_map.count) {
        if (st->io.remote && !fetch_map_ahead(st, p, rank))
            return false;
        if (!row_table_get(st, &p->fid_map, COLUMN_PLACES, rank, &value))
            return false;
    }
    *row = (uint32_t)value.integer;
    if (value.state != PSTX_SET || (uint64_t)value.integer >= p->place.rows)
        return fail_damaged(&st->s, "an FID leads to no row");
    return true;
}

bool part_ranked_fid(store *st, part *p, uint32_t rank, int64_t *fid) {
    if (!part_fids_are_dense(p))
        return part_fid_in(st, p, part_table_by_rank(p), rank, fid);
    *fid = p->place.min_fid + rank;
    return true;
}

bool part_rank_of(store *st, part *p, int64_t fid, uint32_t *rank) {
    const part_place *place = &p->place;
    if (fid <= place->min_fid || fid > place->max_fid) {
        *rank = fid <= place->min_fid ? 0 : place->rows;
        return true;
    }
    /* FIDs ascend by at least one a rank, which bounds the rank from both ends. */
    uint64_t last = place->rows - 1;
    uint32_t low = (uint32_t)(last - MIN(last, (uint64_t)place->max_fid - (uint64_t)fid));
    uint32_t high = (uint32_t)MIN(last, (uint64_t)fid - (uint64_t)place->min_fid);
    int64_t stored = (int64_t)((uint64_t)fid - place->fid_shift);
    *rank = low;
    if (low == high)
        return true;
    if (!part_open(st, p))
        return false;
    return row_table_bisect(st, part_table_by_rank(p), COLUMN_FIDS, stored, low, high, rank);
}

bool part_find(store *st, part *p, int64_t fid, uint32_t *row) {
    uint32_t rank;
    int64_t found;
    *row = p->place.rows;
    if (fid < p->place.min_fid || fid > p->place.max_fid)
        return true;
    if (!part_open(st, p))
        return false;
    if (!part_rank_of(st, p, fid, &rank) || !part_ranked_fid(st, p, rank, &found))
        return false;
    if (found != fid)
        return true;
    return part_ranked_row(st, p, rank, row);
}
