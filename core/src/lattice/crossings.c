/* The search starts with one cell that has all segments. A cell with few of them tries every pair. A larger one is
 * split in two, across its box or along one of its segments, and a segment that reaches both sides goes to both. */
#include "lattice/crossings.h"

#include <math.h>

enum { FEW_SEGMENTS = 20 /* are tried in pairs */, MOST_TRIES = 24 /* at a segment to split along */ };
enum { SAMPLES_A_SEGMENT = 4, TANGLE_CROSSINGS = 8 /* for each segment */, TANGLE_SEGMENTS_MAX = 1 << 14 };

/* Bits. `sides & LOW_SIDE` and `sides / HIGH_SIDE` are each 0 or 1, and count without a branch. */
enum { LOW_SIDE = 1, HIGH_SIDE = 2 };

/* As fractions of 2^32. Steps of the golden ratio from a half spread evenly, however many are taken. */
#define ONE_HALF 0x80000000u
#define GOLDEN_STEP 0x9E3779B9u

/* Of Knuth's linear congruential generator. */
#define RANDOM_MULTIPLIER UINT64_C(6364136223846793005)

/* A task: to find those crossings among `count` segments that fall in the pixels of the box. */
typedef struct cell {
    lattice_box box;
    size_t count;
} cell;

typedef struct cell_split {
    cell low, high;
} cell_split;

typedef struct crossing_search {
    scope *s, work;
    node_set *nodes;    /* NULL if only tangles are sought */
    bool *is_tangled;   /* if not NULL, the first tangle ends the search */
    table *tangle_ends; /* if not NULL, tangles are noted here and passed over */
    VEC(cell) cells;
    VEC(lattice_segment) stack; /* the segments of all the cells, in their order */
    lattice_segment *spare;     /* for the high side of a split */
    uint8_t *sides;             /* where the split last tried sends each segment */
} crossing_search;

/* length * part / whole, rounded half up. The product may not fit 64 bits, so doubles estimate the quotient to within
 * 1. The true remainder is then small, so it comes out right in wrapping arithmetic, and tells how to mend the
 * estimate. */
static int32_t fraction_round(int32_t length, int64_t part, int64_t whole) {
    int64_t quotient = (int64_t)floor((double)length * ((double)part / (double)whole) + 0.5);
    uint64_t divisor = 2 * (uint64_t)whole;
    uint64_t remainder =
        2 * (uint64_t)(int64_t)length * (uint64_t)part + (uint64_t)whole - (uint64_t)quotient * divisor;
    return (int32_t)(remainder >> 63 ? quotient - 1 : quotient + (remainder >= divisor));
}

static bool signs_differ(int64_t a, int64_t b) {
    return ((a < 0) & (b > 0)) | ((a > 0) & (b < 0));
}

/* Whether the segments cross inside both. If so, sets the pixel in which they do. */
static bool segments_cross(lattice_segment p, lattice_segment q, lattice_point *pixel) {
    int64_t from = lattice_cross(q.a, q.b, p.a), to = lattice_cross(q.a, q.b, p.b);
    if (!signs_differ(from, to) || !signs_differ(lattice_cross(p.a, p.b, q.a), lattice_cross(p.a, p.b, q.b)))
        return false;
    int64_t part = llabs(from), whole = part + llabs(to);
    *pixel = (lattice_point){p.a.x + fraction_round(p.b.x - p.a.x, part, whole),
                             p.a.y + fraction_round(p.b.y - p.a.y, part, whole)};
    return true;
}

static bool cell_is_pixel(cell c) {
    return lattice_equal(c.box.min, c.box.max);
}

/* Boxes that only touch hold no crossing. */
static inline bool boxes_share_area(lattice_box a, lattice_box b) {
    return (a.min.x < b.max.x) & (b.min.x < a.max.x) & (a.min.y < b.max.y) & (b.min.y < a.max.y);
}

/* Adds the cell's crossings by trying every pair. A cell of one pixel needs only the first. */
static bool cell_try_pairs(crossing_search *search, cell c, const lattice_segment *segments) {
    for (size_t i = 1; i < c.count; i++) {
        lattice_segment p = segments[i];
        lattice_box box = lattice_box_of(p.a, p.b);
        for (size_t j = 0; j < i; j++) {
            if (!boxes_share_area(box, lattice_box_of(segments[j].a, segments[j].b)))
                continue;
            lattice_point pixel;
            if (!segments_cross(p, segments[j], &pixel) || !lattice_box_holds(c.box, pixel))
                continue;
            uint32_t address;
            if (!node_set_add(search->s, search->nodes, &pixel, 1, &address))
                return false;
            if (cell_is_pixel(c))
                return true;
        }
    }
    return true;
}

/* Whether the whole line through a segment meets a pixel of the box. */
static bool line_meets_pixels(lattice_segment line, lattice_box box) {
    int32_t reach = lattice_walk(line.a, line.b) / 2;
    return lattice_box_meets_band(box, line, -reach, reach);
}

