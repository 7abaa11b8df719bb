#include "preserve/touches.h"

enum { TANGLE_LEAST = 16 }; /* crossings */

/* Whether the crossings counted so far make an arc tangled. */
static bool is_crossed_all_along(const patch_arc *arc) {
    return !arc->is_long && arc->crossings > MAX(arc->last - arc->first, TANGLE_LEAST);
}

static bool can_thin(const patch_arc *arc) {
    return arc->last - arc->first > 1;
}

/* Whether it makes a difference to an arc that something meets it. */
static bool minds_contact(const patch_arc *arc) {
    return can_thin(arc) || arc->is_small;
}

static bool is_untangled(const patch_arc *arc) {
    return !arc->is_tangled;
}

/* Builds a tree of the arcs that pass a test, or with NULL of all. */
static bool build_tree(patch *p, bool (*takes)(const patch_arc *arc), box_tree *tree) {
    for (uint32_t i = 0; i < p->arcs.count; i++) {
        const patch_arc *arc = &p->arcs.at[i];
        if (takes && !takes(arc))
            continue;
        if (!linework_add_leaves(p->s, &p->work, arc->first, arc->last, i, p->area, tree))
            return false;
    }
    return box_tree_build(p->s, tree);
}

/* An end of segment `own` that lies inside segment `other` stays, and so does that segment. */
static void pin_vertices_inside(patch *p, uint32_t own, uint32_t other, const contact *c) {
    const point *v = p->work.vertices.at;
    for (uint32_t end = own; end <= own + 1; end++) {
        bool is_shared = p->nodes[end] == p->nodes[other] || p->nodes[end] == p->nodes[other + 1];
        if (is_shared || !(point_equals(v[end], c->from) || point_equals(v[end], c->to)))
            continue;
        patch_flag(p, end, NODE_KEPT | NODE_TOUCHES);
        patch_flag(p, other, NODE_KEPT);
        patch_flag(p, other + 1, NODE_KEPT);
    }
}

/* Pins what keeps two segments meeting as they do. Those that only share ends need nothing, since a junction is kept
 * already. */
static void pin_contact(patch *p, uint32_t a, uint32_t b, const contact *c) {
    if (c->kind != CONTACT_CROSS) {
        pin_vertices_inside(p, a, b, c);
        pin_vertices_inside(p, b, a, c);
        return;
    }
    for (uint32_t end = 0; end < 2; end++) {
        patch_flag(p, a + end, NODE_KEPT);
        patch_flag(p, b + end, NODE_KEPT);
    }
}

static bool either_matters(void *user, uint32_t a, uint32_t b) {
    const patch_arc *arcs = ((const patch *)user)->arcs.at;
    return minds_contact(&arcs[a]) || minds_contact(&arcs[b]);
}

/* Pins a contact between two arcs, whose numbers are in the pair's `strand`. Until tangles are known it also counts
 * crossings, and returns false, with no error, once an arc proves tangled. */
static bool pin_between_arcs(void *user, const segment_ref pair[2], const contact *c) {
    patch *p = user;
    patch_arc *arcs[2] = {&p->arcs.at[pair[0].strand], &p->arcs.at[pair[1].strand]};
    pin_contact(p, pair[0].vertex, pair[1].vertex, c);
    for (size_t i = 0; arcs[0]->strand != arcs[1]->strand && i < 2; i++)
        patch_flag(p, pair[i].vertex, NODE_MET);
    for (size_t i = 0; c->kind == CONTACT_CROSS && !p->has_tangles && i < 2; i++) {
        arcs[i]->crossings++;
        if (can_thin(arcs[i]) && is_crossed_all_along(arcs[i]))
            return false;
    }
    return true;
}

typedef struct counting {
    const point *vertices;
    patch_arc *arc;
    uint32_t segment;
} counting;

/* Counts the segments of a leaf that cross the one at hand. Returns false, which ends the search, once the arc is known
 * to be tangled. */
static bool count_in_leaf(void *user, const box_node *leaf) {
    const counting *c = user;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++)
        c->arc->crossings += segments_cross(c->vertices + c->segment, c->vertices + i);
    return !is_crossed_all_along(c->arc);
}

/* Whether the segments in a tree are enough to tangle an arc. It counts on a copy of the arc. */
static bool tree_crosses_all_along(const patch *p, const box_tree *tree, patch_arc arc) {
    const point *v = p->work.vertices.at;
    arc.crossings = 0;
    for (uint32_t i = arc.first; !arc.is_long && i < arc.last; i++) {
        counting c = {.vertices = v, .arc = &arc, .segment = i};
        if (!box_tree_search(tree, box_of_segment(v[i], v[i + 1]), count_in_leaf, &c))
            return true;
    }
    return false;
}

