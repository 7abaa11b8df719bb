/* Reads whole, exact features: merges the members' rows, or their hits, into FID order. */
#include "query/cursor.h"
#include "query/hits.h"

enum { FIRST_AHEAD = 256, MOST_AHEAD = 1 << 16, STREAMING_AFTER = 16 /* rows */ };

/* A place in one member. */
typedef struct lane {
    const uint64_t *hits; /* NULL for all rows */
    bool is_empty;
    bool is_placed; /* until then `row` is where to look, and `fid` a lower bound */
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
    while (l->row < p->place.rows && request_is_deleted(rq, index, l->row))
        l->row = next_hit(l, p->place.rows, l->row + 1);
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

static bool scan_step(cursor *c, pstx_feature *feature, bool *found) {
    scan *sc = c->state;
    for (*found = false; !*found; store_trim(c->request.st)) {
        if (!find_next_row(c))
            return false;
        if (sc->current == c->request.layer.members.count)
            break;
        if (!read_row(c, feature, found))
            return false;
        sc->lanes[sc->current].row++;
        sc->lanes[sc->current].is_placed = false;
    }
    return true;
}

static bool scan_jump(cursor *c, uint64_t *position) {
    scan *sc = c->state;
    const request *rq = &c->request;
    size_t count = rq->layer.members.count;
    for (size_t i = 0; i < count; i++) {
        const part_place *place = &part_of(c, i)->place;
        lane *l = &sc->lanes[i];
        *l = (lane){l->hits, l->is_empty, false, l->is_empty ? place->rows : 0, place->min_fid, 0, 0, false};
    }
    /* Where every row comes and the members follow one another, a position is found by counting. */
    uint64_t left = rq->query.window || rq->query.accept || rq->query.meets ? 0 : *position, passed = 0;
    for (size_t i = 1; i < count; i++)
        left = part_of(c, i - 1)->place.max_fid < part_of(c, i)->place.min_fid ? left : 0;
    for (size_t i = 0; left && i < count && !rq->layer.members.at[i].deleted; i++) {
        sc->lanes[i].row = (uint32_t)MIN(left, part_of(c, i)->place.rows);
        left -= sc->lanes[i].row;
        passed += sc->lanes[i].row;
    }
    *position = passed;
    sc->ahead = FIRST_AHEAD;
    choose_lane(c);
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
    if (!rq->query.accept && !rq->query.meets)
        c->count = count;
    return scan_jump(c, &c->position);
}
