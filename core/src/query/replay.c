/* Hands out an answer in FID order, with each feature's attributes. */
#include "query/cursor.h"
#include "query/queue.h"
#include "simplify/on_demand.h"

enum { SMALL_VISITS = 256, SMALL_DOTS = 16 }; /* a feature with more is made only when it is due */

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
    return (owner){.fid = integer_of_key(feature.key),
                   .member = owner_key_member(feature.value),
                   .row = owner_key_row(feature.value)};
}

static size_t feature_count(const replay *r) {
    return r->answer->sketch ? r->features.count : r->answer->entries.count;
}

/* The queue's source. */
static bool next_owner(void *user, owner *of, bool *found) {
    replay *r = user;
    *found = r->next < feature_count(r);
    if (!*found)
        return true;
    *of = r->answer->sketch ? owner_of(r->features.at[r->next]) : r->answer->entries.at[r->next].owner;
    r->next++;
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

/* Lists the sketch's features in its own order: all, or with `weeds` those that get an entry. */
static bool collect_features(replay *r, bool weeds, keyed_vec *list) {
    const answer *a = r->answer;
    size_t most = a->has_chosen ? a->chosen.count : a->sketch->pieces.count + a->sketch->dots.list.count;
    if (!vec_reserve(r->rq->s, list, most))
        return false;
    size_t position = 0;
    sketched *found = &r->maker.found;
    *found = (sketched){0};
    while (answer_next(a, &position, found)) {
        const entry *made = NULL;
        if (weeds && !make_entry(&r->maker, &made))
            return false;
        if (made || !weeds)
            list->at[list->count++] = (keyed){owner_key(found->owner, false), owner_key(found->owner, true)};
    }
    return true;
}

/* Replaces `features` by such a list, in FID order. After a failure the old list stays. */
static bool list_features(replay *r, bool weeds) {
    keyed_vec list = {0};
    if (!collect_features(r, weeds, &list) || !sort_keyed(r->rq->s, list.at, list.count)) {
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

/* Starts a record with the feature's geometry, for a sketch by row. Small features are so made as their rows are read,
 * with neighbours following one another. WKB of size 0 means that the feature gets no entry. */
static bool pack_entry(void *user, const row_source *from, uint32_t row, writer *out) {
    entry_maker *m = user;
    size_t start = out->bytes.count;
    sketch_find(m->answer->sketch, (owner){.member = from->member, .row = row}, &m->found);
    if (!pack_wkb_start(out))
        return false;
    if (!is_small(&m->found) || answer_is_aggregate(m->answer, m->found.owner))
        return true;
    /* The answer borrows the record's writer, so that the method writes straight into it. Both have one scope. */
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

/* An entry maker for another thread, with an answer and a method of its own over the same sketch. */
static void *fork_maker(const void *user, scope *s) {
    const answer *model = ((const entry_maker *)user)->answer;
    answer *a = scope_copy(s, model, sizeof *a);
    if (!a)
        return NULL;
    a->wkb = (writer){.s = s};
    memset(&a->entries, 0, sizeof a->entries);
    a->method = model->fork(model->method, a);
    if (!a->method)
        return NULL;
    return scope_copy(s, &(entry_maker){.answer = a}, sizeof(entry_maker));
}

/* Gives the feature the geometry of an entry, which may be NULL. */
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
    bool was_packed = r->queue.packing.opener.open && unpack_wkb(&record, feature);
    if (!a->sketch) {
        take_entry(c, a, &a->entries.at[c->position], feature);
    } else if (!was_packed) {
        const entry *made;
        sketch_find(a->sketch, of, &r->maker.found);
        if (!make_entry(&r->maker, &made))
            return false;
        take_entry(c, a, made, feature);
    }
    *comes = feature->wkb || !a->sketch;
    if (a->of_arcs)
        feature->values = a->values.at + c->position * ARC_VALUES;
    else
        feature->values = unpack_values(&r->queue.packing, record.at);
    if (r->rq->query.skip_geometry)
        *feature = (pstx_feature){.fid = of.fid, .values = feature->values};
    feature->unchecked = feature->wkb && a->unchecked;
    return true;
}

static bool replay_step(cursor *c, pstx_feature *feature, bool *found) {
    replay *r = c->state;
    pstx_feature unwanted;
    bool all_come = !r->answer->sketch || r->is_weeded;
    bool must_read = feature || !all_come; /* only making its entry tells whether a feature comes */
    bool comes = false;
    while (!comes) {
        owner of;
        if (!queue_peek(&r->queue, &of, found))
            return false;
        if (!*found)
            return true;
        comes = all_come;
        if (must_read && !read_feature(c, of, feature ? feature : &unwanted, &comes))
            return false;
        queue_pop(&r->queue);
    }
    return true;
}

static bool replay_jump(cursor *c, uint64_t *position) {
    replay *r = c->state;
    /* A position is an index in `features` only once those without an entry are gone. */
    bool must_weed = *position && r->answer->sketch && !r->is_weeded;
    if (must_weed && !list_features(r, true))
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
        opener = (record_opener){
            .open = pack_entry, .user = &r->maker, .fork = fork_maker, .needs_caller = a->meets != NULL};
    return queue_start(&r->queue, r->rq, skip, opener, next_owner, r, feature_count(r));
}
