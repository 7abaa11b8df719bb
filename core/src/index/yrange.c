#include "index/yrange.h"

#include "base/sort.h"

#include <math.h>

enum {
    LEAF_SIZE = 64, /* intervals, at most */
    FAN_OUT = 16,
    TALLEST = 4 /* an interval stays in the parent if it is more than this many times as tall as its child's range */
};

/* The height by which intervals are sorted. One that is infinite both ways gets 0. */
static float middle_of(const interval *item) {
    float middle = item->low / 2 + item->high / 2;
    return isnan(middle) ? 0 : middle;
}

/* Divides sorted intervals evenly among the children, and moves to the front those that are too tall for theirs.
 * Returns their number. The rest keep their order, and `sizes` gets how many each child has left. */
static size_t lift_tall(interval *items, size_t count, interval *spare, size_t *sizes, size_t children) {
    size_t tall = 0, kept = 0;
    for (size_t child = 0; child < children; child++) {
        size_t first = count * child / children, end = count * (child + 1) / children, before = kept;
        double range = (double)middle_of(&items[end - 1]) - middle_of(&items[first]);
        for (size_t i = first; i < end; i++) {
            if (range > 0 && (double)items[i].high - items[i].low > TALLEST * range)
                items[tall++] = items[i];
            else
                spare[kept++] = items[i];
        }
        sizes[child] = kept - before;
    }
    copy_bytes(items + tall, spare, kept * sizeof *items);
    return tall;
}

/* Appends the nodes for the `count` sorted intervals from `first` on. `spare` is room for as many. */
/* NOLINTNEXTLINE(misc-no-recursion): a child has at most half of the intervals. */
static bool build_subtree(scope *s, interval *items, size_t first, size_t count, interval *spare, yrange_tree *tree) {
    yrange_node node = {.low = INFINITY, .high = -INFINITY, .count = (uint32_t)count, .place = first};
    for (size_t i = first; i < first + count; i++) {
        node.low = MIN(node.low, items[i].low);
        node.high = MAX(node.high, items[i].high);
    }
    /* The children are as large as whole subtrees allow, so that the leaves come out nearly full. */
    size_t child_size = LEAF_SIZE, sizes[FAN_OUT], index = tree->count;
    while (child_size * FAN_OUT < count)
        child_size *= FAN_OUT;
    size_t children = count > LEAF_SIZE ? (count + child_size - 1) / child_size : 0;
    if (children)
        node.count = (uint32_t)lift_tall(items + first, count, spare, sizes, children);
    if (!vec_push(s, tree, node))
        return false;
    first += node.count;
    for (size_t child = 0; child < children; child++) {
        if (sizes[child] && !build_subtree(s, items, first, sizes[child], spare, tree))
            return false;
        first += sizes[child];
    }
    tree->at[index].descendants = (uint32_t)(tree->count - index - 1);
    return true;
}

/* Sorts the intervals by their middles. `copy` holds them too, and `order` is room for sorting. */
static bool sort_by_middle(scope *s, interval *items, size_t count, const interval *copy, keyed *order) {
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_float(middle_of(&items[i])), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t i = 0; i < count; i++)
        items[i] = copy[order[i].value];
    return true;
}

bool yrange_build(scope *s, interval *items, size_t count, yrange_tree *tree) {
    if (!count)
        return true;
    keyed *order = scope_alloc(s, count, sizeof *order);
    interval *spare = scope_copy(s, items, count * sizeof *items);
    bool ok = order && spare;
    ok = ok && sort_by_middle(s, items, count, spare, order);
    ok = ok && build_subtree(s, items, 0, count, spare, tree);
    scope_free(s, order);
    scope_free(s, spare);
    return ok;
}

size_t yrange_next(const yrange_tree *tree, size_t i, double low, double high, uint64_t *visited) {
    for (; i < tree->count; i++) {
        const yrange_node *node = &tree->at[i];
        ++*visited;
        if (!(node->low <= high && node->high >= low))
            i += node->descendants; /* passes over its subtree */
        else if (node->count)
            return i;
    }
    return tree->count;
}

bool yrange_search_node(scope *s, const uint8_t *pst, size_t count, const staircase *stairs, double low, double high,
                        interval_vec *found, uint64_t *visited) {
    size_t kept = found->count;
    if (!pst_search(s, pst, count, stairs, found, visited))
        return false;
    for (size_t i = kept; i < found->count; i++)
        if (found->at[i].low <= high && found->at[i].high >= low)
            found->at[kept++] = found->at[i];
    found->count = kept;
    return true;
}
