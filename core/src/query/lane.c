#include "query/lane.h"

#include "query/hits.h"

/* A list takes 16 bytes a row and a sort, and going by rank takes a look at every row of the part. */
enum { LISTED_SHARE = 32, LISTED_ANYWAY = 1 << 19, LISTED_COST = 4 * sizeof(keyed) };

/* For lane_narrow, in rows. */
enum {
    WORTH_DEFERRING = 2048, /* a smaller member finds its candidates at once */
    TRIED_ROWS = 64,        /* a larger one does so when `accept` has seen so many, */
    TRIED_IN_VAIN = 4       /* or has turned down so many */
};

static part *part_of(const lane *l) {
    return request_part(l->rq, l->member);
}

static bool list_row(void *user, uint32_t row) {
    lane *l = user;
    owner of;
    if (!request_owner(l->rq, l->member, row, &of))
        return false;
    l->list.at[l->list.count++] = (keyed){key_of_integer(of.fid), row};
    return true;
}

/* Lists the lane's rows by FID, unless they are too many. */
static bool list_rows(lane *l) {
    request *rq = l->rq;
    size_t count = l->rows->count, limit = rq->query.memory_limit;
    if (count > MAX(l->length / LISTED_SHARE, LISTED_ANYWAY) || (limit && count > limit / LISTED_COST))
        return true;
    skips only_fids = {.all_fields = true, .geometry = true};
    l->is_listed = true;
    l->length = (uint32_t)count;
    if (!vec_reserve(rq->s, &l->list, count))
        return false;
    /* From a remote file, the values that will be read are fetched in the same requests. */
    if (!lane_visit_rows(l, rq->st->io.remote ? rq->for_all : only_fids, list_row, l))
        return false;
    return sort_keyed(rq->s, l->list.at, count);
}

/* For a window around the whole member. Only the rows without runs lie outside it. */
static bool bar_pathless(lane *l) {
    part *p = part_of(l);
    if (!row_set_bits(l->rq->st, p->pathless, p->place.rows, &l->barred))
        return false;
    sparse_for(row, l->barred)
        l->count -= !request_is_deleted(l->rq, l->member, row);
    return true;
}

static bool takes_whole_member(const lane *l) {
    return box_covers(l->rq->window, l->rq->layer.members.at[l->member].extent);
}

/* Sets `rows`, where the window or the terms narrow them. */
static bool choose_rows(lane *l) {
    request *rq = l->rq;
    const selection *known = &rq->selections[l->member];
    bool is_whole = takes_whole_member(l);
    if (!request_open_member(rq, l->member))
        return false;
    if (rq->query.window && is_whole && !bar_pathless(l))
        return false;
    if (is_whole && !known->has_candidates)
        return true;
    bool ok;
    if (is_whole)
        ok = sparse_add_all(rq->s, &l->hits, &known->candidates);
    else
        ok = hits_find(rq, l->member, &l->hits);
    if (!ok)
        return false;
    sparse_keep(&l->hits, l->barred, false);
    l->rows = &l->hits;
    l->count = l->hits.count;
    return list_rows(l);
}

/* Makes it a lane over all of a member's live rows. */
static void lane_clear(lane *l, request *rq, uint32_t index) {
    const member *m = &rq->layer.members.at[index];
    *l = (lane){.rq = rq, .member = index, .length = m->part->place.rows, .count = m->live};
    lane_move(l, 0);
}

bool lane_start(lane *l, request *rq, uint32_t index) {
    const member *m = &rq->layer.members.at[index];
    lane_clear(l, rq, index);
    rq->selections[index].defers_terms =
        rq->terms.count && !rq->st->io.remote && l->length > WORTH_DEFERRING && takes_whole_member(l);
    if (rq->query.window && !box_meets(rq->window, m->extent)) {
        l->is_listed = true;
        l->count = l->length = 0;
        return true;
    }
    if (!rq->query.window && !rq->terms.count)
        return true;
    return choose_rows(l);
}

