/* Hands out an answer in FID order, with each feature's attributes. */
#include "query/cursor.h"
#include "query/queue.h"

enum { SMALL_VISITS = 256, SMALL_DOTS = 16 };

/* Makes the entries of a sketch's features, one at a time. */
typedef struct entry_maker {
    answer *answer;
    sketched found; /* the feature last looked for */
} entry_maker;

/* An answer that has a sketch makes its entries on demand. Its features are then those of the sketch, of which some get
 * no entry, until a count or a jump has weeded those out. */
typedef struct replay {
    request *rq;
    answer *answer;
    keyed_vec features; /* the key of each one's FID, and its member and row */
    bool is_weeded;
    entry_maker maker;

    queue queue;
    size_t next; /* of the features or entries, for the queue */
} replay;

static owner owner_of(keyed feature) {
    return (owner){integer_of_key(feature.key), (uint32_t)(feature.value >> 32), (uint32_t)feature.value};
}

static size_t feature_count(const replay *r) {
    return r->answer->sketch ? r->features.count : r->answer->entries.count;
}

static bool next_owner(void *user, owner *of, bool *found) {
    replay *r = user;
    *found = r->next < feature_count(r);
    if (*found)
        *of = r->answer->sketch ? owner_of(r->features.at[r->next++]) : r->answer->entries.at[r->next++].owner;
    return true;
}

/* Makes the entry of the feature last found, in place of any other. NULL if it gets none. */
static bool make_entry(entry_maker *m, const entry **made) {
    answer *a = m->answer;
    a->entries.count = 0;
    write_restart(&a->wkb);
    bool ok = answer_make(a, &m->found);
    *made = ok && a->entries.count ? a->entries.at : NULL;
    return ok;
}

/* Lists the sketch's features by FID: all, or with `weeds` those that get an entry. */
static bool list_features(replay *r, bool weeds) {
    const answer *a = r->answer;
    size_t position = 0;
    sketched *found = &r->maker.found;
    keyed_vec list = {0};
    bool ok = vec_reserve(r->rq->s, &list,
                          a->has_chosen ? a->chosen.count : a->sketch->pieces.count + a->sketch->dots.list.count);
    for (*found = (sketched){0}; ok && answer_next(a, &position, found);) {
        const entry *made = NULL;
        ok = !weeds || make_entry(&r->maker, &made);
        if (made || !weeds)
            list.at[list.count++] = (keyed){owner_key(found->owner, false), owner_key(found->owner, true)};
    }
    if (!ok || !sort_keyed(r->rq->s, list.at, list.count)) {
        vec_free(r->rq->s, &list);
        return false;
    }
    vec_free(r->rq->s, &r->features);
    r->features = list;
    r->is_weeded = weeds;
    return true;
}

static bool is_small(const sketched *f) {
    size_t visit_count = 0;
    for (size_t i = 0; i < f->piece_count && visit_count <= SMALL_VISITS; i++)
        visit_count += 1 + (size_t)f->pieces[i].count;
    return visit_count <= SMALL_VISITS && f->dot_count <= SMALL_DOTS;
}

/* For a sketch by row: small features are made as their rows are read, so neighbours follow one another. A record with
 * no WKB stands for no entry. */
static bool pack_entry(void *user, const row_source *from, uint32_t row, writer *out) {
    entry_maker *m = user;
    size_t start = out->bytes.count;
    sketch_find(m->answer->sketch, (owner){0, from->member, row}, &m->found);
    if (!pack_wkb_start(out))
        return false;
    if (!is_small(&m->found) || answer_is_aggregate(m->answer, m->found.owner))
        return true;
    /* The method writes straight into the record. That is in the answer's scope. */
    answer *a = m->answer;
    const writer own = a->wkb;
    a->wkb = *out;
    a->entries.count = 0;
    bool ok = a->make(a->method, &m->found);
    *out = a->wkb;
    a->wkb = own;
    if (ok)
        pack_wkb_end(out, start);
    return ok;
}

