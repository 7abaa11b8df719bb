#include "write/tier_ranking.h"

bool tier_ranking_start(tier_ranking *r, scope *s, const dot_list *list) {
    size_t count = list->dots.count;
    *r = (tier_ranking){.s = s, .list = list};
    r->trees = scope_alloc(s, count, sizeof *r->trees);
    r->runners_up = scope_alloc(s, count, sizeof *r->runners_up);
    r->sides = scope_alloc(s, count, sizeof *r->sides);
    return r->trees && r->runners_up && r->sides;
}

/* The format's order of dots, by which a query thins too (simplify/dots.c). Between features their standing decides.
 * Within one, the earlier point wins, and of other dots the lower y and then x. */
static bool dot_beats(const tier_dot *a, const tier_dot *b) {
    if (a->row != b->row)
        return standing_beats(a->standing, b->standing);
    return dot_place_beats(a->dimension, (dot_place){.x = a->x, .y = a->y, .path = a->path},
                           (dot_place){.x = b->x, .y = b->y, .path = b->path});
}

/* Cells that are 2^32 apart share a key. Their dots are then not compared, which only keeps more of them. */
static uint64_t cell_key(int64_t x, int64_t y) {
    return key_of_pair((uint32_t)y, (uint32_t)x);
}

/* Ranks a dot among the best of its cell and that one's runner-up. The second of the three is hidden, and the third
 * outrun. */
static void compete(tier_ranking *r, uint32_t *best, uint32_t newcomer) {
    const tier_dot *dots = r->list->dots.at;
    uint32_t second = r->runners_up[*best], third = newcomer;
    if (dot_beats(&dots[newcomer], &dots[*best])) {
        third = second;
        second = *best;
        *best = newcomer;
    } else if (second == TABLE_NONE || dot_beats(&dots[newcomer], &dots[second])) {
        third = second;
        second = newcomer;
    }
    r->runners_up[*best] = second;
    r->trees[second] = TREE_HIDDEN;
    if (third != TABLE_NONE)
        r->trees[third] = DOT_OUTRUN;
}

/* Makes the best dot of each cell a head, the next hidden, and the others outrun. Counts the heads and the rest. */
static bool find_best(tier_ranking *r, size_t *heads, size_t *hidden) {
    const tier_dot *dots = r->list->dots.at;
    *heads = *hidden = 0;
    for (uint32_t i = 0; i < r->list->dots.count; i++) {
        if (dots[i].dimension != r->dimension)
            continue;
        uint32_t *best = table_put(r->s, &r->best, cell_key(dots[i].x, dots[i].y), i);
        if (!best)
            return false;
        const tier_dot *rival = &dots[*best];
        r->trees[i] = TREE_HEADS;
        r->runners_up[i] = TABLE_NONE;
        if (*best == i || rival->x != dots[i].x || rival->y != dots[i].y) {
            ++*heads;
        } else if (rival->row == dots[i].row && r->dimension != PATH_POINT) {
            r->trees[i] = DOT_NEEDLESS; /* a row needs only one such dot in a cell */
        } else {
            compete(r, best, i);
            ++*hidden;
        }
    }
    return true;
}

/* Whether the best dot of the cell (x, y) beats `d`. */
static bool neighbour_beats(const tier_ranking *r, const tier_dot *d, int64_t x, int64_t y) {
    uint32_t found = table_get(&r->best, cell_key(x, y));
    if (found == TABLE_NONE)
        return false;
    const tier_dot *other = &r->list->dots.at[found];
    return other->x == x && other->y == y && dot_beats(other, d);
}

/* Makes a link of a head that one of its four neighbours beats. The line between an even cell and the next is in the
 * fewest grids, so the neighbours across such lines are tried first: in x, and then in y. */
static void find_link(tier_ranking *r, size_t i) {
    const tier_dot *d = &r->list->dots.at[i];
    for (int choice = 0; choice < 4; choice++) {
        bool in_y = choice & 1, is_first_try = choice < 2;
        bool is_even = !((in_y ? d->y : d->x) & 1);
        int side = is_even == is_first_try ? 1 : -1;
        if (neighbour_beats(r, d, d->x + (in_y ? 0 : side), d->y + (in_y ? side : 0))) {
            r->trees[i] = in_y ? TREE_LINKS_MIRRORED : TREE_LINKS;
            r->sides[i] = (int8_t)side;
            return;
        }
    }
}

/* Hidden dots serve only queries that keep or select small features, so they may about double the tier. Hidden points
 * may add only an eighth of that, since a point takes as many bytes here as in the exact level. */
static bool hidden_are_cheap(unsigned dimension, size_t heads, size_t hidden, size_t path_bytes) {
    return dimension == PATH_POINT ? hidden <= heads / 8 + path_bytes / 32 : hidden <= heads + path_bytes / 4;
}

bool tier_ranking_rank(tier_ranking *r, unsigned dimension, level *tier, size_t path_bytes, bool *has_dots) {
    size_t heads, hidden;
    r->dimension = dimension;
    if (!find_best(r, &heads, &hidden))
        return false;
    *has_dots = heads > 0;
    if (!heads)
        return true;
    if (!hidden_are_cheap(dimension, heads, hidden, path_bytes))
        tier->thinned |= 1u << dimension;
    bool is_thinned = tier->thinned >> dimension & 1;
    for (size_t i = 0; i < r->list->dots.count; i++) {
        if (r->list->dots.at[i].dimension != dimension)
            continue;
        if (r->trees[i] == TREE_HEADS)
            find_link(r, i);
        else if (r->trees[i] == DOT_OUTRUN)
            r->trees[i] = is_thinned ? DOT_NEEDLESS : TREE_HIDDEN;
        else if (r->trees[i] == TREE_HIDDEN && is_thinned && !tier->has_runners_up)
            r->trees[i] = DOT_PASSED_ON;
    }
    table_free(r->s, &r->best);
    return true;
}
