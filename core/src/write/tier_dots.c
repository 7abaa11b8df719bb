#include "write/tier_dots.h"

#include "store/encoding/swarm.h"

/* What a dot can have in place of a tree. */
enum {
    NEEDLESS = TREE_COUNT, /* no tier from this one on has it */
    OUTRUN,                /* two others in its cell beat it. Once all are compared, it is hidden or needless */
    PASSED_ON              /* a runner-up that only coarser tiers have */
};

enum {
    STRIP_LEAST = 12, /* dots. Fewer are not worth an interval */
    STRIP_GAP = 256   /* cells between two dots of a strip */
};

/* The dots of one dimension. */
typedef struct sorting {
    scope work;
    level_writer *out;
    const hilbert *curve;
    const dot_list *list;
    unsigned dimension;
    table best;           /* from a cell to its best dot */
    uint8_t *trees;       /* for each dot of the list */
    uint32_t *runners_up; /* of a best dot: the next best in its cell, or TABLE_NONE */
    int8_t *sides;        /* of a link: -1 or 1, where on its tree's axis the dot that beats it lies */
    keyed_vec order;
    swarm *sw;
    uint8_t *room;
} sorting;

static bool dot_beats(const tier_dot *a, const tier_dot *b) {
    if (a->row != b->row)
        return standing_beats(a->standing, b->standing);
    if (a->dimension == PATH_POINT)
        return a->path < b->path;
    return a->y != b->y ? a->y < b->y : a->x < b->x;
}

/* Cells that are 2^32 apart share a key. Their dots are then not compared, which only keeps more of them. */
static uint64_t cell_key(int64_t x, int64_t y) {
    return key_of_pair((uint32_t)y, (uint32_t)x);
}

/* Ranks a dot among the best of its cell and that one's runner-up. */
static void compete(sorting *g, uint32_t *best, uint32_t newcomer) {
    const tier_dot *dots = g->list->dots.at;
    uint32_t second = g->runners_up[*best], third = newcomer;
    if (dot_beats(&dots[newcomer], &dots[*best])) {
        third = second;
        second = *best;
        *best = newcomer;
    } else if (second == TABLE_NONE || dot_beats(&dots[newcomer], &dots[second])) {
        third = second;
        second = newcomer;
    }
    g->runners_up[*best] = second;
    g->trees[second] = TREE_HIDDEN;
    if (third != TABLE_NONE)
        g->trees[third] = OUTRUN;
}

/* Makes the best dot of each cell a head, the next hidden, and the others outrun. Counts the heads and the rest. */
static bool find_best(sorting *g, size_t *heads, size_t *hidden) {
    const tier_dot *dots = g->list->dots.at;
    *heads = *hidden = 0;
    for (uint32_t i = 0; i < g->list->dots.count; i++) {
        if (dots[i].dimension != g->dimension)
            continue;
        uint32_t *best = table_put(&g->work, &g->best, cell_key(dots[i].x, dots[i].y), i);
        if (!best)
            return false;
        const tier_dot *holder = &dots[*best];
        g->trees[i] = TREE_HEADS;
        g->runners_up[i] = TABLE_NONE;
        if (*best == i || holder->x != dots[i].x || holder->y != dots[i].y) {
            ++*heads;
        } else if (holder->row == dots[i].row && g->dimension != PATH_POINT) {
            g->trees[i] = NEEDLESS;
        } else {
            compete(g, best, i);
            ++*hidden;
        }
    }
    return true;
}

static bool neighbour_beats(const sorting *g, const tier_dot *d, int64_t x, int64_t y) {
    uint32_t found = table_get(&g->best, cell_key(x, y));
    const tier_dot *other = found == TABLE_NONE ? NULL : &g->list->dots.at[found];
    return other && other->x == x && other->y == y && dot_beats(other, d);
}

/* Makes a link of a head that a neighbour beats. A line between an even cell and the next is in the fewest grids, so
 * that neighbour is tried first. */
static void find_link(sorting *g, size_t i) {
    const tier_dot *d = &g->list->dots.at[i];
    for (int choice = 0; choice < 4; choice++) {
        bool in_y = choice & 1, is_even = !((in_y ? d->y : d->x) & 1);
        int side = is_even == (choice < 2) ? 1 : -1;
        if (neighbour_beats(g, d, d->x + (in_y ? 0 : side), d->y + (in_y ? side : 0))) {
            g->trees[i] = in_y ? TREE_LINKS_MIRRORED : TREE_LINKS;
            g->sides[i] = (int8_t)side;
            return;
        }
    }
}

