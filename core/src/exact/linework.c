#include "exact/linework.h"

enum { LEAF_SEGMENTS = 12 };

bool linework_reserve(scope *s, linework *w, size_t extra) {
    if (extra > INT32_MAX - w->vertices.count)
        return fail(s, PSTX_LIMIT, "the query takes in more than %ld vertices: use a smaller window", (long)INT32_MAX);
    return vec_reserve(s, &w->vertices, extra);
}

bool linework_add(scope *s, linework *w, int64_t fid, uint32_t tag, const double *x, const double *y, size_t count,
                  size_t stride) {
    if (!linework_reserve(s, w, count + 1))
        return false;
    point *v = w->vertices.at + w->vertices.count, last = {NAN, NAN};
    size_t kept = 0;
    bool finite = true;
    /* To spare a branch, each vertex is written, and counted only if it is no repeat. Nothing equals the first NaN. */
    for (size_t i = 0; i < count * stride; i += stride) {
        point p = v[kept] = (point){x[i], y[i]};
        finite &= (fabs(p.x) <= DBL_MAX) & (fabs(p.y) <= DBL_MAX);
        kept += (p.x != last.x) | (p.y != last.y);
        last = p;
    }
    if (!finite || !kept)
        return fail_damaged(s, "a run has a coordinate that is not finite");
    if (kept == 1)
        v[kept++] = last;
    strand added = {.fid = fid, .first = (uint32_t)w->vertices.count, .count = (uint32_t)kept, .tag = tag};
    if (!vec_push(s, &w->strands, added))
        return false;
    w->vertices.count += kept;
    return true;
}

/* The leaf for `count` segments in a row. */
static box_node leaf_of(const linework *w, uint32_t tag, uint32_t first, uint32_t count) {
    const point *v = w->vertices.at + first;
    pstx_box box = {v->x, v->y, v->x, v->y};
    for (uint32_t i = 1; i <= count; i++)
        box = box_union(box, (pstx_box){v[i].x, v[i].y, v[i].x, v[i].y});
    return (box_node){.box = box, .first = first, .count = count, .tag = tag};
}

/* Adds the stretches of a leaf whose segments meet the area. */
static bool add_leaf_within(scope *s, const linework *w, box_node leaf, pstx_box area, box_tree *tree) {
    const point *v = w->vertices.at;
    for (uint32_t first = leaf.first, end = first; first < leaf.first + leaf.count; first = ++end) {
        while (end < leaf.first + leaf.count && segment_meets_box(v[end], v[end + 1], area))
            end++;
        if (end > first && !vec_push(s, tree, leaf_of(w, leaf.tag, first, end - first)))
            return false;
    }
    return true;
}

bool linework_add_leaves(scope *s, const linework *w, uint32_t first, uint32_t last, uint32_t tag, pstx_box area,
                         box_tree *tree) {
    for (; first < last; first += LEAF_SEGMENTS) {
        box_node leaf = leaf_of(w, tag, first, MIN(LEAF_SEGMENTS, last - first));
        if (!boxes_overlap(&area, &leaf.box))
            continue;
        if (box_covers(area, leaf.box)) {
            if (!vec_push(s, tree, leaf))
                return false;
        } else if (!add_leaf_within(s, w, leaf, area, tree)) {
            return false;
        }
    }
    return true;
}

static bool build_tree(scope *s, linework *w, size_t first, size_t end, pstx_box area) {
    w->tree.count = 0;
    for (size_t index = first; index < end; index++) {
        const strand *own = &w->strands.at[index];
        if (!linework_add_leaves(s, w, own->first, own->first + own->count - 1, (uint32_t)index, area, &w->tree))
            return false;
    }
    return box_tree_build(s, &w->tree);
}

bool linework_index(scope *s, linework *w, pstx_box area) {
    return build_tree(s, w, 0, w->strands.count, area);
}

bool linework_index_strands(scope *s, linework *w, size_t first, size_t end) {
    return build_tree(s, w, first, end, BOX_ALL);
}

typedef struct near_segments {
    size_t count;
    uint32_t vertices[LEAF_SEGMENTS];
    pstx_box boxes[LEAF_SEGMENTS];
} near_segments;

/* Lists the leaf's segments whose boxes meet this one, and tells whether there are any. */
static bool find_near(const point *v, const box_node *leaf, const pstx_box *box, near_segments *found) {
    size_t count = 0;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        pstx_box own = box_of_segment(v[i], v[i + 1]);
        found->vertices[count] = i;
        found->boxes[count] = own;
        count += boxes_overlap(&own, box) ? 1 : 0;
    }
    found->count = count;
    return count > 0;
}

/* Visits the pairs of segments that meet, one from each leaf. */
static bool join_leaves(void *user, const box_node *a, const box_node *b) {
    const segment_join *join = user;
    near_segments of_a, of_b;
    if (join->wants && !join->wants(join->user, a->tag, b->tag))
        return true;
    if (!find_near(join->vertices[0], a, &b->box, &of_a) || !find_near(join->vertices[1], b, &a->box, &of_b))
        return true;
    for (size_t i = 0; i < of_a.count; i++) {
        for (size_t k = a == b ? i + 1 : 0; k < of_b.count; k++) {
            if (!boxes_overlap(&of_a.boxes[i], &of_b.boxes[k]))
                continue;
            const segment_ref pair[2] = {{a->tag, of_a.vertices[i]}, {b->tag, of_b.vertices[k]}};
            contact c = segments_meet(join->vertices[0] + pair[0].vertex, join->vertices[1] + pair[1].vertex);
            if (c.kind != CONTACT_NONE && !join->visit(join->user, pair, &c))
                return false;
        }
    }
    return true;
}

bool segments_join(const box_tree *a, const box_tree *b, segment_join *join) {
    return box_tree_join(a, b, join_leaves, join);
}
