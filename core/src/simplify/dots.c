#include "simplify/dots.h"

#include "base/sort.h"
#include "base/table.h"

/* For two collapsed paths of one feature. */
static bool mark_beats(const dot *a, const dot *b) {
    return dot_place_beats(PATH_LINE, (dot_place){.x = a->x, .y = a->y}, (dot_place){.x = b->x, .y = b->y});
}

/* Looks up the standing of two features, and tells whether the first is the better. */
static bool feature_beats(const dots *set, owner a, owner b, bool *wins) {
    standing of_a = {.fid = a.fid}, of_b = {.fid = b.fid};
    if (set->rank) {
        if (!set->rank(set->user, a, &of_a.rank) || !set->rank(set->user, b, &of_b.rank))
            return false;
    }
    *wins = standing_beats(of_a, of_b);
    return true;
}

/* Whether a dot takes a square from the one held there, in the order of store/encoding/tier.h. */
static bool outranks(const dots *set, const dot *d, const dot_point *exact, const dot *held, bool *wins) {
    if (d->owner.fid != held->owner.fid)
        return feature_beats(set, d->owner, held->owner, wins);
    if (d->dimension == PATH_POINT) {
        dot_place own = {.path = exact->path}, other = {.path = set->points.at[held->point].path};
        *wins = dot_place_beats(PATH_POINT, own, other);
    } else {
        *wins = mark_beats(d, held);
    }
    return true;
}

/* The dot's dimension, and its row and column among cells that are `side` steps wide. */
static uint64_t cell_key(const dot *d, uint32_t side) {
    return (uint64_t)d->dimension << 62 | (uint64_t)steps_to_cell(d->y, side) << 31 | steps_to_cell(d->x, side);
}

/* The hash table's slot for a dot's square: the one that has it, or else a free one. Dots come in the map's order, so
 * each board of 8 by 8 squares is hashed as a whole, and its squares get 64 slots in a row. A probe that fails leaps
 * past those. */
static uint32_t *find_hashed(const dots *set, const dot *d, uint32_t side) {
    enum { FIRST_LEAP = 67 };
    const uint64_t within_board = UINT64_C(7) << 31 | 7, key = cell_key(d, side);
    size_t board_start = (size_t)((key & ~within_board) * HASH_FACTOR >> 32);
    size_t place_in_board = (size_t)((key >> 28 & 56) | (key & 7)); /* 8 times its row there, and its column */
    size_t mask = set->hashed.count - 1, i = board_start + place_in_board, leap = FIRST_LEAP;
    while (set->hashed.at[i & mask] && cell_key(&set->list.at[set->hashed.at[i & mask] - 1], side) != key)
        i += leap++;
    return &set->hashed.at[i & mask];
}

static uint64_t plane_width(const dots *set) {
    return (uint64_t)set->squares.max_x - set->squares.min_x + 1;
}

static uint64_t plane_size(const dots *set) {
    return plane_width(set) * (set->squares.max_y - set->squares.min_y + 1);
}

/* The slot of a dot's square. NULL if there is no room for one yet. */
static inline uint32_t *find_slot(const dots *set, const dot *d, uint32_t side) {
    if (!set->has_planes)
        return set->hashed.count ? find_hashed(set, d, side) : NULL;
    uint32_t x = steps_to_cell(d->x, side) - set->squares.min_x, y = steps_to_cell(d->y, side) - set->squares.min_y;
    return set->planes[d->dimension] ? &set->planes[d->dimension][y * plane_width(set) + x] : NULL;
}

/* Makes a dimension's plane, if planes are in use and it has none yet. */
static inline bool make_plane(scope *s, dots *set, unsigned dimension) {
    if (set->has_planes && !set->planes[dimension])
        set->planes[dimension] = scope_zalloc(s, (size_t)plane_size(set), sizeof(uint32_t));
    return !set->has_planes || set->planes[dimension];
}

/* Replaces the hash table by a larger one, or by planes, and enters all dots again. */
static bool grow_slots(scope *s, dots *set, uint32_t side) {
    enum { PLANE_SHARE = 16 }; /* a table that has reached 1/16 of a plane will most likely grow further */
    enum { GROWTH = 4, FIRST_SLOTS = 256 };
    size_t size = MAX(GROWTH * set->hashed.count, FIRST_SLOTS);
    vec_free(s, &set->hashed);
    set->has_planes = size >= plane_size(set) / PLANE_SHARE;
    if (!set->has_planes) {
        uint32_t *slots = scope_zalloc(s, size, sizeof *slots);
        if (!slots)
            return false;
        set->hashed = (u32_vec){.at = slots, .count = size, .capacity = size};
    }
    for (size_t i = 0; i < set->list.count; i++) {
        if (!make_plane(s, set, set->list.at[i].dimension))
            return false;
        *find_slot(set, &set->list.at[i], side) = (uint32_t)i + 1;
    }
    return true;
}