static void split_count(cell_split *split, unsigned sides) {
    split->low.count += sides & LOW_SIDE;
    split->high.count += sides / HIGH_SIDE;
}

/* Splits the cell across the longer side of its box, and sets the sides of each segment. */
static cell_split cell_halve(cell c, const lattice_segment *segments, uint8_t *sides) {
    cell_split split = {.low.box = c.box, .high.box = c.box};
    bool wide = c.box.max.x - c.box.min.x > c.box.max.y - c.box.min.y;
    int32_t middle = wide ? (c.box.min.x + c.box.max.x) / 2 : (c.box.min.y + c.box.max.y) / 2;
    if (wide) {
        split.low.box.max.x = middle;
        split.high.box.min.x = middle + 1;
    } else {
        split.low.box.max.y = middle;
        split.high.box.min.y = middle + 1;
    }
    for (size_t i = 0; i < c.count; i++) {
        lattice_segment p = segments[i];
        bool from = (wide ? p.a.x : p.a.y) > middle, to = (wide ? p.b.x : p.b.y) > middle;
        unsigned side = LOW_SIDE + from;
        if (from != to)
            side = LOW_SIDE * line_meets_pixels(p, split.low.box) + HIGH_SIDE * line_meets_pixels(p, split.high.box);
        sides[i] = (uint8_t)side;
        split_count(&split, side);
    }
    return split;
}

/* For a coordinate that is now `at` and moves by `step`: -1 if it has yet to enter [min, max], 1 if it has left it, and
 * else 0. The range counts as a pixel wider on each side. */
static int range_passed(double at, int32_t step, int32_t min, int32_t max) {
    int beyond = (at > max + 1.0) - (at < min - 1.0);
    return step < 0 ? -beyond : beyond;
}

/* The sides of `line` on which `p` may cross something within the box. If it passes the line outside the box, that is
 * one side only. */
static unsigned segment_sides(lattice_segment p, lattice_segment line, lattice_box box) {
    int64_t from = lattice_cross(line.a, line.b, p.a), to = lattice_cross(line.a, line.b, p.b);
    if (!signs_differ(from, to))
        return from > 0 || to > 0 ? HIGH_SIDE : LOW_SIDE;
    double part = (double)from / (double)(from - to);
    int32_t dx = p.b.x - p.a.x, dy = p.b.y - p.a.y;
    int passed = range_passed(p.a.x + part * dx, dx, box.min.x, box.max.x) +
                 range_passed(p.a.y + part * dy, dy, box.min.y, box.max.y);
    if (!passed)
        return LOW_SIDE | HIGH_SIDE;
    return (passed > 0 ? from : to) > 0 ? HIGH_SIDE : LOW_SIDE;
}

/* Whether the halves together have at most a quarter more segments than the cell. */
static bool split_repeats_few(cell_split split, size_t count) {
    return split.low.count + split.high.count <= count + count / 4;
}

/* Looks for a segment whose line parts the others well. That serves bundles and fans of long segments, which halving
 * would have to follow along their whole length. Both halves keep the cell's box. */
static bool cell_split_along(cell c, const lattice_segment *segments, uint8_t *sides, cell_split *split) {
    size_t tries = MIN(c.count / FEW_SEGMENTS, MOST_TRIES);
    for (uint64_t turn = 0; turn < tries; turn++) {
        uint64_t fraction = (uint32_t)(ONE_HALF + turn * GOLDEN_STEP);
        lattice_segment line = segments[fraction * c.count >> 32];
        *split = (cell_split){.low.box = c.box, .high.box = c.box};
        for (size_t i = 0; i < c.count; i++) {
            sides[i] = (uint8_t)segment_sides(segments[i], line, c.box);
            split_count(split, sides[i]);
        }
        if (split_repeats_few(*split, c.count) && MAX(split->low.count, split->high.count) <= c.count - c.count / 8)
            return true;
    }
    return false;
}

/* Whether halving pays even though it sends many segments both ways. It does if many of them end in the box, or if the
 * box is so small that halving it down to pixels is cheaper than trying the pairs. */
static bool cell_is_crowded(cell c, const lattice_segment *segments) {
    size_t ends = 0;
    for (size_t i = 0; i < c.count; i++)
        ends += lattice_box_holds(c.box, segments[i].a) || lattice_box_holds(c.box, segments[i].b);
    return ends > MAX(c.count / 8, FEW_SEGMENTS) || c.count > 4 * (size_t)lattice_walk(c.box.min, c.box.max);
}

