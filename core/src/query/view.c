#include "query/view.h"

#include "geometry/wkb.h"
#include "query/classes.h"
#include "query/clip.h"
#include "query/gather.h"
#include "query/strays.h"
#include "simplify/draw.h"
#include "simplify/on_demand.h"
#include "simplify/valid.h"

#define LAYER_MARGIN_MAX 0x1p102 /* four of the largest steps that a grid can have */

/* Merges the strays into the answer for the grid. Arcs have no FIDs to be ordered by. */
static bool merge_strays(request *rq, pstx_box box, const sparse_bits *strays, answer *a) {
    return strays_add(rq, box, strays, a) && (a->of_arcs || answer_sort(a));
}

/* Points keep their exact place, so a layer of points is spared the finer cells that the globe's edges can need. */
static const pstx_box *request_globe(const request *rq) {
    uint32_t type = request_flat_type(rq);
    return type == WKB_POINT || type == WKB_MULTIPOINT ? NULL : rq->query.globe;
}

/* Sketches what lies on the grid, and hands that to the query's method. `box` is as for draw_sketch. */
static bool answer_on_grid(request *rq, const grid *cells, pstx_box box, bool aggregates, answer *a) {
    const pstx_query *q = &rq->query;
    sketch *sk = scope_alloc(a->wkb.s, 1, sizeof *sk);
    if (!sk)
        return false;
    *sk = (sketch){.s = a->wkb.s, .grid = *cells, .by_row = q->method == PSTX_DRAW, .measures = aggregates};
    sk->dots.small = q->small_features == PSTX_AGGREGATE ? PSTX_THIN : q->small_features;
    if (!gather_sketch(rq, sk))
        return false;
    if (q->method == PSTX_DRAW) {
        if (!draw_sketch(sk, box, a))
            return false;
    } else {
        bool keeps_thin_polygons = rq->keeps_thin_polygons || q->small_features == PSTX_KEEP;
        if (!valid_sketch(sk, q->resolution, keeps_thin_polygons, a))
            return false;
    }
    return !aggregates || aggregate_answer(a, q->resolution, q->method == PSTX_VALID, classifier_of(rq));
}

/* Answers within a box: on a grid if one fits, and otherwise exactly. The grid covers the box only up to a resolution
 * beyond the layer, where its sides still touch nothing. */
static bool answer_box(request *rq, pstx_box box, bool aggregates, answer *a) {
    const pstx_query *q = &rq->query;
    pstx_box extent = layer_extent(&rq->layer);
    pstx_box needed = box_intersection(box, box_grown(extent, MIN(q->resolution, LAYER_MARGIN_MAX)));
    if (box_is_empty(rq->window) || box_is_empty(needed))
        return true;
    grid cells;
    sparse_bits *strays = NULL;
    bool has_grid = grid_fit(&cells, q->method, q->resolution, needed);
    if (!has_grid) {
        if (!strays_find(rq, needed, &cells, &strays))
            return false;
        has_grid = strays != NULL;
    }
    if (has_grid)
        has_grid = grid_frame(&cells, q->method, q->resolution, extent, request_globe(rq));
    a->unchecked = !has_grid;
    if (!has_grid)
        return a->of_arcs || clip_exactly(rq, box, q->resolution > 0, a);
    if (!strays)
        return answer_on_grid(rq, &cells, box, aggregates, a);
    /* With strays the grid ends inside the window, where DRAW must lay no bridge. In an endless box it lays none. */
    return answer_on_grid(rq, &cells, BOX_ALL, aggregates, a) && merge_strays(rq, box, strays, a);
}

/* Answers within the window and its margin. */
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
        measuring m = {.st = rq->st, .p = p, .box = box};
        if (!part_visit_rows(rq->st, p, &p->main, (skips){.all_fields = true}, &rows[index], measure_row, &m))
            return false;
    }
    return true;
}

/* The clipped answer tells which features come. Those alone are then simplified again, in a box around them all.
 * It leaves the request's `only` pointing into `work`. */
