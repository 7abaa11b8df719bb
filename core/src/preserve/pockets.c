#include "preserve/pockets.h"

#include "preserve/touches.h"
#include "preserve/visvalingam.h"

/* A vertex this near an edge, in resolutions, was most likely put on it, and then rounded. */
#define NEARLY_ON 0x1p-8

/* A span as thinning left it. It may have been divided since. */
typedef struct shortcut {
    uint32_t first, last;
    const box_tree *obstacles;
    bool is_due;
} shortcut;

typedef struct clearing {
    patch *p;
    VEC(shortcut) shortcuts;
    box_tree tree; /* over those, built when a vertex first comes back */
    u32_vec due;
    u32_vec restored; /* vertices that the shortcuts around them have yet to be checked against */
    bool has_restored;
} clearing;

/* A pocket lies in a box, and in a strip along its shortcut. */
typedef struct pocket {
    const patch *p;
    uint32_t first, last;
    pstx_box box;
    point way;
    double low, high; /* of offset_from_shortcut */
} pocket;

static double offset_from_shortcut(const pocket *k, point at) {
    point start = k->p->work.vertices.at[k->first];
    return k->way.x * (at.y - start.y) - k->way.y * (at.x - start.x);
}

static pocket pocket_of(const patch *p, uint32_t first, uint32_t last) {
    const point *v = p->work.vertices.at;
    pocket k = {p, first, last, box_of_segment(v[first], v[last]), {v[last].x - v[first].x, v[last].y - v[first].y},
                0, 0};
    for (uint32_t i = first + 1; i < last; i++) {
        double offset = offset_from_shortcut(&k, v[i]);
        k.low = MIN(k.low, offset);
        k.high = MAX(k.high, offset);
        k.box = box_union(k.box, box_of_segment(v[i], v[i]));
    }
    double near = NEARLY_ON * p->rules->resolution;
    double slack = 0x1p-48 * box_side(k.box) * box_side(k.box) + DBL_MIN + near * (fabs(k.way.x) + fabs(k.way.y));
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

/* It ends the search at a kept vertex in the pocket. */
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

static bool check_shortcut(clearing *c, const shortcut *own) {
    patch *p = c->p;
    for (uint32_t first = own->first; first < own->last;) {
        uint32_t last = next_kept(p, first);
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

static bool list_shortcuts(clearing *c, uint32_t first, uint32_t end, const box_tree *obstacles) {
    for (uint32_t last; first < end; first = last) {
        last = next_kept(c->p, first);
        bool is_exempt = obstacles == &c->p->work.tree && c->p->is_scribble[first];
        if (last > first + 1 && !is_exempt &&
            !vec_push(c->p->s, &c->shortcuts, (shortcut){first, last, obstacles, false}))
            return false;
    }
    return true;
}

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
    bool was_due = c->shortcuts.at[leaf->first].is_due;
    c->shortcuts.at[leaf->first].is_due = true;
    return was_due || vec_push(c->p->s, &c->due, leaf->first);
}

/* Checks the listed shortcuts, then those around what has come back, and so on. It leaves the list empty. */
static bool clear_listed(clearing *c) {
    for (size_t i = 0; i < c->shortcuts.count; i++)
        if (!check_shortcut(c, &c->shortcuts.at[i]))
            return false;
    if (c->restored.count && !index_shortcuts(c))
        return false;
    while (c->restored.count) {
        while (c->restored.count) {
            point at = c->p->work.vertices.at[c->restored.at[--c->restored.count]];
            if (!box_tree_search(&c->tree, box_of_segment(at, at), make_due, c))
                return false;
        }
        while (c->due.count) {
            shortcut *own = &c->shortcuts.at[c->due.at[--c->due.count]];
            own->is_due = false;
            if (!check_shortcut(c, own))
                return false;
        }
    }
    c->shortcuts.count = c->tree.count = 0;
    return true;
}

static bool clear_between_arcs(clearing *c) {
    const patch *p = c->p;
    for (const patch_arc *arc = p->arcs.at; arc < p->arcs.at + p->arcs.count; arc++)
        if (!list_shortcuts(c, arc->first, arc->last, arc->is_tangled ? &p->untangled : &p->all))
            return false;
    return clear_listed(c);
}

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
    do {
        if (!clear_between_arcs(&c))
            return false;
        c.has_restored = false;
        if (p->has_tangles && !clear_within_features(&c))
            return false;
    } while (c.has_restored);
    return true;
}