static void *fork_maker(const void *user, scope *s) {
    const answer *model = ((const entry_maker *)user)->answer;
    answer *a = scope_copy(s, model, sizeof *a);
    if (!a)
        return NULL;
    a->wkb = (writer){.s = s};
    memset(&a->entries, 0, sizeof a->entries);
    a->method = model->fork(model->method, a);
    return a->method ? scope_copy(s, &(entry_maker){.answer = a}, sizeof(entry_maker)) : NULL;
}

static void take_entry(cursor *c, const answer *a, const entry *e, pstx_feature *feature) {
    c->absorbed = e ? e->absorbed : 0;
    feature->wkb = e && e->size ? a->wkb.bytes.at + e->offset : NULL;
    feature->wkb_size = e ? e->size : 0;
}

/* Reads the feature at the head of the queue. `*comes` is false if it has no entry. */
static bool read_feature(cursor *c, owner of, pstx_feature *feature, bool *comes) {
    replay *r = c->state;
    const answer *a = r->answer;
    reader record;
    *feature = (pstx_feature){.fid = of.fid};
    c->absorbed = 0;
    if (!queue_record(&r->queue, &record))
        return false;
    if (!a->sketch) {
        take_entry(c, a, &a->entries.at[c->position], feature);
    } else if (!r->queue.packing.opener.open || !unpack_wkb(&record, feature)) {
        const entry *made;
        sketch_find(a->sketch, of, &r->maker.found);
        if (!make_entry(&r->maker, &made))
            return false;
        take_entry(c, a, made, feature);
    }
    *comes = feature->wkb || !a->sketch;
    feature->values =
        a->of_arcs ? a->values.at + c->position * ARC_VALUES : unpack_values(&r->queue.packing, record.at);
    if (r->rq->query.skip_geometry)
        *feature = (pstx_feature){.fid = of.fid, .values = feature->values};
    feature->unchecked = feature->wkb && a->unchecked;
    return true;
}

static bool replay_step(cursor *c, pstx_feature *feature, bool *found) {
    replay *r = c->state;
    pstx_feature unwanted;
    bool all_come = !r->answer->sketch || r->is_weeded;
    for (bool comes = false; !comes; queue_pop(&r->queue)) {
        owner of;
        if (!queue_peek(&r->queue, &of, found))
            return false;
        if (!*found)
            return true;
        comes = all_come;
        if ((feature || !all_come) && !read_feature(c, of, feature ? feature : &unwanted, &comes))
            return false;
    }
    return true;
}

static bool replay_jump(cursor *c, uint64_t *position) {
    replay *r = c->state;
    if (*position && r->answer->sketch && !r->is_weeded && !list_features(r, true))
        return false;
    *position = r->next = (size_t)MIN(*position, feature_count(r));
    queue_restart(&r->queue, *position ? 0 : feature_count(r));
    return true;
}

static void replay_end(cursor *c) {
    replay *r = c->state;
    queue_end(&r->queue);
}

bool replay_start(cursor *c, answer *a) {
    static const cursor_kind kind = {.step = replay_step, .jump = replay_jump, .end = replay_end};
    replay *r = c->state = scope_alloc(&c->s, 1, sizeof *r);
    if (!r)
        return false;
    *r = (replay){.rq = &c->request, .answer = a, .maker = {.answer = a}};
    c->kind = &kind;
    c->count = a->sketch ? COUNT_UNKNOWN : a->entries.count;
    if (a->sketch && !list_features(r, false))
        return false;
    /* The search has cost about as much as reading all its rows will, so the queue takes them at once. */
    skips skip = {.fields = r->rq->query.skip_fields, .all_fields = a->of_arcs, .geometry = true};
    record_opener opener = {0};
    if (a->sketch && a->sketch->by_row)
        opener = (record_opener){pack_entry, &r->maker, fork_maker, a->meets != NULL};
    return queue_start(&r->queue, r->rq, skip, opener, next_owner, r, feature_count(r));
}
