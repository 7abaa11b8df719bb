/* What PRESERVE leaves out of a feature. Each patch gives a record for each run that loses something, and those are
 * then sorted by FID, to meet their feature as it is read. */
#ifndef PSTX_OMISSIONS_H
#define PSTX_OMISSIONS_H

#include "preserve/patch.h"
#include "store/encoding/codec.h"

enum { OMISSION_BYTES = RUN_VERTICES_MAX / 8 + 1, OMISSION_RECORD_MAX = 2 * VARINT_MAX + 1 + OMISSION_BYTES };

/* The vertices that one run loses. */
typedef struct omission {
    uint32_t path, sequence;
    bool is_whole_path;               /* the first run of a path that goes altogether */
    uint8_t vertices[OMISSION_BYTES]; /* a bit for each, set if it goes */
} omission;

static inline bool omission_has(const omission *o, size_t vertex) {
    return o->vertices[vertex / 8] >> vertex % 8 & 1;
}

/* Decides which vertices stay, in a patch that has all its runs. Its specks are then those that touch nothing. */
bool patch_solve(patch *p);

/* Gives what a solved patch leaves out of one of its runs. False if that is nothing. */
bool patch_omission(const patch *p, const patch_run *r, omission *found);

/* Packs an omission into a record for sorting, and gives the record's size. */
size_t omission_encode(const omission *o, uint8_t record[OMISSION_RECORD_MAX]);

/* The omissions of one feature. A zeroed one is empty. */
typedef struct omissions {
    VEC(omission) list;
    table by_run;   /* from a path and a sequence to the position in `list` */
    bool has_links; /* one is of a run that is not its path's first */
} omissions;

void omissions_clear(scope *s, omissions *set);

/* Adds a record from omission_encode. A run that lies in several patches has several, which add up. */
bool omissions_add(scope *s, omissions *set, reader record);

/* For a run, by the number of its path and its number in that. NULL if it loses nothing. */
static inline const omission *omissions_find(const omissions *set, uint32_t number, uint32_t sequence) {
    uint32_t found = table_get(&set->by_run, key_of_pair(number, sequence));
    return found == TABLE_NONE ? NULL : &set->list.at[found];
}

/* Whether a path goes altogether. */
static inline bool omissions_have_path(const omissions *set, uint32_t number) {
    const omission *head = omissions_find(set, number, 0);
    return head && head->is_whole_path;
}

#endif
