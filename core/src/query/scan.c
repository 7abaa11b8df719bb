/* Reads whole, exact features: merges the members' rows, or their hits, into FID order. */
#include "query/cursor.h"
#include "query/hits.h"

enum { FIRST_AHEAD = 256, MOST_AHEAD = 1 << 16, STREAMING_AFTER = 16 /* rows */ };
enum { CHECKPOINT_SPACING = 64 /* positions */ };

/* A place in one member. */
typedef struct lane {
    const uint64_t *hits; /* NULL for all rows */
    bool is_empty;
    const uint32_t *ranks; /* of the hits, or else of the deleted rows; NULL until a jump needs them */
    uint32_t landing;      /* the row that a jump is about to move to */
    bool is_placed;        /* until then `row` is where to look, and `fid` a lower bound */
    uint32_t row;
    int64_t fid;
    uint32_t fetched; /* the columns of the rows before this one have been asked for */
    uint32_t rows_read;
    bool is_streaming;
} lane;

typedef struct scan {
    lane *lanes;
    size_t current;  /* the lane with the lowest FID, */
    int64_t horizon; /* as long as that is below this */
    uint32_t ahead;  /* how many rows to fetch together; it grows, as a reader may stop early */
    block_refs wanted;
    VEC(int64_t) checkpoints; /* under a test: the FID at each CHECKPOINT_SPACING-th position reached so far */
} scan;

static const part *part_of(const cursor *c, size_t index) {
    return c->request.layer.members.at[index].part;
}

static uint32_t next_hit(const lane *l, uint32_t rows, uint32_t row) {
    return l->hits ? (uint32_t)bitset_next(l->hits, rows, row, true) : MIN(row, rows);
}

static bool place_lane(cursor *c, uint32_t index) {
    request *rq = &c->request;
    lane *l = &((scan *)c->state)->lanes[index];
    part *p = rq->layer.members.at[index].part;
    if (!request_open_member(rq, index))
        return false;
    l->row = next_hit(l, p->place.rows, l->row);
    const uint64_t *deleted = rq->selections[index].deleted;
    if (deleted && !l->hits) /* no hit is deleted */
        l->row = (uint32_t)bitset_next(deleted, p->place.rows, l->row, false);
    l->is_placed = l->row == p->place.rows || part_fid(rq->st, p, l->row, &l->fid);
    return l->is_placed;
}

static bool lane_has_ended(const cursor *c, size_t index) {
    return ((scan *)c->state)->lanes[index].row == part_of(c, index)->place.rows;
}

