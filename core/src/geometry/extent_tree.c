#include "geometry/extent_tree.h"

/* Makes an inner node's box that of its two children. */
static void update_node(extent_tree *t, size_t node) {
    t->boxes[node] = box_union(t->boxes[2 * node], t->boxes[2 * node + 1]);
}

/* Makes the tree twice as wide. The new leaves are empty. */
static bool double_capacity(scope *s, extent_tree *t) {
    extent_tree larger = {.capacity = t->capacity ? 2 * t->capacity : 1};
    larger.boxes = scope_alloc(s, 2 * larger.capacity, sizeof *larger.boxes);
    if (!larger.boxes)
        return false;
    for (size_t leaf = 0; leaf < larger.capacity; leaf++)
        larger.boxes[larger.capacity + leaf] = leaf < t->capacity ? t->boxes[t->capacity + leaf] : BOX_EMPTY;
    for (size_t node = larger.capacity - 1; node; node--)
        update_node(&larger, node);
    extent_tree_free(s, t);
    *t = larger;
    return true;
}

bool extent_tree_widen(scope *s, extent_tree *t, size_t leaf, pstx_box box) {
    while (leaf >= t->capacity)
        if (!double_capacity(s, t))
            return false;
    for (size_t node = t->capacity + leaf; node && !box_covers(t->boxes[node], box); node /= 2)
        t->boxes[node] = box_union(t->boxes[node], box);
    return true;
}

/* How far out a box goes on one of its four sides. An empty one gives minus infinity. */
static double reach(pstx_box box, unsigned side) {
    const double reaches[4] = {-box.min_x, -box.min_y, box.max_x, box.max_y};
    return reaches[side];
}

/* The node of the leaf that reaches farthest. */
static size_t farthest_leaf(const extent_tree *t, unsigned side) {
    size_t node = 1;
    while (node < t->capacity) {
        size_t left = 2 * node, right = left + 1;
        node = reach(t->boxes[right], side) > reach(t->boxes[left], side) ? right : left;
    }
    return node;
}

/* Widens `found` to one side of the extent, by measuring the leaf that reaches farthest there until one holds: if that
 * leaf does not shrink, no other can reach past it. */
static bool find_side(extent_tree *t, unsigned side, leaf_measurer measure, void *user, pstx_box *found) {
    while (reach(t->boxes[1], side) > reach(*found, side)) {
        size_t node = farthest_leaf(t, side);
        pstx_box box;
        if (!measure(user, node - t->capacity, &box))
            return false;
        bool has_shrunk = reach(box, side) < reach(t->boxes[node], side);
        *found = box_union(*found, box);
        t->boxes[node] = box;
        for (node /= 2; node; node /= 2)
            update_node(t, node);
        if (!has_shrunk)
            break;
    }
    return true;
}

bool extent_tree_find(extent_tree *t, leaf_measurer measure, void *user, pstx_box *extent) {
    pstx_box found = BOX_EMPTY;
    for (unsigned side = 0; t->capacity && side < 4; side++)
        if (!find_side(t, side, measure, user, &found))
            return false;
    *extent = found;
    return true;
}

void extent_tree_free(scope *s, extent_tree *t) {
    scope_free(s, t->boxes);
    *t = (extent_tree){0};
}
