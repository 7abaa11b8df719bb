#include "write/fid_map_writer.h"

#include "store/part/rows.h"
#include "write/table_writer.h"

enum { FEW_ROWS = 1 << 15 }; /* so many rows in FID order are quickly searched without a map */

void fid_map_writer_start(fid_map_writer *w, const scope *parent, const pstx_config *config, size_t memory) {
    sorter_start(&w->fids, parent, config, memory);
    w->is_in_fid_order = true;
}

void fid_map_writer_free(fid_map_writer *w) {
    sorter_free(&w->fids);
}

bool fid_map_writer_add(fid_map_writer *w, part_place *place, int64_t fid) {
    uint8_t row[4];
    store_u32(row, place->rows);
    if (!sorter_add(&w->fids, key_of_integer(fid), row, sizeof row))
        return false;
    w->is_in_fid_order &= !place->rows || fid > place->max_fid;
    place->min_fid = MIN(place->min_fid, fid);
    place->max_fid = MAX(place->max_fid, fid);
    return true;
}

/* Writes a record for each FID, in rising order. */
static bool write_records(sorter *fids, table_writer *map) {
    uint64_t previous_key = 0;
    if (!sorter_finish(fids))
        return false;
    for (bool is_first = true;; is_first = false) {
        uint64_t key;
        reader row;
        bool found;
        if (!sorter_next(fids, &key, &row, &found))
            return false;
        if (!found)
            return table_writer_finish(map);
        if (!is_first && key == previous_key)
            return fail_damaged(&fids->s, "two features share an FID");
        previous_key = key;
        if (!table_writer_add(map, integer_of_key(key), &(pstx_value){0}, load_u32(row.at), FLOAT_BOX_EMPTY) ||
            !table_writer_end_full(map))
            return false;
    }
}

bool fid_map_writer_finish(fid_map_writer *w, part_output *out, part *p) {
    if (w->is_in_fid_order && (p->place.rows <= FEW_ROWS || part_fids_are_dense(p)))
        return true;
    table_writer map;
    table_writer_start(&map, out, &p->fid_map, &p->s);
    bool ok = write_records(&w->fids, &map);
    table_writer_free(&map);
    return ok;
}
