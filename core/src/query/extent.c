#include "query/extent.h"

#include "query/search.h"

enum { FIRST_STRIP = 4096 /* times narrower than the extent */, STRIP_GROWTH = 8 };

typedef struct survey {
    scope *s;
    const uint64_t *deleted;
    pstx_box found;
} survey;

static bool survey_run(void *user, const run *r, bool inside) {
    (void)inside;
    survey *sv = user;
    run_vertices v;
    if (sv->deleted && bitset_has(sv->deleted, r->row))
        return true;
    if (!run_decode(sv->s, r, 2, &v))
        return false;
    sv->found = box_union(sv->found, box_of_points(v.ordinates[0], v.ordinates[1], r->count, 1));
    return true;
}

/* The strip along one side that takes this share of the box; all of it, for a share of 1. */
static pstx_box strip_of(pstx_box b, unsigned side, double share) {
    double width = b.max_x * share - b.min_x * share, height = b.max_y * share - b.min_y * share;
    const pstx_box strips[4] = {{b.min_x, b.min_y, b.min_x + width, b.max_y},
                                {b.min_x, b.min_y, b.max_x, b.min_y + height},
                                {b.max_x - width, b.min_y, b.max_x, b.max_y},
                                {b.min_x, b.max_y - height, b.max_x, b.max_y}};
    return share < 1 ? strips[side] : b;
}

/* Once a strip holds a live vertex, it holds the outermost on its side. */
static bool refresh_member(store *st, member *m) {
    pstx_stats stats = {0};
    survey sv = {.s = &st->s, .found = BOX_EMPTY};
    search q = {st, &st->s, &stats, m->part, &m->part->exact, .visit = survey_run, .user = &sv};
    if (!part_open_index(st, m->part) || !row_set_bits(st, m->deleted, m->part->place.rows, &sv.deleted))
        return false;
    for (unsigned side = 0; side < 4; side++) {
        for (unsigned strips = FIRST_STRIP; strips; strips /= STRIP_GROWTH) {
            q.area = strip_of(m->extent, side, 1.0 / strips);
            if (!search_run(&q))
                return false;
            if (box_meets(sv.found, q.area))
                break;
        }
    }
    m->extent = sv.found;
    m->extent_is_stale = false;
    return true;
}

bool extents_refresh(store *st, layer *l) {
    for (size_t i = 0; i < l->members.count; i++)
        if (l->members.at[i].extent_is_stale && !refresh_member(st, &l->members.at[i]))
            return false;
    return true;
}
