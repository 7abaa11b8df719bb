#include "lattice/strips.h"

#include "base/sort.h"

enum { MOST_LEVELS = 9 /* with a board's own 3 bits, 30 bits of a coordinate */ };

/* Times the bits of one row, it repeats them in all eight. */
#define EVERY_ROW UINT64_C(0x0101010101010101)

/* Makes a branch for each run of keys that differ in their last digit alone, and replaces the keys by those of the
 * branches. `first` is the index of the first key's board or branch. */
static bool tree_add_level(scope *s, board_tree *tree, keyed *keys, size_t *count, size_t first) {
    size_t parents = 0;
    for (size_t i = 0; i < *count; i++) {
        uint64_t key = keys[i].key;
        if (!parents || keys[parents - 1].key != key / BOARD_PLACES) {
            keys[parents++].key = key / BOARD_PLACES;
            if (!vec_push(s, &tree->branches, (board_branch){.first = (uint32_t)(first + i)}))
                return false;
        }
        vec_last(&tree->branches).children |= UINT64_C(1) << key % BOARD_PLACES;
    }
    *count = parents;
    return true;
}

/* Sets the origin and shift to those of the smallest root that holds all boards. */
static void tree_fit(board_tree *tree, const node_set *nodes) {
    lattice_point some = nodes->boards.at[0].origin;
    int32_t varying = 0;
    for (size_t i = 0; i < nodes->boards.count; i++)
        varying |= (nodes->boards.at[i].origin.x ^ some.x) | (nodes->boards.at[i].origin.y ^ some.y);
    tree->shift = BOARD_SHIFT;
    while (varying >> tree->shift > BOARD_LAST)
        tree->shift += BOARD_SHIFT;
    int32_t last = (1 << (tree->shift + BOARD_SHIFT)) - 1;
    tree->origin = (lattice_point){some.x & ~last, some.y & ~last};
}

/* Builds from the bottom up. A board's key is its way down from the root, with a digit in base 64 for each level, so
 * sorting the keys puts the children of each branch in a row. */
static bool tree_build(scope *s, board_tree *tree, const node_set *nodes) {
    size_t count = nodes->boards.count;
    keyed *keys = scope_alloc(s, count, sizeof *keys);
    tree->boards = scope_alloc(s, count, sizeof *tree->boards);
    if (!keys || !tree->boards)
        return false;
    tree_fit(tree, nodes);
    count = 0;
    for (size_t i = 0; i < nodes->boards.count; i++) {
        lattice_point p = nodes->boards.at[i].origin;
        if (i && tree->has_only_live_boards && !nodes->boards.at[i].live) /* a tree needs one board */
            continue;
        keyed *own = &keys[count++];
        *own = (keyed){0, i};
        for (int shift = tree->shift; shift; shift -= BOARD_SHIFT)
            own->key = own->key * BOARD_PLACES + board_place((lattice_point){p.x >> shift, p.y >> shift});
    }
    if (!sort_keyed(s, keys, count))
        return false;
    for (size_t i = 0; i < count; i++)
        tree->boards[i] = (uint32_t)keys[i].value;
    for (int shift = BOARD_SHIFT; shift <= tree->shift; shift += BOARD_SHIFT)
        if (!tree_add_level(s, tree, keys, &count, shift == BOARD_SHIFT ? 0 : tree->branches.count - count))
            return false;
    scope_free(s, keys);
    return true;
}

/* Of 8 by 8 squares, each 2^shift wide, the bits of those that meet the box. At least one must. */
static inline uint64_t squares_meeting(lattice_point origin, int shift, lattice_box box) {
    int32_t west = MAX(box.min.x - origin.x, 0) >> shift, east = MIN((box.max.x - origin.x) >> shift, BOARD_LAST);
    int32_t south = MAX(box.min.y - origin.y, 0) >> shift, north = MIN((box.max.y - origin.y) >> shift, BOARD_LAST);
    uint64_t row = (2u << east) - (1u << west);
    return row * EVERY_ROW & UINT64_MAX << 8 * south & UINT64_MAX >> 8 * (BOARD_LAST - north);
}

