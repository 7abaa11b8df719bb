/* The pipeline of a simplified or clipped read:
 * window and resolution -> grid -> staircase search -> sketch -> DRAW or VALID -> cut -> WKB. */
#include "geometry/wkb.h"
#include "query/classes.h"
#include "query/clip.h"
#include "query/cursor.h"
#include "query/gather.h"
#include "query/strays.h"
#include "simplify/draw.h"
#include "simplify/valid.h"

static bool sort_entries(scope *s, answer *a) {
    size_t count = a->entries.count;
    keyed *order = scope_alloc(s, count, sizeof *order);
    entry *unsorted = scope_copy(s, a->entries.at, count * sizeof *unsorted);
    for (size_t i = 0; order && i < count; i++)
        order[i] = (keyed){key_of_integer(a->entries.at[i].owner.fid), i};
    bool ok = order && unsorted && sort_keyed(s, order, count);
    for (size_t i = 0; ok && i < count; i++)
        a->entries.at[i] = unsorted[order[i].value];
    scope_free(s, order);
    scope_free(s, unsorted);
    return ok;
}

/* Merges the strays into the answer for the grid. Arcs have no FIDs to be ordered by. */
static bool merge_strays(request *rq, pstx_box box, const sparse_bits *strays, answer *a) {
    return strays_add(rq, box, strays, a) && (a->of_arcs || sort_entries(rq->s, a));
}

/* Points keep their exact place, so a layer of points is spared the finer cells that the globe's edges can need. */
static const pstx_box *request_globe(const request *rq) {
    uint32_t type = rq->layer.schema->is.geometry_type % 1000;
    return type == WKB_POINT || type == WKB_MULTIPOINT ? NULL : rq->query.globe;
}

/* Answers within a box. Where that reaches past the layer it is drawn in, but not so far as to touch anything. */
static bool answer_box(request *rq, pstx_box box, bool aggregates, answer *a) {
    const pstx_query *q = &rq->query;
    pstx_box needed = box_intersection(box, box_grown(layer_extent(&rq->layer), MIN(q->resolution, 0x1p102)));
    if (box_is_empty(rq->window) || box_is_empty(needed))
        return true;
    grid cells;
    sparse_bits *strays = NULL;
    bool fits = grid_fit(&cells, q->method, q->resolution, needed);
    if (!fits && !strays_find(rq, needed, &cells, &strays))
        return false;
    a->unchecked = (!fits && !strays) ||
                   !grid_frame(&cells, q->method, q->resolution, layer_extent(&rq->layer), request_globe(rq));
    if (a->unchecked)
        return a->of_arcs || clip_exactly(rq, box, q->resolution > 0, a);
    sketch *sk = scope_alloc(a->wkb.s, 1, sizeof *sk);
    if (!sk)
        return false;
    *sk = (sketch){.s = a->wkb.s, .grid = cells, .by_row = q->method == PSTX_DRAW, .measures = aggregates};
    sk->dots.small = q->small_features == PSTX_AGGREGATE ? PSTX_THIN : q->small_features;
    /* With strays the grid ends inside the window, where DRAW must lay no bridge. In an endless box it lays none. */
    pstx_box whole = strays ? BOX_ALL : box;
    bool keeps_thin_polygons = rq->keeps_thin_polygons || q->small_features == PSTX_KEEP;
    bool ok =
        gather_sketch(rq, sk) &&
        (q->method == PSTX_DRAW ? draw_sketch(sk, whole, a) : valid_sketch(sk, q->resolution, keeps_thin_polygons, a));
    ok = ok && (!aggregates || aggregate_answer(a, q->resolution, q->method == PSTX_VALID, classifier_of(rq)));
    return ok && (!strays || merge_strays(rq, box, strays, a));
}

static bool answer_clipped(request *rq, bool aggregates, answer *a) {
    const pstx_query *q = &rq->query;
    double margin = q->resolution > 0 ? MIN(q->margin * q->resolution, DBL_MAX) : 0;
    return answer_box(rq, box_grown(rq->window, margin), aggregates, a);
}

typedef struct measuring {
    store *st;
    part *p;
    pstx_box *box;
} measuring;

static bool measure_row(void *user, uint32_t row) {
    const measuring *m = user;
    pstx_box own;
    if (!part_row_box(m->st, m->p, row, &own))
        return false;
    *m->box = box_union(*m->box, own);
    return true;
}