/* Estimates from a sample of the pairs whether the cell's segments cross many others each. */
static bool cell_is_tangle(cell c, const lattice_segment *segments) {
    size_t crossings = 0;
    uint64_t random = c.count;
    if (c.count <= 2 * TANGLE_CROSSINGS || c.count > TANGLE_SEGMENTS_MAX)
        return false;
    for (size_t i = 0; i < SAMPLES_A_SEGMENT * c.count; i++) {
        lattice_point pixel;
        random = random * RANDOM_MULTIPLIER + 1;
        crossings += segments_cross(segments[i / SAMPLES_A_SEGMENT], segments[(random >> 32) * c.count >> 32], &pixel);
    }
    return crossings >= SAMPLES_A_SEGMENT * TANGLE_CROSSINGS;
}

/* Looks for a split that sends few segments both ways. */
static bool cell_split_cleanly(cell c, const lattice_segment *segments, uint8_t *sides, cell_split *split) {
    if (!cell_is_pixel(c)) {
        *split = cell_halve(c, segments, sides);
        if (split_repeats_few(*split, c.count))
            return true;
    }
    return cell_split_along(c, segments, sides, split);
}

static lattice_box segments_box(const lattice_segment *segments, size_t count) {
    lattice_box box = {{LATTICE_SPAN, LATTICE_SPAN}, {0, 0}};
    for (size_t i = 0; i < count; i++)
        box = lattice_box_join(box, lattice_box_of(segments[i].a, segments[i].b));
    return box;
}

/* Stacks the two halves of the cell whose segments have just been taken off the stack. */
static bool search_push_halves(crossing_search *search, cell c, cell_split split) {
    lattice_segment *segments = search->stack.at + search->stack.count;
    /* Each segment is written to both lists, and only the lists that it belongs to advance. */
    for (size_t i = 0, low = 0, high = 0; i < c.count; i++) {
        search->spare[high] = segments[low] = segments[i];
        low += search->sides[i] & LOW_SIDE;
        high += search->sides[i] / HIGH_SIDE;
    }
    search->stack.count += split.low.count;
    if (!vec_append(&search->work, &search->stack, search->spare, split.high.count))
        return false;
    return vec_push(&search->work, &search->cells, split.low) && vec_push(&search->work, &search->cells, split.high);
}

/* Ends the search at a tangle, or else notes the ends of its segments. */
static bool search_note_tangle(crossing_search *search, cell c, const lattice_segment *segments) {
    if (search->is_tangled) {
        *search->is_tangled = true;
        search->cells.count = 0;
        return true;
    }
    for (size_t i = 0; i < c.count; i++)
        if (!table_put(search->s, search->tangle_ends, lattice_key(segments[i].a), 0) ||
            !table_put(search->s, search->tangle_ends, lattice_key(segments[i].b), 0))
            return false;
    return true;
}

/* Whether the cell is one pixel that has its node already. */
static bool cell_is_settled(const crossing_search *search, cell c) {
    if (!search->nodes || !cell_is_pixel(c))
        return false;
    const node_board *board = node_set_board(search->nodes, c.box.min);
    return board && board->taken & board_bit(c.box.min);
}

/* Searches or splits the last cell. */
static bool search_step(crossing_search *search) {
    cell c = search->cells.at[--search->cells.count];
    search->stack.count -= c.count;
    const lattice_segment *segments = search->stack.at + search->stack.count;
    if (cell_is_settled(search, c))
        return true;
    if (c.count > FEW_SEGMENTS) {
        cell_split split;
        if (cell_split_cleanly(c, segments, search->sides, &split))
            return search_push_halves(search, c, split);
        if ((search->is_tangled || search->tangle_ends) && cell_is_tangle(c, segments))
            return search_note_tangle(search, c, segments);
        if (!cell_is_pixel(c) && cell_is_crowded(c, segments))
            return search_push_halves(search, c, cell_halve(c, segments, search->sides));
    }
    return !search->nodes || cell_try_pairs(search, c, segments);
}

/* Stacks the first cell. */
static bool search_start(crossing_search *search, const lattice_segment *segments, size_t count) {
    search->spare = scope_alloc(&search->work, count, sizeof *search->spare);
    search->sides = scope_alloc(&search->work, count, sizeof *search->sides);
    if (!search->spare || !search->sides)
        return false;
    if (!vec_append(&search->work, &search->stack, segments, count))
        return false;
    return vec_push(&search->work, &search->cells, (cell){segments_box(segments, count), count});
}

static bool search_run(crossing_search *search, const lattice_segment *segments, size_t count) {
    if (count < 2)
        return true;
    search->work = scope_child(search->s);
    bool ok = search_start(search, segments, count);
    while (ok && search->cells.count)
        ok = search_step(search);
    scope_release(&search->work);
    return ok;
}

bool crossings_add_nodes(scope *s, node_set *nodes, const lattice_segment *segments, size_t count, bool *is_tangled) {
    return search_run(&(crossing_search){.s = s, .nodes = nodes, .is_tangled = is_tangled}, segments, count);
}

bool crossings_find_tangles(scope *s, const lattice_segment *segments, size_t count, table *ends) {
    return search_run(&(crossing_search){.s = s, .tangle_ends = ends}, segments, count);
}