/* The line that a link crosses, as the number of the cell after it. */
static int64_t line_of(const sorting *g, size_t i) {
    const tier_dot *d = &g->list->dots.at[i];
    return (g->trees[i] == TREE_LINKS ? d->x : d->y) + (g->sides[i] > 0);
}

static int64_t place_on_line(const sorting *g, size_t i) {
    const tier_dot *d = &g->list->dots.at[i];
    return g->trees[i] == TREE_LINKS ? d->y : d->x;
}

/* Only dots that agree in this can share a swarm. */
static unsigned form_of(const tier_dot *d) {
    return (unsigned)d->extras << 1 | d->lone;
}

/* The cells of the listed dots, and for links of those that beat them. */
static float_box box_of_dots(const sorting *g, const keyed *items, size_t count, size_t tree) {
    int64_t min[2] = {INT64_MAX, INT64_MAX}, max[2] = {INT64_MIN, INT64_MIN};
    for (size_t i = 0; i < count; i++) {
        const tier_dot *d = &g->list->dots.at[items[i].value];
        min[0] = MIN(min[0], d->x);
        max[0] = MAX(max[0], d->x);
        min[1] = MIN(min[1], d->y);
        max[1] = MAX(max[1], d->y);
    }
    if (tree == TREE_LINKS || tree == TREE_LINKS_MIRRORED) {
        max[tree == TREE_LINKS_MIRRORED] = line_of(g, (size_t)items->value);
        min[tree == TREE_LINKS_MIRRORED] = line_of(g, (size_t)items->value) - 1;
    }
    double step = g->out->lv->step;
    return float_box_around((pstx_box){step_centre(min[0], step), step_centre(min[1], step), step_centre(max[0], step),
                                       step_centre(max[1], step)});
}

static bool write_swarm(sorting *g, keyed *items, size_t count, size_t tree) {
    const tier_dot *dots = g->list->dots.at;
    swarm *sw = g->sw;
    for (size_t i = 0; i < count; i++)
        items[i].key = dots[items[i].value].row;
    if (!sort_keyed(&g->work, items, count))
        return false;
    sw->count = (uint32_t)count;
    sw->kind = (uint8_t)g->dimension;
    sw->extras = dots[items->value].extras;
    sw->lone = dots[items->value].lone;
    sw->has_moves = false;
    for (size_t i = 0; i < count; i++) {
        const tier_dot *d = &dots[items[i].value];
        sw->rows[i] = d->row;
        sw->paths[i] = d->path;
        sw->cells.x[i] = d->x;
        sw->cells.y[i] = d->y;
        for (size_t j = 0; g->dimension == PATH_POINT && j < ordinate_count(d->extras); j++)
            sw->points.ordinates[j][i] = g->list->points.at[d->point + j];
    }
    run r = swarm_encode(sw, g->room);
    return level_writer_add_swarm(g->out, &r, box_of_dots(g, items, count, tree), tree);
}

static bool list_tree(sorting *g, size_t tree) {
    g->order.count = 0;
    for (size_t i = 0; i < g->list->dots.count; i++)
        if (g->list->dots.at[i].dimension == g->dimension && g->trees[i] == tree &&
            !vec_push(&g->work, &g->order, (keyed){0, i}))
            return false;
    return true;
}

/* Sorts the listed dots by their form, and leaves them as they are within each. */
static bool sort_by_form(sorting *g) {
    for (size_t i = 0; i < g->order.count; i++)
        g->order.at[i].key = form_of(&g->list->dots.at[g->order.at[i].value]);
    return sort_keyed(&g->work, g->order.at, g->order.count);
}

/* Sorts links by line, and along each. Odd lines come first, so that many grids skip whole blocks. */
static bool order_links(sorting *g) {
    keyed *items = g->order.at;
    for (size_t i = 0; i < g->order.count; i++)
        items[i].key = key_of_integer(place_on_line(g, (size_t)items[i].value));
    if (!sort_keyed(&g->work, items, g->order.count))
        return false;
    for (size_t i = 0; i < g->order.count; i++) {
        uint64_t line = (uint64_t)line_of(g, (size_t)items[i].value);
        items[i].key = ~line << 63 | line >> 1;
    }
    return sort_keyed(&g->work, items, g->order.count) && sort_by_form(g);
}

static bool strip_goes_on(const sorting *g, keyed before, keyed next) {
    size_t a = (size_t)before.value, b = (size_t)next.value;
    return before.key == next.key && line_of(g, a) == line_of(g, b) &&
           place_on_line(g, b) - place_on_line(g, a) <= STRIP_GAP;
}