/* Notes the rows of an answer's features, in the form of a request's `only`, and widens `box` to the whole of them. */
static bool choose_rows(request *rq, scope *s, const answer *a, sparse_bits *rows, pstx_box *box) {
    for (size_t i = 0; i < a->entries.count; i++)
        if (!sparse_add(s, &rows[a->entries.at[i].owner.member], a->entries.at[i].owner.row))
            return false;
    for (uint32_t index = 0; index < rq->layer.members.count; index++) {
        part *p = request_part(rq, index);
        measuring m = {rq->st, p, box};
        if (!part_visit_rows(rq->st, p, &p->main, (skips){.all_fields = true}, &rows[index], measure_row, &m))
            return false;
    }
    return true;
}

/* The clipped answer tells which features come. Those alone are then simplified again, in a box around them all. */
static bool answer_unclipped(request *rq, bool aggregates, answer *a) {
    scope work = scope_child(rq->s);
    answer clipped = answer_for(rq, &work);
    sparse_bits *rows = scope_zalloc(&work, rq->layer.members.count, sizeof *rows);
    pstx_box box = BOX_EMPTY;
    bool ok = rows && answer_clipped(rq, false, &clipped) && answer_make_all(&clipped);
    ok = ok && choose_rows(rq, &work, &clipped, rows, &box);
    vec_free(&work, &clipped.wkb.bytes);
    rq->only = rows;
    a->window = a->reach = BOX_ALL;
    a->meets = NULL;
    ok = ok && answer_box(rq, box_grown(box, MAX(rq->query.resolution, box_side(box) / 1024)), aggregates, a);
    rq->only = NULL;
    scope_release(&work);
    return ok;
}

static bool add_pathless_row(cursor *c, owner of, answer *a) {
    request *rq = &c->request;
    pstx_feature feature;
    if (!answer_make_all(a))
        return false;
    size_t start = a->wkb.bytes.count;
    part *p = request_part(rq, of.member);
    return part_read(rq->st, p, &p->main, rq->layer.schema, of.row, (skips){.all_fields = true}, &c->buffer,
                     &feature) &&
           (!feature.wkb || wkb_write_empty(feature.wkb, !rq->query.resolution, a->collect, &a->wkb)) &&
           vec_push(rq->s, &a->entries, (entry){of, start, a->wkb.bytes.count - start, 0});
}

/* With no window, features without coordinates come too. */
static bool add_pathless(cursor *c, answer *a) {
    request *rq = &c->request;
    bool any = false;
    for (uint32_t index = 0; index < rq->layer.members.count; index++) {
        part *p = rq->layer.members.at[index].part;
        const sparse_bits *pathless;
        if (!request_open_member(rq, index) || !row_set_bits(rq->st, p->pathless, p->place.rows, &pathless))
            return false;
        sparse_for(row, pathless) {
            owner of;
            bool admitted;
            if (!request_admit(rq, index, row, &of, &admitted) || (admitted && !add_pathless_row(c, of, a)))
                return false;
            any |= admitted;
            store_trim(rq->st);
        }
    }
    return !any || sort_entries(rq->s, a);
}

bool view_start(cursor *c, bool of_arcs) {
    request *rq = &c->request;
    answer *a = scope_alloc(&c->s, 1, sizeof *a);
    if (!a)
        return false;
    *a = answer_for(rq, &c->s);
    a->of_arcs = of_arcs;
    if (of_arcs)
        rq->query.method = PSTX_VALID;
    bool clipped = rq->query.clip || (!rq->query.meets && box_covers(rq->window, layer_extent(&rq->layer)));
    bool aggregates = rq->query.small_features == PSTX_AGGREGATE && !of_arcs;
    if (clipped ? !answer_clipped(rq, aggregates, a) : !answer_unclipped(rq, aggregates, a))
        return false;
    if (of_arcs)
        return a->unchecked ? arcs_start(c) : replay_start(c, a);
    return (rq->query.window || rq->query.meets || add_pathless(c, a)) && replay_start(c, a);
}

bool features_start(cursor *c) {
    pstx_query *q = &c->request.query;
    uint32_t type = c->request.layer.schema->is.geometry_type;
    if (type == PSTX_NO_GEOMETRY || (!q->resolution && !q->clip))
        return scan_start(c);
    if (q->method == PSTX_PRESERVE && q->resolution > 0)
        return preserve_start(c);
    return view_start(c, false);
}
