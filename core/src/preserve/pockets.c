#include "preserve/pockets.h"

#include "preserve/measures.h"
#include "preserve/roots.h"
#include "preserve/touches.h"

/* A vertex this near an edge, in resolutions, was most likely put on it, and then rounded. */
#define NEARLY_ON 0x1p-8
/* More than the rounding error of a cross product, as a share of the square of its box's side. */
#define CROSS_ERROR 0x1p-48

/* A span as thinning left it. It may have been divided since. */
typedef struct shortcut {
    uint32_t first, last;
    const box_tree *obstacles; /* has the vertices that must not lie in its pocket */
    bool is_due;               /* to be checked again */
} shortcut;

typedef struct clearing {
    patch *p;
    VEC(shortcut) shortcuts;
    box_tree tree;    /* over those, built when a vertex first comes back */
    u32_vec due;      /* the shortcuts to be checked again */
    u32_vec restored; /* vertices that have come back, and may lie in the pockets of other shortcuts */
    bool has_restored;
} clearing;

/* A pocket lies in a box, and in a strip along its shortcut. Both are quick tests that rule most vertices out. */
typedef struct pocket {
    const patch *p;
    uint32_t first, last;
    pstx_box box;
    point way;        /* from the shortcut's start to its end */
    double low, high; /* the strip's sides, as offset_from_shortcut gives them */
} pocket;

/* How far a point lies to the left of the shortcut's line, times the shortcut's length. */
static double offset_from_shortcut(const pocket *k, point at) {
    point start = k->p->work.vertices.at[k->first];
    return k->way.x * (at.y - start.y) - k->way.y * (at.x - start.x);
}

/* Its box and strip have room for rounding errors, and for vertices that are nearly on the span. */
static pocket pocket_of(const patch *p, uint32_t first, uint32_t last) {
    const point *v = p->work.vertices.at;
    pocket k = {.p = p,
                .first = first,
                .last = last,
                .box = box_of_segment(v[first], v[last]),
                .way = {v[last].x - v[first].x, v[last].y - v[first].y}};
    for (uint32_t i = first + 1; i < last; i++) {
        double offset = offset_from_shortcut(&k, v[i]);
        k.low = MIN(k.low, offset);
        k.high = MAX(k.high, offset);
        k.box = box_union(k.box, box_of_segment(v[i], v[i]));
    }
    double near = NEARLY_ON * p->rules->resolution;
    double slack = CROSS_ERROR * box_side(k.box) * box_side(k.box) + DBL_MIN + near * (fabs(k.way.x) + fabs(k.way.y));
    k.low -= slack;
    k.high += slack;
    k.box = box_grown(k.box, near);
    return k;
}

/* Whether the shortcut would open a gap at a vertex that is nearly on the span. */
static bool parts_from(const pocket *k, point at) {
    const point *v = k->p->work.vertices.at;
    double near = NEARLY_ON * k->p->rules->resolution;
    for (uint32_t i = k->first; i < k->last; i++) {
        pstx_box box = box_of_segment(v[i], v[i + 1]);
        if (at.x < box.min_x - near || at.x > box.max_x + near || at.y < box.min_y - near || at.y > box.max_y + near)
            continue;
        if (greatest_distance(v[i], v[i + 1], &at, 1) <= near)
            return greatest_distance(v[k->first], v[k->last], &at, 1) > near && patch_share_cell(k->p, v[i], at);
    }
    return false;
}

/* Whether a vertex is in the shortcut's way: on it, enclosed by it and the span, or nearly on the span alone. */
static bool pocket_holds(const pocket *k, point at) {
    const point *v = k->p->work.vertices.at + k->first, *end = v + (k->last - k->first);
    double offset = offset_from_shortcut(k, at);
    if (offset < k->low || offset > k->high)
        return false;
    if (box_has(box_of_segment(*v, *end), at.x, at.y) && !orientation(*v, *end, at))
        return true;
    bool is_inside =
        path_crosses_ray_oddly(&v->x, &v->y, k->last - k->first + 1, 2, at) != segment_crosses_ray(*end, *v, at);
    return is_inside || parts_from(k, at);
}

/* Returns false, which ends the search, at a kept vertex in the pocket. The shortcut's own ends do not count. */
static bool leaf_is_clear(void *user, const box_node *leaf) {
    const pocket *k = user;
    const patch *p = k->p;
    for (uint32_t i = leaf->first; i <= leaf->first + leaf->count; i++) {
        point at = p->work.vertices.at[i];
        if (!box_has(k->box, at.x, at.y) || !patch_keeps(p, i))
            continue;
        if (p->nodes[i] != p->nodes[k->first] && p->nodes[i] != p->nodes[k->last] && pocket_holds(k, at))
            return false;
    }
    return true;
}

/* Goes through the spans that a shortcut has been divided into. Where a pocket is not clear it puts the root back, and
 * goes on with the first of the two new spans. */