/* Adds the board's live nodes that lie in the strip. */
static inline bool board_search(scope *s, const node_board *board, const node_strip *strip, u32_vec *found) {
    lattice_point a = strip->line.a, b = strip->line.b, origin = board->origin;
    uint64_t ends = board_is_shared(a, origin) * board_bit(a) | board_is_shared(b, origin) * board_bit(b);
    for (uint64_t bits = board->live & ~ends & squares_meeting(origin, 0, strip->box); bits; bits &= bits - 1) {
        lattice_point place = bits_lowest(bits);
        int64_t cross = lattice_cross(a, b, (lattice_point){origin.x + place.x, origin.y + place.y});
        /* Without a sign, one comparison tests both bounds. */
        if ((uint64_t)(cross - strip->low) <= (uint64_t)(strip->high - strip->low) &&
            !vec_push(s, found, board_node(board, bits & (~bits + 1))))
            return false;
    }
    return true;
}

/* A branch on the way down from the root. */
typedef struct descent {
    const board_branch *branch;
    uint64_t left; /* the children yet to search */
    lattice_point origin;
} descent;

static inline descent descent_begin(const board_branch *branch, lattice_point origin, int shift, lattice_box box) {
    return (descent){
        .branch = branch, .left = branch->children & squares_meeting(origin, shift, box), .origin = origin};
}

/* A box of at most 2 by 2 boards is quicker to look up than to descend to. */
static bool box_is_small(lattice_box box) {
    return (box.max.x >> BOARD_SHIFT) - (box.min.x >> BOARD_SHIFT) < 2 &&
           (box.max.y >> BOARD_SHIFT) - (box.min.y >> BOARD_SHIFT) < 2;
}

static bool small_box_search(scope *s, const node_set *nodes, const node_strip *strip, u32_vec *found) {
    for (int32_t y = strip->box.min.y & ~BOARD_LAST; y <= strip->box.max.y; y += BOARD_LAST + 1) {
        for (int32_t x = strip->box.min.x & ~BOARD_LAST; x <= strip->box.max.x; x += BOARD_LAST + 1) {
            const node_board *board = node_set_board(nodes, (lattice_point){x, y});
            if (board && !board_search(s, board, strip, found))
                return false;
        }
    }
    return true;
}

bool strip_search(scope *s, board_tree *tree, const node_set *nodes, const node_strip *strip, size_t limit,
                  u32_vec *found) {
    found->count = 0;
    if (box_is_small(strip->box))
        return small_box_search(s, nodes, strip, found);
    if (!tree->branches.count && !tree_build(s, tree, nodes))
        return false;
    /* Across a square the cross product rises and falls from that of its origin by these times its width. */
    lattice_point a = strip->line.a, b = strip->line.b;
    int64_t rise = MAX(b.x - a.x, 0) + MAX(a.y - b.y, 0), fall = lattice_walk(a, b) - rise;
    descent path[MOST_LEVELS], *at = path;
    *at = descent_begin(&vec_last(&tree->branches), tree->origin, tree->shift, strip->box);
    for (int shift = tree->shift; found->count <= limit;) {
        /* Climb out of the branches that are done. */
        for (; !at->left; at--, shift += BOARD_SHIFT)
            if (at == path)
                return true;
        /* Take the next child. `below` has the bits before its own, which tell its place among the children. */
        lattice_point place = bits_lowest(at->left);
        lattice_point origin = {at->origin.x + (place.x << shift), at->origin.y + (place.y << shift)};
        uint64_t below = ~at->left & (at->left - 1);
        at->left &= at->left - 1;
        int64_t cross = lattice_cross(a, b, origin), width = (1 << shift) - 1;
        if ((cross + rise * width < strip->low) | (cross - fall * width > strip->high))
            continue;
        uint32_t child = at->branch->first + count_ones(at->branch->children & below);
        if (shift > BOARD_SHIFT) {
            shift -= BOARD_SHIFT;
            *++at = descent_begin(&tree->branches.at[child], origin, shift, strip->box);
        } else if (!board_search(s, &nodes->boards.at[tree->boards[child]], strip, found)) {
            return false;
        }
    }
    return true;
}
