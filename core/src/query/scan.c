/* Reads whole, exact features: merges the members' lanes into FID order, and reads their rows through a queue. */
#include "query/cursor.h"
#include "query/queue.h"
#include "query/spill.h"

enum {
    CHECKPOINT_SPACING = 64, /* positions */
    STREAMING_AFTER = 16,    /* large features, after which the scan is taken to go on */
    ASKED_ALONE = 256,       /* rows of a member that `accept` sees in FID order, before it sees all in the file's */
    FEW_FOUND = 1 << 13,     /* so many rows of a search are read at once */
    LOCAL_PASSES = 12,       /* over the file, beyond which a spill is quicker */
    REMOTE_PASSES = 2
};

typedef struct scan {
    request *rq;
    lane *lanes;
    uint32_t *landings; /* for each lane, the place that a jump is about to move to */
    bool *all_asked;    /* for each lane, whether `accept` has seen all its rows */
    size_t current;     /* the lane with the lowest FID */
    int64_t horizon;    /* the lowest FID of the others. Up to it, `current` need not be chosen again */

    queue queue;
    spill spill;
    bool cannot_spill;
    uint64_t features_read;   /* large ones, since the last jump */
    VEC(int64_t) checkpoints; /* under a test: the FID at each CHECKPOINT_SPACING-th position reached so far */
} scan;

static size_t lane_count(const scan *sc) {
    return sc->rq->layer.members.count;
}

/* Sets `current` and `horizon`. If all lanes have ended, `current` is their number. */
static void choose_lane(scan *sc) {
    size_t count = lane_count(sc);
    sc->current = count;
    sc->horizon = INT64_MAX;
    for (size_t i = 0; i < count; i++) {
        if (lane_has_ended(&sc->lanes[i]))
            continue;
        size_t other = i;
        if (sc->current == count || sc->lanes[i].fid < sc->lanes[sc->current].fid) {
            other = sc->current;
            sc->current = i;
        }
        if (other < count)
            sc->horizon = MIN(sc->horizon, sc->lanes[other].fid);
    }
}

/* Leaves `current` on the lane with the next row, or at the number of lanes. */
static bool find_next_row(scan *sc) {
    while (sc->current < lane_count(sc)) {
        lane *l = &sc->lanes[sc->current];
        if (!l->is_placed && !lane_settle(l))
            return false;
        if (!lane_has_ended(l) && l->fid <= sc->horizon)
            break;
        choose_lane(sc);
    }
    return true;
}

static bool ask_about_row(void *user, uint32_t row) {
    const lane *l = user;
    return request_accepts(l->rq, l->member, row, &(bool){false});
}

/* Asks `accept` about the lane's row. Asking in FID order reads a chunk for nearly every row. So once a reader has gone
 * on for a while, all the lane's rows are asked about in the file's order, and the answers are kept. */
static bool lane_row_is_accepted(scan *sc, lane *l, bool *accepted) {
    request *rq = sc->rq;
    bool is_scattered = request_part(rq, l->member)->fid_map.count > 0;
    if (is_scattered && !sc->all_asked[l->member] && rq->selections[l->member].asked.count >= ASKED_ALONE) {
        if (!lane_visit_rows(l, rq->for_accept, ask_about_row, l))
            return false;
        sc->all_asked[l->member] = true;
    }
    store_trim(rq->st);
    return request_accepts(rq, l->member, l->row, accepted);
}

/* The queue's source: the next selected row of all lanes, by FID. */
static bool next_owner(void *user, owner *of, bool *found) {
    scan *sc = user;
    *found = false;
    while (!*found) {
        if (!find_next_row(sc))
            return false;
        if (sc->current == lane_count(sc))
            return true;
        lane *l = &sc->lanes[sc->current];
        bool has_moved = false;
        if (sc->rq->terms.count && !lane_narrow(l, &has_moved))
            return false;
        if (has_moved)
            continue;
        *found = true;
        if (sc->rq->query.accept && !lane_row_is_accepted(sc, l, found))
            return false;
        *of = (owner){.fid = l->fid, .member = l->member, .row = l->row};
        l->place++;
        l->is_placed = false;
    }
    return true;
}