static bool append_dot(scope *s, dots *set, const dot *d, const dot_point *exact) {
    if (set->list.count == INT32_MAX)
        return fail(s, PSTX_LIMIT, "the answer has too many points: use a smaller window, or SMALL_FEATURES=THIN");
    uint32_t next_point = (uint32_t)set->points.count;
    if (!vec_push(s, &set->list,
                  (dot){.owner = d->owner, .x = d->x, .y = d->y, .point = next_point, .dimension = d->dimension}))
        return false;
    return d->dimension != PATH_POINT || vec_push(s, &set->points, *exact);
}

bool dots_add(scope *s, dots *set, const grid *g, const dot *d, const dot_point *exact) {
    if (set->small == PSTX_KEEP)
        return append_dot(s, set, d, exact);
    bool is_full = !set->has_planes && 2 * set->list.count >= set->hashed.count;
    if (is_full && !grow_slots(s, set, g->thin_steps))
        return false;
    if (!make_plane(s, set, d->dimension))
        return false;
    uint32_t *slot = find_slot(set, d, g->thin_steps);
    if (!*slot) {
        *slot = (uint32_t)set->list.count + 1;
        return append_dot(s, set, d, exact);
    }
    dot *held = &set->list.at[*slot - 1];
    bool wins;
    if (!outranks(set, d, exact, held, &wins))
        return false;
    if (!wins)
        return true;
    *held = (dot){.owner = d->owner, .x = d->x, .y = d->y, .point = held->point, .dimension = d->dimension};
    if (d->dimension == PATH_POINT)
        set->points.at[held->point] = *exact;
    return true;
}

bool dots_would_win(const dots *set, const grid *g, const dot *d, bool *wins) {
    const uint32_t *slot = find_slot(set, d, g->thin_steps);
    uint32_t held = slot ? *slot : 0;
    *wins = true;
    return !held || feature_beats(set, d->owner, set->list.at[held - 1].owner, wins);
}

/* Orders one feature's dots: points by their number, and then the others by dimension and cell. */
static uint64_t key_in_feature(const dots *set, const dot *d, const grid *g) {
    return d->dimension == PATH_POINT ? set->points.at[d->point].path : cell_key(d, g->cell_steps);
}

/* Sorts by feature, and then within each. Most features have one dot, so that is cheaper than sorting all twice. */
static bool order_dots(scope *s, const dots *set, const grid *g, bool by_row, keyed *order) {
    size_t count = set->list.count;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){owner_key(set->list.at[i].owner, by_row), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end].key == order[first].key)
            end++;
        if (end - first == 1)
            continue;
        for (size_t i = first; i < end; i++)
            order[i].key = key_in_feature(set, &set->list.at[order[i].value], g);
        if (!sort_keyed(s, order + first, end - first))
            return false;
    }
    return true;
}

bool dots_sort(scope *s, dots *set, const grid *g, bool by_row) {
    size_t count = set->list.count, kept = 0;
    vec_free(s, &set->hashed);
    for (size_t i = 0; i <= PATH_SHELL; i++) {
        scope_free(s, set->planes[i]);
        set->planes[i] = NULL;
    }
    keyed *order = scope_alloc(s, count, sizeof *order);
    if (!order || !order_dots(s, set, g, by_row, order))
        return false;
    dot *sorted = scope_alloc(s, count, sizeof *sorted);
    if (!sorted)
        return false;
    for (size_t i = 0; i < count; i++) {
        const dot *d = &set->list.at[order[i].value];
        bool shares_cell = i && order[i].key == order[i - 1].key && d->owner.fid == sorted[kept - 1].owner.fid;
        if (!shares_cell)
            sorted[kept++] = *d;
        else if (mark_beats(d, &sorted[kept - 1]))
            sorted[kept - 1] = *d;
    }
    scope_free(s, order);
    scope_free(s, set->list.at);
    set->list.at = sorted;
    set->list.count = set->list.capacity = kept;
    return true;
}

bool dots_add_points(scope *s, const dots *set, const dot *first, size_t count, figure *f) {
    for (const dot *d = first; d < first + count && d->dimension == PATH_POINT; d++) {
        const dot_point *exact = &set->points.at[d->point];
        if (!f->paths.count)
            f->extras = exact->extras;
        f->lone_point = exact->lone;
        if (!figure_add(s, f, PATH_POINT, exact->vertex, 1))
            return false;
    }
    return true;
}

bool dot_add_mark(scope *s, const grid *g, const dot *d, figure *f) {
    double x[2], y[2];
    frame_place_mark(&g->frame.axes[0], grid_x(g, d->x), g->step, x);
    frame_place_mark(&g->frame.axes[1], grid_y(g, d->y), g->step, y);
    if (d->dimension == PATH_LINE) {
        const double diagonal[] = {x[0], y[0], x[1], y[1]};
        return figure_add(s, f, PATH_LINE, diagonal, 2);
    }
    const double square[] = {x[0], y[0], x[1], y[0], x[1], y[1], x[0], y[1], x[0], y[0]};
    return figure_add(s, f, PATH_SHELL, square, 5);
}
