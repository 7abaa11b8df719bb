/* Hands out an answer, with each feature's attributes. */
#include "query/cursor.h"

enum { CHECKPOINT_SPACING = 16 /* positions */ };

typedef struct replay {
    answer *answer;
    /* Where entries are made on demand: the answer's `feature` at each CHECKPOINT_SPACING-th position reached so far.
     */
    VEC(sketched) checkpoints;
} replay;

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
    replay *r = c->state;
    answer *a = r->answer;
    uint64_t index = a->sketch ? 0 : c->position;
    bool is_made;
    if (a->sketch) {
        if (c->position == r->checkpoints.count * CHECKPOINT_SPACING && !vec_push(&c->s, &r->checkpoints, a->feature))
            return false;
        a->entries.count = 0;
        write_restart(&a->wkb);
        if (!answer_make_next(a, &is_made))
            return false;
    }
    *found = index < a->entries.count ? &a->entries.at[index] : NULL;
    return true;
}

static bool replay_step(cursor *c, pstx_feature *feature, bool *found) {
    const answer *a = ((replay *)c->state)->answer;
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
    replay *r = c->state;
    size_t index;
    if (r->answer->sketch && cursor_find_checkpoint(c, r->checkpoints.count, CHECKPOINT_SPACING, position, &index))
        r->answer->feature = r->checkpoints.at[index];
    return true;
}

bool replay_start(cursor *c, answer *a) {
    static const cursor_kind kind = {replay_step, replay_jump, false};
    c->kind = &kind;
    replay *r = c->state = scope_alloc(&c->s, 1, sizeof *r);
    if (!r)
        return false;
    *r = (replay){.answer = a};
    if (c->request.st->io.remote && !a->of_arcs && (!answer_make_all(a) || !fetch_attributes(c, a)))
        return false;
    c->count = a->sketch ? COUNT_UNKNOWN : a->entries.count;
    return true;
}
