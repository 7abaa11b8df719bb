/* A part is an immutable, self-contained stretch of the file with features of one layer, as rows in the order of their
 * place. Its offsets are relative, so it can be copied to another file as it is. rows.h reads its features. */
#ifndef PSTX_PART_H
#define PSTX_PART_H

#include "store/part/level.h"
#include "store/part/row_set.h"
#include "store/part/row_table.h"
#include "store/part/schema.h"

enum { DATA_VERSION = 2, INDEX_VERSION = 2 };

/* What the catalog says of a part. A part ends with two blocks: its directory, which leads to the exact data, and its
 * index, which leads to the tiers. */
typedef struct part_place {
    uint64_t offset, size, directory_size, index_size;
    uint32_t rows;
    int64_t min_fid, max_fid;
    uint64_t fid_shift; /* added to the FID column, modulo 2^64 */
    uint64_t salt;      /* as in a region */
} part_place;

/* Shared by counting references. Its directory and its index are read on first use. */
typedef struct part {
    unsigned references;
    part_place place;
    uint32_t *field_ids; /* for each field column, the field that it holds, or 0 */
    size_t field_count;
    bool is_final; /* this handle wrote it into the file, with the tiers that it is to have */

    scope s; /* for the rest */
    bool is_open, has_index;
    row_table main;
    row_table fid_map; /* empty if the rows are in FID order */
    row_set *pathless; /* the rows without a run */
    level exact;

    level_vec tiers;
    table_vec excerpts;
    uint32_t priority_id; /* the field by which its tiers' dots were ranked, or 0 */

    uint64_t bound_serial; /* of the schema that the next two serve */
    size_t bound_count;
    uint32_t *field_columns; /* for each of its fields; 0 for one that is newer than the part */
} part;

/* Makes a part with one reference, whose field ids are all 0. NULL on failure. A part in the scratch file keeps that
 * file open. */
part *part_new(store *st, const part_place *place, size_t field_count);
part *part_share(part *p);
void part_release(store *st, part *p);

static inline region part_region(const part *p) {
    return (region){.offset = p->place.offset, .salt = p->place.salt};
}

static inline bool part_is_version1(const part *p) {
    return !p->place.salt;
}

static inline bool part_is_in_scratch(const part *p) {
    return p->place.offset >= SCRATCH_OFFSET;
}

block_ref part_directory_block(const part *p);
block_ref part_index_block(const part *p);

/* Gives a part an empty main table, FID map and exact level. `types` has a pstx_type for each column, and must last as
 * long as the part. */
void part_start(part *p, const uint8_t *types);

/* Each opens what the one before does, and more: the exact data, its trees, and the tiers. */
bool part_open(store *st, part *p);
bool part_open_trees(store *st, part *p);
bool part_open_index(store *st, part *p);

/* Opens the part, and sets `field_columns` for a schema. */
bool part_bind(store *st, part *p, const schema *sc);

/* The table that is quickest for a level's rows. */
static inline row_table *part_table_of(part *p, const level *lv) {
    return lv->excerpt ? &p->excerpts.at[lv->excerpt - 1] : &p->main;
}

/* Reads the next run's header, and checks that it can belong to this part and level. */
static inline bool part_next_run(const store *st, const part *p, const level *lv, run_reader *runs, run *r) {
    if (run_read(runs, r) && r->row < p->place.rows && (!r->is_swarm || lv->step > 0))
        return true;
    return fail_damaged(&st->s, "a run's header does not decode");
}

#endif