/* Whether the rest of the scan would take the queue many passes over the file. */
static bool should_spill(const cursor *c) {
    const scan *sc = c->state;
    const queue *q = &sc->queue;
    if (sc->cannot_spill || sc->spill.is_ready || queue_has_record(q))
        return false;
    if (!q->is_scattered || q->batch < q->capacity) /* not every batch takes a pass, or batches can still grow */
        return false;
    uint64_t total = 0;
    for (size_t i = 0; i < lane_count(sc); i++)
        total += sc->all_asked[i] ? sc->rq->selections[i].accepted.count : sc->lanes[i].count;
    uint64_t passes = (total - MIN(total, c->position)) / q->capacity;
    return passes >= (sc->rq->st->io.remote ? REMOTE_PASSES : LOCAL_PASSES);
}

/* After a spill has failed: true if the scan can go on with the queue alone. It can after an error of I/O, such as no
 * room for a scratch file. */
static bool give_up_spill(scan *sc) {
    spill_free(&sc->spill);
    if (sc->rq->s->error->status != PSTX_IO)
        return false;
    sc->cannot_spill = true;
    return true;
}

/* Gives the next feature's record: from the spill, which it may start, or else from the queue. */
static bool find_record(cursor *c, owner of, reader *record) {
    scan *sc = c->state;
    if (should_spill(c)) {
        queue_shrink(&sc->queue);
        if (!spill_start(&sc->spill, &sc->queue, sc->lanes, of.fid) && !give_up_spill(sc))
            return false;
    }
    if (sc->spill.is_ready) {
        if (spill_record(&sc->spill, of.fid, record))
            return true;
        if (!give_up_spill(sc))
            return false;
    }
    return queue_record(&sc->queue, record);
}

/* A scan that goes on, and takes all of a member, will need every block of runs. */
static bool is_streaming(const scan *sc, uint32_t index) {
    return sc->features_read >= STREAMING_AFTER && !sc->rq->query.accept && !sc->lanes[index].rows;
}

/* Starts a record with the geometry. A large one is left out and read when it is due, since its runs lie all over the
 * file anyway. */
static bool pack_geometry(void *user, const row_source *from, uint32_t row, writer *out) {
    enum { OUTLINE_MAX = 4 << 10 };
    (void)user;
    size_t start = out->bytes.count;
    run_walk walk;
    if (!pack_wkb_start(out) || !run_walk_start(from->st, from->p, row, &walk))
        return false;
    if (walk.sh.is_scattered || walk.sh.outline_size > OUTLINE_MAX)
        return true;
    if (!run_walk_to_wkb(&walk, out))
        return false;
    pack_wkb_end(out, start);
    return true;
}

bool scan_read_large_geometry(cursor *c, pstx_feature *feature) {
    const owner of = c->last;
    scan *sc = c->state;
    writer *wkb = &c->buffer.wkb;
    run_walk walk;
    write_restart(wkb);
    if (!run_walk_start(sc->rq->st, request_part(sc->rq, of.member), of.row, &walk))
        return false;
    sc->features_read++;
    walk.is_streaming = is_streaming(sc, of.member);
    if (!run_walk_to_wkb(&walk, wkb))
        return false;
    feature->wkb = wkb->bytes.at;
    feature->wkb_size = wkb->bytes.count;
    return true;
}

/* Reads the feature at the head of the queue. If the query has a shape, `*selected` tells whether it meets that. */
static bool read_feature(cursor *c, owner of, pstx_feature *feature, bool *selected) {
    scan *sc = c->state;
    const pstx_query *q = &sc->rq->query;
    reader record;
    *feature = (pstx_feature){.fid = of.fid};
    if (!find_record(c, of, &record))
        return false;
    bool is_large = sc->queue.packing.opener.open && !unpack_wkb(&record, feature);
    if (is_large && !c->leaves_large_out && !scan_read_large_geometry(c, feature))
        return false;
    feature->values = unpack_values(&sc->queue.packing, record.at);
    if (q->meets) {
        int result = 0;
        if (feature->wkb)
            result = q->meets(q->user, feature->wkb, feature->wkb_size);
        if (!test_result(&c->s, result, selected))
            return false;
    }
    if (q->skip_geometry)
        *feature = (pstx_feature){.fid = feature->fid, .values = feature->values};
    return true;
}