static void choose_lane(cursor *c) {
    scan *sc = c->state;
    size_t count = c->request.layer.members.count;
    sc->current = count;
    sc->horizon = INT64_MAX;
    for (size_t i = 0; i < count; i++) {
        if (lane_has_ended(c, i))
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
static bool find_next_row(cursor *c) {
    scan *sc = c->state;
    while (sc->current < c->request.layer.members.count) {
        const lane *l = &sc->lanes[sc->current];
        if (!l->is_placed && !place_lane(c, (uint32_t)sc->current))
            return false;
        if (!lane_has_ended(c, sc->current) && l->fid <= sc->horizon)
            break;
        choose_lane(c);
    }
    return true;
}

static bool want_column(cursor *c, const lane *l, const column *col, uint32_t rows, uint32_t end) {
    for (uint32_t row = l->row; row < end;) {
        size_t i = column_block_index(col, row);
        if (!store_want(c->request.st, &c->s, &((scan *)c->state)->wanted, block_list_at(&col->blocks, i, true)))
            return false;
        row = next_hit(l, rows, col->ends.at[i]);
    }
    return true;
}

static bool fetch_columns(cursor *c, lane *l, part *p) {
    scan *sc = c->state;
    request *rq = &c->request;
    uint32_t rows = p->place.rows;
    l->fetched = l->row;
    for (uint32_t i = 0; i < sc->ahead && l->fetched < rows; i++)
        l->fetched = next_hit(l, rows, l->fetched + 1);
    sc->ahead = MIN(2 * sc->ahead, MOST_AHEAD);
    if (!part_bind(rq->st, p, rq->layer.schema) ||
        (!rq->query.skip_geometry && !want_column(c, l, &p->columns[COLUMN_SHAPES], rows, l->fetched)))
        return false;
    for (size_t i = 0; i < rq->layer.schema->is.field_count; i++)
        if (p->field_columns[i] && !(rq->query.skip_fields && rq->query.skip_fields[i]) &&
            !want_column(c, l, p->field_columns[i], rows, l->fetched))
            return false;
    return store_fetch(rq->st, &sc->wanted);
}

/* A scan that goes on, and takes all of a member, will need every block of runs. */
static bool is_streaming(cursor *c, lane *l) {
    const request *rq = &c->request;
    if (++l->rows_read == STREAMING_AFTER)
        l->is_streaming =
            !rq->query.accept && box_covers(rq->window, rq->layer.members.at[((scan *)c->state)->current].extent);
    return l->is_streaming;
}

static bool read_row(cursor *c, pstx_feature *feature, bool *selected) {
    request *rq = &c->request;
    scan *sc = c->state;
    lane *l = &sc->lanes[sc->current];
    part *p = rq->layer.members.at[sc->current].part;
    skips skip = request_skips(rq);
    pstx_feature unwanted;
    *selected = true;
    if (rq->query.accept && !request_accepts(rq, (uint32_t)sc->current, l->row, selected))
        return false;
    if (!*selected || (!feature && !rq->query.meets))
        return true;
    skip.geometry &= !rq->query.meets;
    skip.is_streaming = is_streaming(c, l);
    feature = feature ? feature : &unwanted;
    if ((rq->st->io.remote && l->row >= l->fetched && !fetch_columns(c, l, p)) ||
        !part_read(rq->st, p, rq->layer.schema, l->row, skip, &c->holder, feature))
        return false;
    if (rq->query.meets &&
        !test_result(&c->s, feature->wkb ? rq->query.meets(rq->query.user, feature->wkb, feature->wkb_size) : 0,
                     selected))
        return false;
    if (rq->query.skip_geometry)
        *feature = (pstx_feature){.fid = feature->fid, .values = feature->values};
    return true;
}

/* Whether callbacks have a say in which rows come, so that positions cannot be counted ahead. */
static bool has_test(const request *rq) {
    return rq->query.accept || rq->query.meets;
}

/* The current lane is on the feature at the cursor's position. */
static bool note_checkpoint(cursor *c) {
    scan *sc = c->state;
    if (!has_test(&c->request) || c->position != sc->checkpoints.count * CHECKPOINT_SPACING)
        return true;
    return vec_push(&c->s, &sc->checkpoints, sc->lanes[sc->current].fid);
}

static bool scan_step(cursor *c, pstx_feature *feature, bool *found) {
    scan *sc = c->state;
    for (*found = false; !*found; store_trim(c->request.st)) {
        if (!find_next_row(c))
            return false;
        if (sc->current == c->request.layer.members.count)
            break;
        if (!read_row(c, feature, found))
            return false;
        if (*found && !note_checkpoint(c))
            return false;
        sc->lanes[sc->current].row++;
        sc->lanes[sc->current].is_placed = false;
    }
    return true;
}

/* The number of a part's rows, deleted or not, with an FID below this one. */
static bool count_rows_below(store *st, part *p, int64_t fid, uint32_t *count) {
    const part_place *place = &p->place;
    if (fid <= place->min_fid || fid > place->max_fid) {
        *count = fid <= place->min_fid ? 0 : place->rows;
        return true;
    }
    /* FIDs ascend by at least one a row, which bounds the count from both ends. */
    uint64_t last = place->rows - 1;
    uint32_t low = (uint32_t)(last - MIN(last, (uint64_t)place->max_fid - (uint64_t)fid));
    uint32_t high = (uint32_t)MIN(last, (uint64_t)fid - (uint64_t)place->min_fid);
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        int64_t found;
        if (!part_fid(st, p, middle, &found))
            return false;
        if (found < fid)
            low = middle + 1;
        else
            high = middle;
    }
    *count = low;
    return true;
}

/* How many of the rows before a lane's `landing` are live and in the window. */
static bool count_passed(cursor *c, size_t index, uint32_t *count) {
    lane *l = &((scan *)c->state)->lanes[index];
    const member *m = &c->request.layer.members.at[index];
    const uint64_t *bits = l->hits;
    if (l->is_empty || !l->landing) {
        *count = 0;
        return true;
    }
    if (!bits && !row_set_bits(c->request.st, m->deleted, m->part->place.rows, &bits))
        return false;
    if (bits && !l->ranks) {
        l->ranks = bitset_ranks(&c->s, bits, m->part->place.rows);
        if (!l->ranks)
            return false;
    }
    uint32_t rank = bits ? bitset_rank(bits, l->ranks, l->landing) : 0;
    *count = l->hits ? rank : l->landing - rank;
    return true;
}

/* Sets each lane's `landing` to its first row from this FID on. */
static bool aim_at_fid(cursor *c, int64_t fid) {
    const request *rq = &c->request;
    for (size_t i = 0; i < rq->layer.members.count; i++) {
        lane *l = &((scan *)c->state)->lanes[i];
        part *p = rq->layer.members.at[i].part;
        l->landing = p->place.rows;
        if (!l->is_empty && !count_rows_below(rq->st, p, fid, &l->landing))
            return false;
    }
    return true;
}

/* The position that the lanes' `landing` stands for, where there is no test. */
static bool count_landing(cursor *c, uint64_t *position) {
    *position = 0;
    for (size_t i = 0; i < c->request.layer.members.count; i++) {
        uint32_t passed;
        if (!count_passed(c, i, &passed))
            return false;
        *position += passed;
    }
    return true;
}

/* Sets one lane's `landing` so that it passes as many features as it can, up to `*left`, and counts those off. */
static bool aim_within_lane(cursor *c, size_t index, uint64_t *left) {
    lane *l = &((scan *)c->state)->lanes[index];
    uint32_t low = 0, high = part_of(c, index)->place.rows, passed_at_low = 0;
    while (low < high) {
        uint32_t passed;
        l->landing = high - (high - low) / 2;
        if (!count_passed(c, index, &passed))
            return false;
        if (passed <= *left) {
            low = l->landing;
            passed_at_low = passed;
        } else {
            high = l->landing - 1;
        }
    }
    l->landing = low;
    *left -= passed_at_low;
    return true;
}

static bool members_interleave(const cursor *c) {
    for (size_t i = 1; i < c->request.layer.members.count; i++)
        if (part_of(c, i - 1)->place.max_fid >= part_of(c, i)->place.min_fid)
            return true;
    return false;
}

/* Where the members follow one another, a position is found by counting, and no FID is read. */
static bool aim_by_rows(cursor *c, uint64_t *position) {
    uint64_t left = *position;
    if (!aim_at_fid(c, INT64_MIN))
        return false;
    for (size_t i = 0; left && i < c->request.layer.members.count; i++)
        if (!aim_within_lane(c, i, &left))
            return false;
    *position -= left;
    return true;
}

/* Bisects the FIDs for one that has `*position` features below it. For the end of the answer, it can settle for the
 * last feature. */
static bool aim_by_fids(cursor *c, uint64_t *position) {
    int64_t low = INT64_MAX, high = INT64_MIN;
    for (size_t i = 0; i < c->request.layer.members.count; i++) {
        low = MIN(low, part_of(c, i)->place.min_fid);
        high = MAX(high, part_of(c, i)->place.max_fid);
    }
    while (*position && low < high) {
        int64_t middle = high - (int64_t)(((uint64_t)high - (uint64_t)low) / 2);
        uint64_t reached;
        store_trim(c->request.st);
        if (!aim_at_fid(c, middle) || !count_landing(c, &reached))
            return false;
        if (reached == *position)
            return true;
        if (reached < *position)
            low = middle;
        else
            high = middle - 1;
    }
    return aim_at_fid(c, low) && count_landing(c, position);
}

/* Moves each lane to its `landing`. This cannot fail, so a jump that fails leaves the cursor where it was. */
static void land(cursor *c) {
    scan *sc = c->state;
    for (size_t i = 0; i < c->request.layer.members.count; i++) {
        lane *l = &sc->lanes[i];
        l->row = l->landing;
        l->fid = part_of(c, i)->place.min_fid;
        l->is_placed = l->is_streaming = false;
        l->fetched = l->rows_read = 0;
    }
    sc->ahead = FIRST_AHEAD;
    choose_lane(c);
}

static bool scan_jump(cursor *c, uint64_t *position) {
    const scan *sc = c->state;
    if (has_test(&c->request)) {
        size_t index;
        if (!cursor_find_checkpoint(c, sc->checkpoints.count, CHECKPOINT_SPACING, position, &index))
            return true;
        if (!aim_at_fid(c, sc->checkpoints.at[index]))
            return false;
    } else if (members_interleave(c) ? !aim_by_fids(c, position) : !aim_by_rows(c, position)) {
        return false;
    }
    land(c);
    return true;
}

static bool select_rows(cursor *c, uint32_t index, uint64_t *count) {
    request *rq = &c->request;
    lane *l = &((scan *)c->state)->lanes[index];
    uint32_t rows = part_of(c, index)->place.rows;
    uint64_t *hits;
    if (!rq->query.window) {
        *count += rq->layer.members.at[index].live;
        return true;
    }
    if (!hits_find(rq, index, &hits))
        return false;
    const uint64_t *deleted = rq->selections[index].deleted;
    for (size_t i = 0; hits && deleted && i < bitset_words(rows); i++)
        hits[i] &= ~deleted[i];
    l->hits = hits;
    l->is_empty = !hits;
    *count += hits ? bitset_count(hits, rows) : 0;
    return true;
}

bool scan_start(cursor *c) {
    static const cursor_kind kind = {scan_step, scan_jump, true};
    const request *rq = &c->request;
    scan *sc = c->state = scope_zalloc(&c->s, 1, sizeof *sc);
    c->kind = &kind;
    if (!sc)
        return false;
    sc->lanes = scope_zalloc(&c->s, rq->layer.members.count, sizeof *sc->lanes);
    if (!sc->lanes)
        return false;
    uint64_t count = 0;
    for (uint32_t i = 0; i < rq->layer.members.count; i++)
        if (!select_rows(c, i, &count))
            return false;
    if (!has_test(rq))
        c->count = count;
    if (!aim_at_fid(c, INT64_MIN))
        return false;
    land(c);
    return true;
}
