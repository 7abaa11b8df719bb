#include "query/orphans.h"

/* A member's squares are searched one by one while they are at most so many, or one for every so many of its rows.
 * Beyond that, the whole cut is searched at once. */
enum { SEARCHES_MAX = 256 };

/* The cells of the cut among which a dot is thinned. */
static cell_box square_of(const grid *g, const dot *d) {
    uint32_t side = g->thin_steps / g->cell_steps;
    uint32_t x = d->x / g->thin_steps * side, y = d->y / g->thin_steps * side;
    return (cell_box){MAX(x, g->cells.min_x), MAX(y, g->cells.min_y), MIN(x + side - 1, g->cells.max_x),
                      MIN(y + side - 1, g->cells.max_y)};
}

static uint64_t square_key(const grid *g, const dot *d) {
    return key_of_pair(d->y / g->thin_steps, d->x / g->thin_steps);
}

/* Keeps the orphans that beat the best live dot found. What the others hide would have lost to that dot too. */
static bool drop_beaten(orphanage *o) {
    size_t kept = 0;
    for (size_t i = 0; i < o->found.count; i++) {
        bool wins;
        store_trim(o->rq->st);
        if (!dots_would_win(&o->sk->dots, &o->sk->grid, &o->found.at[i], &wins))
            return false;
        if (wins)
            o->found.at[kept++] = o->found.at[i];
    }
    o->found.count = kept;
    return true;
}

/* Makes suspects of the orphans that share their cell with another. A tier with runners-up lacks only dots that two
 * others in their cell beat, so nothing can be missing where just one is deleted. */
static bool list_pairs(orphanage *o, dot_vec *suspects) {
    table seen = {0};
    suspects->count = 0;
    for (uint32_t i = 0; i < o->found.count; i++) {
        const dot *d = &o->found.at[i];
        const uint32_t *first = table_put(o->s, &seen, key_of_pair(d->dimension, d->point), i);
        if (!first)
            return false;
        if (*first != i && !vec_push(o->s, suspects, *d))
            return false;
    }
    table_free(o->s, &seen);
    return true;
}

/* Searches a level in the square of each suspect, once. A suspect is an orphan that may still hide a live dot. */
static bool search_squares(orphanage *o, uint32_t index, level *lv, const dot_vec *suspects) {
    const grid *g = &o->sk->grid;
    if (suspects->count > MAX(SEARCHES_MAX, request_part(o->rq, index)->place.rows / SEARCHES_MAX))
        return o->search_again(o->user, index, lv, g->cells);
    table searched = {0};
    for (uint32_t i = 0; i < suspects->count; i++) {
        const uint32_t *first = table_put(o->s, &searched, square_key(g, &suspects->at[i]), i);
        if (!first)
            return false;
        if (*first == i && !o->search_again(o->user, index, lv, square_of(g, &suspects->at[i])))
            return false;
    }
    table_free(o->s, &searched);
    return true;
}

/* Goes through a member's levels from coarse to fine, until no suspect is left or a level has all dots. A thinned tier
 * without runners-up can tell nothing new, and is passed over. */
static bool resolve_member(orphanage *o, uint32_t index, dot_vec *suspects) {
    part *p = request_part(o->rq, index);
    for (size_t i = p->tiers.count; suspects->count && i--;) {
        level *tier = &p->tiers.at[i];
        bool is_thinned = tier->thinned & dots_wanted_dimensions(o->sk->dots.small);
        if (tier->step > o->sk->grid.step || (is_thinned && !tier->has_runners_up))
            continue;
        o->found.count = 0;
        if (!search_squares(o, index, tier, suspects))
            return false;
        if (!is_thinned)
            return true;
        if (!drop_beaten(o) || !list_pairs(o, suspects))
            return false;
    }
    return search_squares(o, index, &p->exact, suspects);
}

bool orphans_resolve(orphanage *o) {
    if (!drop_beaten(o))
        return false;
    const dot_vec all = o->found;
    dot_vec suspects = {0};
    o->found = (dot_vec){0};
    for (size_t first = 0, end = 0; first < all.count; first = end) {
        uint32_t index = all.at[first].owner.member;
        while (end < all.count && all.at[end].owner.member == index)
            end++;
        suspects.count = 0;
        if (!vec_append(o->s, &suspects, all.at + first, end - first) || !resolve_member(o, index, &suspects))
            return false;
    }
    return true;
}