/* Whether callbacks have a say in which rows come, so that positions cannot be counted ahead. */
static bool has_test(const request *rq) {
    return rq->query.accept || rq->query.meets;
}

/* Notes the FID at the cursor's position, if that is the next checkpoint. */
static bool note_checkpoint(cursor *c, int64_t fid) {
    scan *sc = c->state;
    if (!has_test(sc->rq) || c->position != sc->checkpoints.count * CHECKPOINT_SPACING)
        return true;
    return vec_push(&c->s, &sc->checkpoints, fid);
}

static bool scan_step(cursor *c, pstx_feature *feature, bool *found) {
    scan *sc = c->state;
    pstx_feature unwanted;
    bool must_read = feature || sc->rq->query.meets;
    for (;;) {
        if (!queue_peek(&sc->queue, &c->last, found))
            return false;
        if (!*found)
            return true;
        if (must_read && !read_feature(c, c->last, feature ? feature : &unwanted, found))
            return false;
        if (*found && !note_checkpoint(c, c->last.fid))
            return false;
        queue_pop(&sc->queue);
        if (*found)
            return true;
        store_trim(sc->rq->st);
    }
}

/* Sets each lane's landing to its first place from this FID on. */
static bool aim_at_fid(scan *sc, int64_t fid) {
    for (size_t i = 0; i < lane_count(sc); i++)
        if (!lane_find_fid(&sc->lanes[i], fid, &sc->landings[i]))
            return false;
    return true;
}

/* The position that the landings stand for, where there is no test. */
static bool count_landing(scan *sc, uint64_t *position) {
    *position = 0;
    for (size_t i = 0; i < lane_count(sc); i++) {
        uint32_t passed;
        if (!lane_count_before(&sc->lanes[i], sc->landings[i], &passed))
            return false;
        *position += passed;
    }
    return true;
}

/* Gives a lane's landing that passes as many features as it can, up to `*left`, and counts those off. */
static bool aim_within_lane(lane *l, uint64_t *left, uint32_t *landing) {
    bool passes_all = l->count <= *left;
    uint32_t low = passes_all ? l->length : 0, high = l->length, passed_at_low = passes_all ? (uint32_t)l->count : 0;
    while (low < high) {
        uint32_t middle = high - (high - low) / 2, passed;
        if (!lane_count_before(l, middle, &passed))
            return false;
        if (passed <= *left) {
            low = middle;
            passed_at_low = passed;
        } else {
            high = middle - 1;
        }
    }
    *landing = low;
    *left -= passed_at_low;
    return true;
}

/* Whether the members' ranges of FIDs overlap, or do not ascend. */
static bool members_interleave(const request *rq) {
    for (uint32_t i = 1; i < rq->layer.members.count; i++)
        if (request_part(rq, i - 1)->place.max_fid >= request_part(rq, i)->place.min_fid)
            return true;
    return false;
}

/* Where the members follow one another, a position is found by counting, and no FID is read. */
static bool aim_by_counting(scan *sc, uint64_t *position) {
    uint64_t left = *position;
    if (!aim_at_fid(sc, INT64_MIN))
        return false;
    for (size_t i = 0; left && i < lane_count(sc); i++)
        if (!aim_within_lane(&sc->lanes[i], &left, &sc->landings[i]))
            return false;
    *position -= left;
    return true;
}

/* Bisects the FIDs for one that has `*position` features below it. For the end of the answer, it can settle for the
 * last feature. */
