/* Packs what a query reads of a row into one string of bytes, so that rows can be read in one order and handed out in
 * another. A record may start with a geometry, and ends with the values that are not skipped. */
#ifndef PSTX_PACKING_H
#define PSTX_PACKING_H

#include "query/request.h"

typedef struct packed_field {
    uint32_t index;      /* in the schema */
    uint32_t quiet;      /* up to this position it is known to have the usual state */
    uint32_t quiet_code; /* in a page without stretches: 1 more than a code that means that state, or 0 */
    pstx_type type;
    page *page; /* of the rows being packed */
} packed_field;

/* Where the rows of a member are read from. `t` is the table that has their values. */
typedef struct row_source {
    store *st;
    part *p;
    row_table *t;
    uint32_t member;
} row_source;

/* The member must be open. */
static inline row_source row_source_of(const request *rq, uint32_t index, skips skip) {
    part *p = request_part(rq, index);
    row_table *t = skip.geometry ? rq->selections[index].table : &p->main; /* an excerpt has no geometry */
    return (row_source){.st = rq->st, .p = p, .t = t, .member = index};
}

/* Appends what is to precede the values in a row's record. A zeroed one appends nothing. */
typedef struct record_opener {
    bool (*open)(void *user, const row_source *from, uint32_t row, writer *out);
    void *user;
    void *(*fork)(const void *user, scope *s); /* gives a `user` for another thread, unless they can share one */
    bool needs_caller;                         /* it calls the query's callbacks, and so takes no other thread */
} record_opener;

typedef struct packing {
    const pstx_schema *schema;
    skips skip;
    record_opener opener;
    packed_field *fields;
    size_t count;
    pstx_state usual; /* unset or null, whichever has been more common */

    /* What was last unpacked: a value for each of the schema's fields, its usual state, and the fields that differ. */
    pstx_value *values;
    pstx_state values_usual;
    uint16_t *listed;
    size_t listed_count;

    /* The records that the fields' pages are open for, from the one last packed. */
    const row_table *table;
    uint32_t first, end;
    uint64_t turns; /* the table's turns and the store's trims then. If their sum has grown, the pages are stale */
    page unset;     /* for a field that is newer than the part */
} packing;

/* The packing must not move. A fork packs as its model does, on another thread. */
bool packing_start(packing *pk, scope *s, const pstx_schema *is, skips skip, record_opener opener);
bool packing_fork(packing *pk, scope *s, const packing *model);

/* Appends a row's record. */
bool pack_record(packing *pk, const row_source *from, uint32_t row, writer *out);

/* Gives a value for each field. They last until the next call, and point into the record. */
const pstx_value *unpack_values(packing *pk, const uint8_t *record);

/* A geometry is its WKB after its size. Without pack_wkb_end it is left out, for its reader to make when it is due. */
#define WKB_LEFT_OUT UINT32_MAX

static inline bool pack_wkb_start(writer *out) {
    uint8_t *at = write_room(out, 4);
    if (at)
        write_up_to(out, store_u32(at, WKB_LEFT_OUT));
    return at != NULL;
}

/* Writes the size of the WKB that has been appended. `start` is where pack_wkb_start began. */
static inline void pack_wkb_end(writer *out, size_t start) {
    store_u32(out->bytes.at + start, (uint32_t)(out->bytes.count - start - 4));
}

/* Gives a record's geometry to the feature, and moves past it. False if it was left out. */
static inline bool unpack_wkb(reader *record, pstx_feature *feature) {
    uint32_t size = load_u32(record->at);
    record->at += 4;
    if (size == WKB_LEFT_OUT)
        return false;
    feature->wkb = size ? record->at : NULL;
    feature->wkb_size = size;
    record->at += size;
    return true;
}

#endif
