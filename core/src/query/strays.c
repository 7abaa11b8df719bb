/* A simplified feature and an exact one must not touch, or their shared border would come apart. So a stray has to
 * keep clear of the grid, and all others clear of the grid's rim. If one feature reaches from the grid to the rim or
 * beyond, nothing is simplified. */
#include "query/strays.h"

#include "geometry/wkb.h"
#include "query/arcs.h"
#include "query/clip.h"
#include "query/hits.h"
#include "query/home.h"
#include "simplify/on_demand.h"

enum { RIM_STEPS = 32 }; /* that is over 5 resolutions, and simplifying moves nothing by more than one */

/* Gives the member's live rows that meet `box` outside `inner`. */
static bool find_outside(request *rq, uint32_t index, pstx_box box, pstx_box inner, sparse_bits *rows) {
    const pstx_box beyond[4] = {{-INFINITY, -INFINITY, inner.min_x, INFINITY},
                                {inner.max_x, -INFINITY, INFINITY, INFINITY},
                                {-INFINITY, -INFINITY, INFINITY, inner.min_y},
                                {-INFINITY, inner.max_y, INFINITY, INFINITY}};
    for (size_t side = 0; side < 4; side++) {
        sparse_bits hits = {0};
        if (!hits_find_live(rq, index, box_intersection(box, beyond[side]), &hits) ||
            !sparse_add_all(rq->s, rows, &hits))
            return false;
        sparse_free(rq->s, &hits);
    }
    return true;
}

/* Sets `*meets`, which starts false, if one of these rows meets the area and is selected by the query. */
static bool any_meets(request *rq, uint32_t index, const sparse_bits *rows, pstx_box area, bool *meets) {
    sparse_bits hits = {0};
    if (!hits_find_live(rq, index, area, &hits))
        return false;
    sparse_keep(&hits, rows, true);
    sparse_for(row, &hits) {
        owner of;
        if (!request_admit(rq, index, row, &of, meets))
            return false;
        store_trim(rq->st);
        if (*meets)
            break;
    }
    sparse_free(rq->s, &hits);
    return true;
}

bool strays_find(request *rq, pstx_box box, grid *cells, sparse_bits **strays) {
    const pstx_query *q = &rq->query;
    pstx_box home;
    *strays = NULL;
    if (!grid_fit(cells, q->method, q->resolution, (pstx_box){0})) /* tells the step, if there is one */
        return true;
    if (!home_find(rq, box, cells->step, &home))
        return false;
    if (!box_meets(box, home) || !grid_fit(cells, q->method, q->resolution, box_intersection(box, home)))
        return true;

    pstx_box inner = box_grown(home, -RIM_STEPS * cells->step);
    sparse_bits *rows = scope_zalloc(rq->s, rq->layer.members.count, sizeof *rows);
    if (!rows)
        return false;
    bool is_crossed = false;
    for (uint32_t i = 0; i < rq->layer.members.count && !is_crossed; i++) {
        if (!find_outside(rq, i, box, inner, &rows[i]))
            return false;
        if (rows[i].count && !any_meets(rq, i, &rows[i], cells->area, &is_crossed))
            return false;
    }
    *strays = is_crossed ? NULL : rows;
    return true;
}

/* Adds the strays to an answer, exact and cut to the box. */
static bool clip_strays(request *rq, pstx_box box, const sparse_bits *strays, answer *a) {
    const sparse_bits *only = rq->only;
    rq->only = strays;
    bool ok = clip_exactly(rq, box, true, a);
    rq->only = only;
    return ok;
}

/* Appends the exact arcs of the entries of `features` to `a`, with nodes numbered from 1. */
static bool add_exact_arcs(const answer *features, answer *a) {
    arcing g;
    arcing_start(&g, a->wkb.s);
    bool ok = true;
    for (size_t i = 0; ok && i < features->entries.count; i++) {
        const entry *e = &features->entries.at[i];
        pstx_feature feature = {.fid = e->owner.fid, .wkb = features->wkb.bytes.at + e->offset, .wkb_size = e->size};
        ok = arcing_add_feature(&g, &feature);
    }
    ok = ok && arcing_finish(&g, a);
    arcing_free(&g);
    return ok;
}

/* Numbers the nodes of the arcs whose values start at `first` after those of the arcs before. */
static void renumber_nodes(answer *a, size_t first) {
    pstx_value *values = a->values.at;
    int64_t last_node = 0;
    for (size_t i = 0; i < first; i += ARC_VALUES)
        last_node = MAX(last_node, MAX(values[i + ARC_START].integer, values[i + ARC_END].integer));
    for (size_t i = first; i < a->values.count; i += ARC_VALUES) {
        values[i + ARC_START].integer += last_node;
        values[i + ARC_END].integer += last_node;
    }
}

static bool add_stray_arcs(request *rq, pstx_box box, const sparse_bits *strays, answer *a) {
    scope work = scope_child(rq->s);
    answer features = {.window = a->window, .reach = a->reach, .meets = a->meets, .user = a->user, .wkb = {.s = &work}};
    size_t first = a->values.count;
    bool ok = clip_strays(rq, box, strays, &features) && add_exact_arcs(&features, a);
    scope_release(&work);
    if (ok)
        renumber_nodes(a, first);
    return ok;
}

/* Whether an entry has only points, which are valid however they were cut. */
static bool is_points(const answer *a, const entry *e) {
    uint32_t type = load_u32(a->wkb.bytes.at + e->offset + 1) % WKB_EXTRAS_UNIT;
    return type == WKB_POINT || type == WKB_MULTIPOINT;
}

bool strays_add(request *rq, pstx_box box, const sparse_bits *strays, answer *a) {
    if (!answer_make_all(a))
        return false;
    if (a->of_arcs)
        return add_stray_arcs(rq, box, strays, a);
    size_t first = a->entries.count;
    if (!clip_strays(rq, box, strays, a))
        return false;
    for (size_t i = first; i < a->entries.count; i++)
        a->unchecked |= !is_points(a, &a->entries.at[i]);
    return true;
}