static bool aim_by_fids(scan *sc, uint64_t *position) {
    int64_t low = INT64_MAX, high = INT64_MIN;
    for (uint32_t i = 0; i < lane_count(sc); i++) {
        low = MIN(low, request_part(sc->rq, i)->place.min_fid);
        high = MAX(high, request_part(sc->rq, i)->place.max_fid);
    }
    while (*position && low < high) {
        int64_t middle = high - (int64_t)(((uint64_t)high - (uint64_t)low) / 2);
        uint64_t reached;
        store_trim(sc->rq->st);
        if (!aim_at_fid(sc, middle) || !count_landing(sc, &reached))
            return false;
        if (reached == *position)
            return true;
        if (reached < *position)
            low = middle;
        else
            high = middle - 1;
    }
    return aim_at_fid(sc, low) && count_landing(sc, position);
}

/* Moves each lane to its landing. This cannot fail, so a jump that fails leaves the cursor where it was. */
static void land(scan *sc) {
    for (size_t i = 0; i < lane_count(sc); i++)
        lane_move(&sc->lanes[i], sc->landings[i]);
    choose_lane(sc);
    queue_restart(&sc->queue, 0);
    spill_free(&sc->spill);
    sc->features_read = 0;
}

/* Under a test, a jump can go only to a checkpoint: the last at or before the position. The cursor stays where it is
 * if it is between the two. */
static bool jump_to_checkpoint(cursor *c, uint64_t *position) {
    scan *sc = c->state;
    size_t count = sc->checkpoints.count;
    size_t index = count ? (size_t)MIN(*position / CHECKPOINT_SPACING, count - 1) : 0;
    uint64_t place = (uint64_t)index * CHECKPOINT_SPACING;
    if (place <= c->position && c->position <= *position) {
        *position = c->position;
        return true;
    }
    *position = place;
    if (!aim_at_fid(sc, sc->checkpoints.at[index]))
        return false;
    land(sc);
    return true;
}

static bool scan_jump(cursor *c, uint64_t *position) {
    scan *sc = c->state;
    if (has_test(sc->rq))
        return jump_to_checkpoint(c, position);
    bool ok;
    if (members_interleave(sc->rq))
        ok = aim_by_fids(sc, position);
    else
        ok = aim_by_counting(sc, position);
    if (ok)
        land(sc);
    return ok;
}

static void scan_end(cursor *c) {
    scan *sc = c->state;
    spill_free(&sc->spill);
    queue_end(&sc->queue);
}

bool scan_start(cursor *c) {
    static const cursor_kind kind = {
        .step = scan_step, .jump = scan_jump, .end = scan_end, .gives_stored_features = true};
    request *rq = &c->request;
    size_t members = rq->layer.members.count;
    scan *sc = c->state = scope_zalloc(&c->s, 1, sizeof *sc);
    if (!sc)
        return false;
    c->kind = &kind;
    sc->rq = rq;
    sc->lanes = scope_alloc(&c->s, members, sizeof *sc->lanes);
    sc->landings = scope_alloc(&c->s, members, sizeof *sc->landings);
    sc->all_asked = scope_zalloc(&c->s, members, sizeof *sc->all_asked);
    if (!sc->lanes || !sc->landings || !sc->all_asked)
        return false;
    uint64_t count = 0;
    bool has_searched = rq->query.window || rq->terms.count;
    for (uint32_t i = 0; i < members; i++) {
        if (!lane_start(&sc->lanes[i], rq, i))
            return false;
        count += sc->lanes[i].count;
        has_searched &= !rq->selections[i].defers_terms;
    }
    if (!has_test(rq))
        c->count = count;
    choose_lane(sc);

    skips skip = request_skips(rq);
    skip.geometry &= !rq->query.meets; /* the test of the shape needs it */
    bool is_small_search = has_searched && count <= FEW_FOUND;
    record_opener opener = {.open = skip.geometry ? NULL : pack_geometry};
    return queue_start(&sc->queue, rq, skip, opener, next_owner, sc, is_small_search ? (size_t)count : 0);
}
