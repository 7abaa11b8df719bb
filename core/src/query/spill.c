#include "query/spill.h"

typedef struct spilling {
    spill *sp;
    request *rq;
    queue *q;
    int64_t first_fid;
    uint32_t member;
    writer record;
} spilling;

/* Hands a row's record to the sorter, if the scan is yet to give it. */
static bool spill_row(void *user, uint32_t row) {
    spilling *g = user;
    owner of;
    bool admitted;
    if (!request_admit(g->rq, g->member, row, &of, &admitted))
        return false;
    if (!admitted || of.fid < g->first_fid)
        return true;
    write_restart(&g->record);
    row_source from = row_source_of(g->rq, g->member, g->q->packing.skip);
    return pack_record(&g->q->packing, &from, row, &g->record) &&
           sorter_add(&g->sp->records, key_of_integer(of.fid), g->record.bytes.at, g->record.bytes.count);
}

bool spill_start(spill *sp, queue *q, lane *lanes, int64_t first_fid) {
    request *rq = q->rq;
    *sp = (spill){0};
    sorter_start(&sp->records, rq->s, rq->st->config, q->memory);
    spilling g = {.sp = sp, .rq = rq, .q = q, .first_fid = first_fid, .record = {.s = &sp->records.s}};
    if (!scratch_open(rq->s, rq->st->config, &sp->records.file))
        return false;
    for (; g.member < rq->layer.members.count; g.member++)
        if (!lane_visit_rows(&lanes[g.member], q->packing.skip, spill_row, &g))
            return false;
    sp->is_ready = sorter_finish(&sp->records);
    return sp->is_ready;
}

bool spill_record(spill *sp, int64_t fid, reader *record) {
    while (!sp->has_record || sp->key < key_of_integer(fid)) {
        if (!sorter_next(&sp->records, &sp->key, &sp->record, &sp->has_record))
            return false;
        if (!sp->has_record)
            break;
    }
    *record = sp->record;
    if (!sp->has_record || sp->key != key_of_integer(fid))
        return fail_damaged(&sp->records.s, "an FID leads to a row that has another");
    return true;
}

void spill_free(spill *sp) {
    sorter_free(&sp->records);
    *sp = (spill){0};
}