static bool answer_twice(request *rq, scope *work, bool aggregates, answer *a) {
    enum { MARGIN_SHARE = 1024 }; /* the second box has a margin of at least this share of its side */
    answer clipped = answer_for(rq, work);
    sparse_bits *rows = scope_zalloc(work, rq->layer.members.count, sizeof *rows);
    if (!rows)
        return false;
    if (!answer_clipped(rq, false, &clipped) || !answer_make_all(&clipped))
        return false;
    pstx_box box = BOX_EMPTY;
    if (!choose_rows(rq, work, &clipped, rows, &box))
        return false;
    vec_free(work, &clipped.wkb.bytes);

    rq->only = rows;
    a->window = a->reach = BOX_ALL;
    a->meets = NULL;
    return answer_box(rq, box_grown(box, MAX(rq->query.resolution, box_side(box) / MARGIN_SHARE)), aggregates, a);
}

/* Answers with whole features. */
static bool answer_unclipped(request *rq, bool aggregates, answer *a) {
    scope work = scope_child(rq->s);
    bool ok = answer_twice(rq, &work, aggregates, a);
    rq->only = NULL;
    scope_release(&work);
    return ok;
}

/* Adds the entry of a feature whose geometry is NULL or empty. */
static bool add_pathless_row(request *rq, feature_buffer *buffer, owner of, answer *a) {
    if (!answer_make_all(a))
        return false;
    pstx_feature feature;
    part *p = request_part(rq, of.member);
    if (!part_read(rq->st, p, &p->main, rq->layer.schema, of.row, (skips){.all_fields = true}, buffer, &feature))
        return false;
    size_t start = a->wkb.bytes.count;
    if (feature.wkb && !wkb_write_empty(feature.wkb, !rq->query.resolution, a->collect, &a->wkb))
        return false;
    return vec_push(rq->s, &a->entries, (entry){.owner = of, .offset = start, .size = a->wkb.bytes.count - start});
}

/* Adds the features without coordinates, which no search finds. */
static bool add_pathless(request *rq, feature_buffer *buffer, answer *a) {
    bool any = false;
    for (uint32_t index = 0; index < rq->layer.members.count; index++) {
        part *p = rq->layer.members.at[index].part;
        const sparse_bits *pathless;
        if (!request_open_member(rq, index) || !row_set_bits(rq->st, p->pathless, p->place.rows, &pathless))
            return false;
        sparse_for(row, pathless) {
            owner of;
            bool admitted;
            if (!request_admit(rq, index, row, &of, &admitted))
                return false;
            if (admitted && !add_pathless_row(rq, buffer, of, a))
                return false;
            any |= admitted;
            store_trim(rq->st);
        }
    }
    return !any || answer_sort(a);
}

/* A window that covers the layer cuts nothing, so one pass then gives whole features too. */
static answer *make_view(request *rq, bool of_arcs) {
    const pstx_query *q = &rq->query;
    answer *a = scope_alloc(rq->s, 1, sizeof *a);
    if (!a)
        return NULL;
    *a = answer_for(rq, rq->s);
    a->of_arcs = of_arcs;
    bool aggregates = q->small_features == PSTX_AGGREGATE && !of_arcs;
    bool ok;
    if (q->clip || (!q->meets && box_covers(rq->window, layer_extent(&rq->layer))))
        ok = answer_clipped(rq, aggregates, a);
    else
        ok = answer_unclipped(rq, aggregates, a);
    return ok ? a : NULL;
}

answer *view_of_features(request *rq, feature_buffer *buffer) {
    answer *a = make_view(rq, false);
    if (!a)
        return NULL;
    bool has_spatial_filter = rq->query.window || rq->query.meets;
    if (!has_spatial_filter && !add_pathless(rq, buffer, a))
        return NULL;
    return a;
}

answer *view_of_arcs(request *rq) {
    rq->query.method = PSTX_VALID;
    return make_view(rq, true);
}
