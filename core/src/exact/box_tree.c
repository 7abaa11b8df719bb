#include "exact/box_tree.h"

enum { FAN_OUT = 8, IDLE_BITS = 20 /* the lowest of a key, which are dropped so that sorting takes fewer passes */ };

static uint64_t key_of_middle(double min, double max) {
    return key_of_double(min / 2 + max / 2) >> IDLE_BITS;
}

/* Orders the nodes in upright slabs, and each slab from the bottom up. */
static bool order_in_slabs(scope *s, const box_node *nodes, size_t count, keyed *order) {
    size_t slab = FAN_OUT * (size_t)ceil(sqrt((double)count / FAN_OUT));
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_middle(nodes[i].box.min_x, nodes[i].box.max_x), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t i = 0; i < count; i++)
        order[i].key = key_of_middle(nodes[order[i].value].box.min_y, nodes[order[i].value].box.max_y);
    for (size_t first = 0; first < count; first += slab)
        if (!sort_keyed(s, order + first, MIN(slab, count - first)))
            return false;
    return true;
}

/* Reorders the nodes of one level so that each FAN_OUT in a row lie near one another. */
static bool pack_level(scope *s, box_node *nodes, size_t count) {
    keyed *order = scope_alloc(s, count, sizeof *order);
    if (!order || !order_in_slabs(s, nodes, count, order))
        return false;
    if (!reorder(s, nodes, sizeof *nodes, order, count))
        return false;
    scope_free(s, order);
    return true;
}

static box_node parent_of(const box_node *nodes, size_t first, size_t end) {
    box_node parent = {.box = nodes[first].box,
                       .first = (uint32_t)first,
                       .count = (uint32_t)(end - first),
                       .height = nodes[first].height + 1};
    for (size_t i = first + 1; i < end; i++)
        parent.box = box_union(parent.box, nodes[i].box);
    return parent;
}

bool box_tree_build(scope *s, box_tree *tree) {
    if (tree->count > INT32_MAX)
        return fail(s, PSTX_LIMIT, "the query takes in too many paths: use a smaller window");
    for (size_t first = 0, end = tree->count; end - first > 1; first = end, end = tree->count) {
        if (end - first > FAN_OUT && !pack_level(s, tree->at + first, end - first))
            return false;
        for (size_t i = first; i < end; i += FAN_OUT)
            if (!vec_push(s, tree, parent_of(tree->at, i, MIN(i + FAN_OUT, end))))
                return false;
    }
    return true;
}

/* Lists the node's children that meet the box. To spare a branch, each is written, and counted only if it does. */
static size_t children_meeting(const box_node *nodes, const box_node *node, const pstx_box *box,
                               const box_node *found[FAN_OUT]) {
    size_t count = 0;
    for (const box_node *child = nodes + node->first; child < nodes + node->first + node->count; child++) {
        found[count] = child;
        count += boxes_overlap(&child->box, box) ? 1 : 0;
    }
    return count;
}

/* NOLINTNEXTLINE(misc-no-recursion): the tree is balanced. */
static bool search_below(const box_node *nodes, const box_node *node, const pstx_box *box, leaf_visitor visit,
                         void *user) {
    if (!node->height)
        return visit(user, node);
    const box_node *found[FAN_OUT];
    for (size_t i = 0, count = children_meeting(nodes, node, box, found); i < count; i++)
        if (!search_below(nodes, found[i], box, visit, user))
            return false;
    return true;
}

bool box_tree_search(const box_tree *tree, pstx_box box, leaf_visitor visit, void *user) {
    if (!tree->count || !boxes_overlap(&vec_last(tree).box, &box))
        return true;
    return search_below(tree->at, &vec_last(tree), &box, visit, user);
}

typedef struct joining {
    const box_node *a, *b;
    leaf_pair_visitor visit;
    void *user;
} joining;

/* Visits the pairs of leaves under two nodes whose boxes meet. It opens the higher node, or both if they are level. */
/* NOLINTNEXTLINE(misc-no-recursion): the trees are balanced. */
static bool join_below(const joining *j, const box_node *a, const box_node *b) {
    if (!a->height && !b->height)
        return j->visit(j->user, a, b);
    const box_node *of_a[FAN_OUT], *of_b[FAN_OUT];
    of_a[0] = a;
    of_b[0] = b;
    size_t a_count = a->height >= b->height ? children_meeting(j->a, a, &b->box, of_a) : 1;
    size_t b_count = b->height >= a->height && a_count ? children_meeting(j->b, b, &a->box, of_b) : 1;
    for (size_t i = 0; i < a_count; i++)
        for (size_t k = a == b ? i : 0; k < b_count; k++)
            if (boxes_overlap(&of_a[i]->box, &of_b[k]->box) && !join_below(j, of_a[i], of_b[k]))
                return false;
    return true;
}

bool box_tree_join(const box_tree *a, const box_tree *b, leaf_pair_visitor visit, void *user) {
    if (!a->count || !b->count || !boxes_overlap(&vec_last(a).box, &vec_last(b).box))
        return true;
    const joining j = {.a = a->at, .b = b->at, .visit = visit, .user = user};
    return join_below(&j, &vec_last(a), &vec_last(b));
}