static void find_tangles(patch *p) {
    for (patch_arc *arc = p->arcs.at; arc < vec_end(&p->arcs); arc++) {
        arc->is_tangled = tree_crosses_all_along(p, &p->all, *arc);
        for (uint32_t i = arc->first; arc->is_tangled && i <= arc->last; i++)
            patch_flag(p, i, NODE_TANGLED | NODE_MET);
    }
}

bool strands_are_tangled(const patch *p, uint32_t first, uint32_t end) {
    const strand *last = &p->work.strands.at[end - 1];
    for (uint32_t i = p->work.strands.at[first].first; i < last->first + last->count; i++)
        if (patch_has_flag(p, i, NODE_TANGLED))
            return true;
    return false;
}

static bool pin_within_feature(void *user, const segment_ref pair[2], const contact *c) {
    pin_contact(user, pair[0].vertex, pair[1].vertex, c);
    return true;
}

/* The linework's tree must be that of the arc's feature. A line that crosses itself so often is not simple, and so has
 * nothing to lose. */
static void mark_if_scribble(patch *p, const patch_arc *arc) {
    bool is_line = patch_strand_kind(p, &p->work.strands.at[arc->strand]) == PATH_LINE;
    if (is_line && arc->is_tangled && tree_crosses_all_along(p, &p->work.tree, *arc))
        memset(p->is_scribble + arc->first, true, arc->last - arc->first);
}

/* Adds to a tree the segments of a strand that can be thinned and are no scribble. */
static bool add_careful_segments(patch *p, uint32_t number, box_tree *tree) {
    const strand *own = &p->work.strands.at[number];
    uint32_t end = own->first + own->count - 1;
    for (uint32_t first = own->first, last; first < end; first = last + 1) {
        last = first;
        while (last < end && !p->is_scribble[last] && !patch_is_anchor(p, last))
            last++;
        if (!linework_add_leaves(p->s, &p->work, first, last, number, BOX_ALL, tree))
            return false;
    }
    return true;
}

/* A feature in a tangle must still stay valid or simple. So this pins the contacts of each such feature with itself. */
static bool pin_tangled_features(patch *p) {
    linework *w = &p->work;
    segment_join join = {.vertices = {w->vertices.at, w->vertices.at}, .visit = pin_within_feature, .user = p};
    box_tree careful = {0};
    size_t arc = 0; /* arcs are in the order of their strands */
    p->is_scribble = scope_zalloc(p->s, w->vertices.count, sizeof *p->is_scribble);
    if (!p->is_scribble)
        return false;
    for (uint32_t first = 0, end; first < w->strands.count; first = end) {
        end = patch_feature_end(p, first);
        if (!strands_are_tangled(p, first, end))
            continue;
        if (!linework_index_strands(p->s, w, first, end))
            return false;
        for (; arc < p->arcs.count && p->arcs.at[arc].strand < end; arc++)
            if (p->arcs.at[arc].strand >= first)
                mark_if_scribble(p, &p->arcs.at[arc]);
        careful.count = 0;
        for (uint32_t number = first; number < end; number++)
            if (!add_careful_segments(p, number, &careful))
                return false;
        if (!box_tree_build(p->s, &careful))
            return false;
        segments_join(&careful, &w->tree, &join);
    }
    return true;
}

static bool few_mind_contact(const patch *p) {
    size_t minding = 0;
    for (size_t i = 0; i < p->arcs.count; i++)
        minding += minds_contact(&p->arcs.at[i]);
    return minding < p->arcs.count / 8;
}

/* Most patches have no tangle, so all contacts are first pinned as if there were none. If an arc then proves tangled,
 * the flags are put back, and the work starts again with the tangled arcs set apart. */
bool touches_pin(patch *p) {
    const point *v = p->work.vertices.at;
    segment_join join = {.vertices = {v, v}, .wants = either_matters, .visit = pin_between_arcs, .user = p};
    uint8_t *flags_before = scope_copy(p->s, p->flags, p->work.vertices.count);
    if (!flags_before || !build_tree(p, NULL, &p->all))
        return false;

    /* Where nearly all arcs are single edges, as in a map of flows, those are not paired with each other. */
    box_tree minding = {0};
    bool are_few = few_mind_contact(p);
    if (are_few && !build_tree(p, minds_contact, &minding))
        return false;
    bool has_no_tangle = segments_join(are_few ? &minding : &p->all, &p->all, &join);
    if (has_no_tangle)
        return true;

    p->flags = flags_before;
    p->has_tangles = true;
    find_tangles(p);
    if (!build_tree(p, is_untangled, &p->untangled))
        return false;
    segments_join(&p->untangled, &p->all, &join);
    return pin_tangled_features(p);
}
