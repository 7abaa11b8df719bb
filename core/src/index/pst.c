#include "index/pst.h"

#include "base/bytes.h"
#include "base/sort.h"

/* Offsets in a node. LEAST is the smallest start in its subtree. */
enum { START = 0, END = 4, LEAST = 8, LOW = 12, HIGH = 16, REF = 20 };

static float node_float(const uint8_t *nodes, size_t i, size_t offset) {
    return load_f32(nodes + i * PST_NODE_SIZE + offset);
}

interval pst_interval(const uint8_t *nodes, size_t i) {
    return (interval){.start = node_float(nodes, i, START),
                      .end = node_float(nodes, i, END),
                      .low = node_float(nodes, i, LOW),
                      .high = node_float(nodes, i, HIGH),
                      .ref = load_u64(nodes + i * PST_NODE_SIZE + REF)};
}

/* The size of the left subtree of a complete binary tree. Either that subtree is full, or the right one has nothing on
 * the last level. */
static size_t left_size(size_t count) {
    if (count < 2)
        return 0;
    size_t half = ((size_t)1 << bit_length(count)) / 4; /* of the places on the last level */
    return MIN(2 * half - 1, count - half);
}

/* Puts the item with the largest end in `node`, and splits the others between its children by their starts. `order`
 * lists the items by rising start, with their ends as keys. */
/* NOLINTNEXTLINE(misc-no-recursion): the tree is balanced. */
static void build_subtree(const interval *items, keyed *order, size_t count, uint8_t *nodes, size_t node) {
    if (!count)
        return;
    size_t top = 0;
    for (size_t i = 1; i < count; i++)
        top = order[i].key > order[top].key ? i : top;
    const interval *item = &items[order[top].value];
    uint8_t *at = nodes + node * PST_NODE_SIZE;
    store_f32(at + START, item->start);
    store_f32(at + END, item->end);
    store_f32(at + LEAST, items[order[0].value].start);
    store_f32(at + LOW, item->low);
    store_f32(at + HIGH, item->high);
    store_u64(at + REF, item->ref);
    memmove(order + top, order + top + 1, (count - top - 1) * sizeof *order);
    size_t left = left_size(count);
    build_subtree(items, order, left, nodes, 2 * node + 1);
    build_subtree(items, order + left, count - 1 - left, nodes, 2 * node + 2);
}

bool pst_build(scope *s, const interval *items, size_t count, uint8_t *nodes) {
    keyed *order = scope_alloc(s, count, sizeof *order);
    if (!order)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_float(items[i].start), i};
    bool ok = sort_keyed(s, order, count);
    for (size_t i = 0; i < count; i++)
        order[i].key = key_of_float(items[order[i].value].end);
    if (ok)
        build_subtree(items, order, count, nodes, 0);
    scope_free(s, order);
    return ok;
}

/* Whether a subtree can hold an interval above the staircase. It cannot if its largest end lies below the staircase at
 * its smallest start. */
static bool subtree_is_live(const uint8_t *nodes, size_t i, const staircase *stairs) {
    double least = node_float(nodes, i, LEAST);
    return least <= stairs->max_start && node_float(nodes, i, END) >= staircase_height(stairs, least);
}

/* Whether the node's own interval is to be reported. */
static bool node_is_above(const uint8_t *nodes, size_t i, const staircase *stairs) {
    double start = node_float(nodes, i, START);
    return start >= stairs->min_start && start <= stairs->max_start &&
           node_float(nodes, i, END) >= staircase_height(stairs, start);
}

bool pst_search(scope *s, const uint8_t *nodes, size_t count, const staircase *stairs, interval_vec *found,
                uint64_t *visited) {
    enum { STACK_MAX = 66 }; /* a node waits for each level, of which there are at most 64 */
    size_t stack[STACK_MAX] = {0}, depth = count ? 1 : 0; /* it starts with the root */
    while (depth) {
        size_t i = stack[--depth], left = 2 * i + 1, right = left + 1;
        ++*visited;
        if (node_is_above(nodes, i, stairs)) {
            if (!vec_push(s, found, pst_interval(nodes, i)))
                return false;
        } else if (!subtree_is_live(nodes, i, stairs)) {
            continue;
        }
        if (right < count)
            stack[depth++] = right;
        /* No start on the left exceeds the least on the right, so all of them may be too low. */
        if (left < count && (right >= count || node_float(nodes, right, LEAST) >= stairs->min_start))
            stack[depth++] = left;
    }
    return true;
}

/* Checks one node against its parent, and against the subtrees to its right. A NaN fails each test. */
static bool node_is_ordered(const uint8_t *nodes, size_t count, size_t i) {
    float start = node_float(nodes, i, START), least = node_float(nodes, i, LEAST);
    if (!(least <= start))
        return false;
    if (i) {
        size_t parent = (i - 1) / 2;
        if (!(node_float(nodes, i, END) <= node_float(nodes, parent, END) && least >= node_float(nodes, parent, LEAST)))
            return false;
    }
    for (size_t above = i; above; above = (above - 1) / 2) {
        bool has_right_sibling = above % 2 && above + 1 < count;
        if (has_right_sibling && !(start <= node_float(nodes, above + 1, LEAST)))
            return false;
    }
    return true;
}

bool pst_is_ordered(const uint8_t *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!node_is_ordered(nodes, count, i))
            return false;
    return true;
}
