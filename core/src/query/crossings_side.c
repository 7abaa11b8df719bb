#include "query/crossings_side.h"

#include "exact/cover.h"

enum { CROWD = 512 /* bundles */ };

typedef struct finding {
    join_side *side;
    pstx_box area;
    uint32_t member;
    size_t small_count; /* of the bundles that are less than half as large as the area */
} finding;

/* Lists a bundle, with the share of its box that is in the area. */
static bool keep_bundle(void *user, uint64_t bundle, pstx_box box, bool *stop) {
    finding *f = user;
    join_side *side = f->side;
    box_node leaf = {.box = box_intersection(box, f->area), .first = (uint32_t)side->bundles.count};
    f->small_count += box_side(box) < box_side(f->area) / 2;
    *stop = f->small_count > CROWD;
    return vec_push(side->rq->s, &side->tree, leaf) &&
           vec_push(side->rq->s, &side->bundles, (side_bundle){.ref = bundle, .member = f->member});
}

static bool search_member(finding *f) {
    search q;
    if (!request_search(f->side->rq, f->member, &q))
        return false;
    q.area = f->area;
    return search_bundles(&q, keep_bundle, f);
}

bool side_find_bundles(join_side *side, pstx_box area, bool *is_crowded) {
    const layer *l = &side->rq->layer;
    finding f = {.side = side, .area = area};
    side->bundles.count = side->tree.count = 0;
    for (; f.member < l->members.count && f.small_count <= CROWD; f.member++)
        if (box_meets(l->members.at[f.member].extent, area) && !search_member(&f))
            return false;
    *is_crowded = f.small_count > CROWD;
    return true;
}

/* Decodes a run into a strand. */
static bool add_run(scope *s, linework *w, int64_t fid, const run *r) {
    run_vertices v;
    return run_decode(s, r, 2, &v) && linework_add(s, w, fid, 0, v.ordinates[0], v.ordinates[1], r->count, 1);
}

typedef struct decoding {
    join_side *side;
    uint32_t member;
    linework *out;
} decoding;

/* Adds a strand for the run of a live line or ring, and notes which run that was. */
static bool decode_run(void *user, const run *r, bool inside) {
    (void)inside;
    const decoding *d = user;
    request *rq = d->side->rq;
    if (r->kind == PATH_POINT || request_is_deleted(rq, d->member, r->row))
        return true;
    part *p = request_part(rq, d->member);
    int64_t fid;
    if (!part_fid(rq->st, p, &p->main, r->row, &fid) || !add_run(rq->s, d->out, fid, r))
        return false;
    side_run source = {.member = d->member, .row = r->row, .path = r->path, .sequence = r->sequence, .more = r->more};
    return vec_push(rq->s, &d->side->runs, source);
}

static bool read_bundle(join_side *side, const side_bundle *bundle, linework *out) {
    decoding d = {.side = side, .member = bundle->member, .out = out};
    search q = request_exact_search(side->rq, bundle->member);
    q.visit = decode_run;
    q.user = &d;
    return search_read_bundle(&q, bundle->ref);
}

static bool want_bundle(join_side *side, const side_bundle *bundle) {
    const skips only_fids = {.all_fields = true, .geometry = true};
    search q = request_exact_search(side->rq, bundle->member);
    q.ahead = &only_fids;
    return search_want_bundle(&q, side->rq->s, bundle->ref, &side->wanted);
}

bool side_read_bundles(join_side *side, linework *out) {
    request *rq = side->rq;
    linework_restart(out);
    side->runs.count = 0;
    for (size_t i = 0; i < side->bundles.count; i++)
        if (side->bundles.at[i].is_wanted && !want_bundle(side, &side->bundles.at[i]))
            return false;
    if (!store_fetch(rq->st, &side->wanted))
        return false;
    for (size_t i = 0; i < side->bundles.count; i++)
        if (side->bundles.at[i].is_wanted && !read_bundle(side, &side->bundles.at[i], out))
            return false;
    return true;
}

/* A search for one run, or for all the runs of its feature. */
typedef struct picking {
    scope *s;
    side_run wanted;
    bool whole_feature;
    linework work;
} picking;

static bool pick_run(void *user, const run *r, bool inside) {
    (void)inside;
    picking *p = user;
    if (r->row != p->wanted.row || r->kind == PATH_POINT)
        return true;
    bool is_the_run = r->path == p->wanted.path && r->sequence == p->wanted.sequence;
    if (!p->whole_feature && !is_the_run)
        return true;
    p->wanted.more = r->more;
    return add_run(p->s, &p->work, 0, r);
}

/* Fills the picking's linework anew, with what it wants of the runs near an area. */
static bool pick_near(join_side *side, picking *p, pstx_box area) {
    search q;
    if (!request_search(side->rq, p->wanted.member, &q))
        return false;
    linework_restart(&p->work);
    q.area = area;
    q.visit = pick_run;
    q.user = p;
    return search_run(&q);
}

/* Follows a path run by run, for as long as the other feature covers it. Each run is found by a search at the vertex
 * where the one before it ends. */
static bool follow_ring(join_side *side, picking *ring, point start, join_side *other, picking *cover,
                        bool *is_shared) {
    point joint = start;
    ring->wanted.more = true; /* pick_run sets it from each run */
    while (ring->wanted.more) {
        if (!pick_near(side, ring, box_of_segment(joint, joint)))
            return false;
        const point *v = ring->work.vertices.at;
        size_t count = ring->work.vertices.count;
        if (ring->work.strands.count != 1 || !point_equals(v[0], joint))
            return fail_damaged(ring->s, "the runs of a path do not join");
        pstx_box box = BOX_EMPTY;
        for (size_t i = 0; i < count; i++)
            box = box_union(box, box_of_segment(v[i], v[i]));
        if (!pick_near(other, cover, box) || !linework_index(cover->s, &cover->work, box))
            return false;
        if (!linework_covers(&cover->work, v, count))
            return true;
        joint = v[count - 1];
        ring->wanted.sequence++;
    }
    *is_shared = point_equals(joint, start);
    return true;
}

bool side_ring_is_shared(join_side *side, side_run head, point start, join_side *other, side_run other_run,
                         bool *is_shared) {
    scope work = scope_child(side->rq->s);
    picking ring = {.s = &work, .wanted = head}, cover = {.s = &work, .wanted = other_run, .whole_feature = true};
    *is_shared = false;
    bool ok = follow_ring(side, &ring, start, other, &cover, is_shared);
    scope_release(&work);
    return ok;
}