static bool check_shortcut(clearing *c, const shortcut *own) {
    patch *p = c->p;
    for (uint32_t first = own->first; first < own->last;) {
        uint32_t last = patch_next_kept(p, first);
        pocket k = pocket_of(p, first, last);
        if (last == first + 1 || box_tree_search(own->obstacles, k.box, leaf_is_clear, &k)) {
            first = last;
            continue;
        }
        uint32_t root = span_root(p, first, last);
        patch_flag(p, root, NODE_KEPT);
        c->has_restored = true;
        if (!vec_push(p->s, &c->restored, root))
            return false;
    }
    return true;
}

/* Lists the spans between two kept vertices that have lost a vertex. A scribble need not keep clear of its own feature,
 * which is what the linework's tree has. */
static bool list_shortcuts(clearing *c, uint32_t first, uint32_t end, const box_tree *obstacles) {
    for (uint32_t last; first < end; first = last) {
        last = patch_next_kept(c->p, first);
        bool is_exempt = obstacles == &c->p->work.tree && c->p->is_scribble[first];
        if (last == first + 1 || is_exempt)
            continue;
        if (!vec_push(c->p->s, &c->shortcuts, (shortcut){.first = first, .last = last, .obstacles = obstacles}))
            return false;
    }
    return true;
}

/* Builds the tree over the pockets of the listed shortcuts. */
static bool index_shortcuts(clearing *c) {
    for (uint32_t i = 0; i < c->shortcuts.count; i++) {
        const shortcut *own = &c->shortcuts.at[i];
        box_node leaf = {.box = pocket_of(c->p, own->first, own->last).box, .first = i};
        if (!vec_push(c->p->s, &c->tree, leaf))
            return false;
    }
    return box_tree_build(c->p->s, &c->tree);
}

static bool make_due(void *user, const box_node *leaf) {
    clearing *c = user;
    shortcut *own = &c->shortcuts.at[leaf->first];
    if (own->is_due)
        return true;
    own->is_due = true;
    return vec_push(c->p->s, &c->due, leaf->first);
}

/* Empties `restored`, and makes due each shortcut whose pocket's box holds one of those vertices. */
static bool find_due(clearing *c) {
    while (c->restored.count) {
        point at = c->p->work.vertices.at[c->restored.at[--c->restored.count]];
        if (!box_tree_search(&c->tree, box_of_segment(at, at), make_due, c))
            return false;
    }
    return true;
}

/* Empties `due`, by checking those shortcuts. That can bring more vertices back. */
static bool check_due(clearing *c) {
    while (c->due.count) {
        shortcut *own = &c->shortcuts.at[c->due.at[--c->due.count]];
        own->is_due = false;
        if (!check_shortcut(c, own))
            return false;
    }
    return true;
}

/* Checks the listed shortcuts, then those around what has come back, and so on. It leaves the list empty. */
static bool clear_listed(clearing *c) {
    for (size_t i = 0; i < c->shortcuts.count; i++)
        if (!check_shortcut(c, &c->shortcuts.at[i]))
            return false;
    if (c->restored.count && !index_shortcuts(c))
        return false;
    while (c->restored.count)
        if (!find_due(c) || !check_due(c))
            return false;
    c->shortcuts.count = c->tree.count = 0;
    return true;
}

/* Clears each arc's pockets of all arcs, or a tangled arc's of those that are not tangled. */
static bool clear_between_arcs(clearing *c) {
    const patch *p = c->p;
    for (const patch_arc *arc = p->arcs.at; arc < vec_end(&p->arcs); arc++)
        if (!list_shortcuts(c, arc->first, arc->last, arc->is_tangled ? &p->untangled : &p->all))
            return false;
    return clear_listed(c);
}

/* Clears the pockets of each feature that has a tangled arc of its own vertices, so that it stays valid or simple. */
static bool clear_within_features(clearing *c) {
    linework *w = &c->p->work;
    for (uint32_t first = 0, end; first < w->strands.count; first = end) {
        end = patch_feature_end(c->p, first);
        if (!strands_are_tangled(c->p, first, end))
            continue;
        for (const strand *own = w->strands.at + first; own < w->strands.at + end; own++)
            if (!list_shortcuts(c, own->first, own->first + own->count - 1, &w->tree))
                return false;
        if (!linework_index_strands(c->p->s, w, first, end) || !clear_listed(c))
            return false;
    }
    return true;
}

bool pockets_clear(patch *p) {
    clearing c = {.p = p};
    /* What comes back for a feature's own sake can lie in another arc's pocket, and then both passes run again. */
    do {
        if (!clear_between_arcs(&c))
            return false;
        c.has_restored = false;
        if (p->has_tangles && !clear_within_features(&c))
            return false;
    } while (c.has_restored);
    return true;
}
