/* Hands out an answer, with each feature's attributes. */
#include "query/cursor.h"

/* Where each request is slow, the attributes of the whole answer are asked for together. */
static bool fetch_attributes(cursor *c, const answer *a) {
    request *rq = &c->request;
    block_refs wanted = {0};
    for (size_t field = 0; field < rq->layer.schema->is.field_count; field++) {
        for (size_t i = 0; i < a->entries.count && !(rq->query.skip_fields && rq->query.skip_fields[field]); i++) {
            owner of = a->entries.at[i].owner;
            part *p = rq->layer.members.at[of.member].part;
            if (!part_bind(rq->st, p, rq->layer.schema))
                return false;
            const column *col = p->field_columns[field];
            if (col &&
                !store_want(rq->st, &c->s, &wanted, block_list_at(&col->blocks, column_block_index(col, of.row), true)))
                return false;
        }
    }
    bool ok = store_fetch(rq->st, &wanted);
    vec_free(&c->s, &wanted);
    return ok;
}

/* An answer that makes its entries on demand holds only the latest. */
static bool find_entry(cursor *c, const entry **found) {
    answer *a = c->state;
    uint64_t index = a->sketch ? 0 : c->position;
    bool is_made;
    if (a->sketch) {
        a->entries.count = 0;
        write_restart(&a->wkb);
        if (!answer_make_next(a, &is_made))
            return false;
    }
    *found = index < a->entries.count ? &a->entries.at[index] : NULL;
    return true;
}

static bool replay_step(cursor *c, pstx_feature *feature, bool *found) {
    const answer *a = c->state;
    request *rq = &c->request;
    const entry *e;
    if (!find_entry(c, &e))
        return false;
    *found = e != NULL;
    if (!e || !feature)
        return true;
    if (a->of_arcs) {
        *feature = (pstx_feature){.fid = e->owner.fid, .values = a->values.at + c->position * ARC_VALUES};
    } else if (!part_read(rq->st, rq->layer.members.at[e->owner.member].part, rq->layer.schema, e->owner.row,
                          (skips){.fields = rq->query.skip_fields, .geometry = true}, &c->holder, feature)) {
        return false;
    }
    if (e->size && !rq->query.skip_geometry) {
        feature->wkb = a->wkb.bytes.at + e->offset;
        feature->wkb_size = e->size;
        feature->unchecked = a->unchecked;
    }
    return true;
}

static bool replay_jump(cursor *c, uint64_t *position) {
    answer *a = c->state;
    a->feature = (sketched){0};
    *position = a->sketch ? 0 : MIN(*position, c->count);
    return true;
}

bool replay_start(cursor *c, answer *a) {
    static const cursor_kind kind = {replay_step, replay_jump, false};
    c->kind = &kind;
    c->state = a;
    if (c->request.st->io.remote && !a->of_arcs && (!answer_make_all(a) || !fetch_attributes(c, a)))
        return false;
    c->count = a->sketch ? COUNT_UNKNOWN : a->entries.count;
    return true;
}