/* Links that cross one line form a strip, which only that line stabs. Those that find too few others become heads. */
static bool write_links(sorting *g, size_t tree) {
    if (!list_tree(g, tree) || !order_links(g))
        return false;
    keyed *items = g->order.at;
    for (size_t first = 0, end; first < g->order.count; first = end) {
        end = first + 1;
        while (end < g->order.count && end - first < SWARM_MAX && strip_goes_on(g, items[end - 1], items[end]))
            end++;
        if (end - first >= STRIP_LEAST && !write_swarm(g, items + first, end - first, tree))
            return false;
        for (size_t i = first; end - first < STRIP_LEAST && i < end; i++)
            g->trees[items[i].value] = TREE_HEADS;
    }
    return true;
}

static bool write_by_place(sorting *g, size_t tree) {
    double step = g->out->lv->step;
    if (!list_tree(g, tree))
        return false;
    keyed *items = g->order.at;
    for (size_t i = 0; i < g->order.count; i++) {
        const tier_dot *d = &g->list->dots.at[items[i].value];
        items[i].key = hilbert_key(g->curve, step_centre(d->x, step), step_centre(d->y, step));
    }
    if (!sort_keyed(&g->work, items, g->order.count) || !sort_by_form(g))
        return false;
    for (size_t first = 0, end; first < g->order.count; first = end) {
        end = first + 1;
        while (end < g->order.count && end - first < SWARM_MAX && items[end].key == items[first].key)
            end++;
        if (!write_swarm(g, items + first, end - first, tree))
            return false;
    }
    return true;
}

/* Hidden dots serve only queries that keep or select small features. A point costs what it does in the exact level. */
static bool hidden_are_cheap(unsigned dimension, size_t heads, size_t hidden, size_t path_bytes) {
    return dimension == PATH_POINT ? hidden <= heads / 8 + path_bytes / 32 : hidden <= heads + path_bytes / 4;
}

static bool write_dimension(sorting *g, size_t path_bytes) {
    size_t heads, hidden;
    level *lv = g->out->lv;
    if (!find_best(g, &heads, &hidden))
        return false;
    if (!heads)
        return true;
    if (!hidden_are_cheap(g->dimension, heads, hidden, path_bytes))
        lv->thinned |= 1u << g->dimension;
    bool is_thinned = lv->thinned >> g->dimension & 1;
    for (size_t i = 0; i < g->list->dots.count; i++) {
        if (g->list->dots.at[i].dimension != g->dimension)
            continue;
        if (g->trees[i] == TREE_HEADS)
            find_link(g, i);
        else if (g->trees[i] == OUTRUN)
            g->trees[i] = is_thinned ? NEEDLESS : TREE_HIDDEN;
        else if (g->trees[i] == TREE_HIDDEN && is_thinned && !lv->has_runners_up)
            g->trees[i] = PASSED_ON;
    }
    table_free(&g->work, &g->best);
    g->out->open.holds = (uint8_t)(HOLDS_DOTS + g->dimension);
    return write_links(g, TREE_LINKS) && write_links(g, TREE_LINKS_MIRRORED) && write_by_place(g, TREE_HEADS) &&
           write_by_place(g, TREE_HIDDEN) && level_writer_end_section(g->out);
}

bool tier_dots_write(level_writer *out, const hilbert *curve, dot_list *list, size_t path_bytes) {
    size_t count = list->dots.count;
    if (!count)
        return true;
    sorting g = {.work = scope_child(&out->s), .out = out, .curve = curve, .list = list};
    g.trees = scope_alloc(&g.work, count, 1);
    g.runners_up = scope_alloc(&g.work, count, sizeof *g.runners_up);
    g.sides = scope_alloc(&g.work, count, 1);
    g.sw = scope_alloc(&g.work, 1, sizeof *g.sw);
    g.room = scope_alloc(&g.work, SWARM_ROOM, 1);
    bool ok = g.trees && g.runners_up && g.sides && g.sw && g.room;
    for (; ok && g.dimension <= PATH_SHELL; g.dimension++)
        ok = write_dimension(&g, path_bytes);
    list->dots.count = 0;
    for (size_t i = 0; ok && i < count; i++)
        if (g.trees[i] != NEEDLESS)
            list->dots.at[list->dots.count++] = list->dots.at[i];
    scope_release(&g.work);
    return ok;
}