bool lane_narrow(lane *l, bool *has_moved) {
    selection *known = &l->rq->selections[l->member];
    size_t asked = known->asked.count;
    *has_moved = known->defers_terms && (asked >= TRIED_ROWS || asked - known->accepted.count >= TRIED_IN_VAIN);
    if (!*has_moved)
        return true;
    const lane before = *l;
    uint32_t place;
    lane_clear(l, before.rq, before.member);
    bool ok = request_find_candidates(l->rq, l->member) && choose_rows(l);
    if (!ok || !lane_find_fid(l, before.fid, &place)) {
        *l = before;
        return false;
    }
    known->defers_terms = false;
    lane_move(l, place);
    return true;
}

void lane_move(lane *l, uint32_t place) {
    l->place = place;
    l->fid = part_of(l)->place.min_fid;
    l->is_placed = false;
}

bool lane_settle(lane *l) {
    if (l->is_listed) {
        l->is_placed = true;
        if (!lane_has_ended(l)) {
            l->fid = integer_of_key(l->list.at[l->place].key);
            l->row = (uint32_t)l->list.at[l->place].value;
        }
        return true;
    }
    store *st = l->rq->st;
    part *p = part_of(l);
    if (!request_open_member(l->rq, l->member))
        return false;
    /* `leading` remembers how many of the first ranks are deleted, so that later scans need not pass them again. */
    row_set *deleted = l->rq->layer.members.at[l->member].deleted;
    if (deleted)
        l->place = MAX(l->place, deleted->leading);
    for (; !lane_has_ended(l); l->place++) {
        if (l->wanted)
            l->place = (uint32_t)bitset_next(l->wanted, l->length, l->place, true);
        if (lane_has_ended(l))
            break;
        store_trim(st);
        if (!part_ranked_row(st, p, l->place, &l->row))
            return false;
        if (lane_wants(l, l->row))
            break;
        if (deleted && deleted->leading == l->place && sparse_has(&deleted->bits, l->row))
            deleted->leading++;
    }
    l->is_placed = lane_has_ended(l) || part_ranked_fid(st, p, l->place, &l->fid);
    return l->is_placed;
}

bool lane_find_fid(lane *l, int64_t fid, uint32_t *place) {
    if (!l->is_listed)
        return part_rank_of(l->rq->st, part_of(l), fid, place);
    *place = 0;
    for (uint32_t end = l->length; *place < end;) {
        uint32_t middle = *place + (end - *place) / 2;
        if (l->list.at[middle].key < key_of_integer(fid))
            *place = middle + 1;
        else
            end = middle;
    }
    return true;
}

/* Goes once through all ranks, and sets the bits of those that are wanted. */
static bool mark_wanted(lane *l, uint64_t *wanted) {
    request *rq = l->rq;
    if (!request_open_member(rq, l->member))
        return false;
    for (uint32_t rank = 0; rank < l->length; rank++) {
        uint32_t row;
        store_trim(rq->st);
        if (!part_ranked_row(rq->st, part_of(l), rank, &row))
            return false;
        if (lane_wants(l, row))
            bitset_add(wanted, rank);
    }
    return true;
}

/* Sets `wanted` and `counts`, or after a failure neither. */
static bool find_wanted(lane *l) {
    scope *s = l->rq->s;
    uint64_t *wanted = bitset_new(s, l->length);
    if (!wanted)
        return false;
    if (mark_wanted(l, wanted))
        l->counts = bitset_ranks(s, wanted, l->length);
    if (!l->counts) {
        scope_free(s, wanted);
        return false;
    }
    l->wanted = wanted;
    return true;
}

bool lane_count_before(lane *l, uint32_t place, uint32_t *count) {
    *count = place == l->length ? (uint32_t)l->count : place;
    if (l->count == l->length || !place || place == l->length)
        return true;
    if (!l->wanted && !find_wanted(l))
        return false;
    *count = bitset_rank(l->wanted, l->counts, place);
    return true;
}

typedef struct filtering {
    lane *l;
    row_visitor visit;
    void *user;
} filtering;

static bool visit_if_wanted(void *user, uint32_t row) {
    const filtering *f = user;
    return !lane_wants(f->l, row) || f->visit(f->user, row);
}

bool lane_visit_rows(lane *l, skips skip, row_visitor visit, void *user) {
    part *p = part_of(l);
    if (!l->count)
        return true;
    if (!request_open_member(l->rq, l->member))
        return false;
    filtering f = {.l = l, .visit = visit, .user = user};
    return part_visit_rows(l->rq->st, p, &p->main, skip, l->rows, visit_if_wanted, &f);
}
