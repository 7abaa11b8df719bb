#include "simplify/dots.h"

#include "base/sort.h"

static bool outranks(const dot *a, const dot *b) {
    if (a->rank != b->rank)
        return a->rank > b->rank;
    if (a->owner.fid != b->owner.fid)
        return a->owner.fid < b->owner.fid;
    return a->dimension == PATH_POINT ? a->path < b->path : key_of_pair(a->y, a->x) < key_of_pair(b->y, b->x);
}

static uint64_t cell_key(const dot *d, uint32_t side) {
    return (uint64_t)d->dimension << 62 | (uint64_t)steps_to_cell(d->y, side) << 31 | steps_to_cell(d->x, side);
}

bool dots_add(scope *s, dots *set, const grid *g, dot d, const double *vertex) {
    if (set->small != PSTX_KEEP) {
        const uint32_t *index = table_put(s, &set->cells, cell_key(&d, g->thin_steps), (uint32_t)set->list.count);
        if (!index)
            return false;
        if (*index < set->list.count) {
            dot *holder = &set->list.at[*index];
            d.vertex = holder->vertex;
            if (!outranks(&d, holder))
                return true;
            *holder = d;
            if (vertex)
                memcpy(set->vertices.at + d.vertex, vertex, ORDINATES_MAX * sizeof *vertex);
            return true;
        }
    }
    d.vertex = set->vertices.count;
    return (!vertex || vec_append(s, &set->vertices, vertex, ORDINATES_MAX)) && vec_push(s, &set->list, d);
}

static uint64_t key_in_feature(const dot *d, const grid *g) {
    return d->dimension == PATH_POINT ? d->path : cell_key(d, g->cell_steps);
}

/* Most features have one dot, so sorting within each is cheaper than sorting all twice. */
static bool order_dots(scope *s, const dots *set, const grid *g, keyed *order) {
    size_t count = set->list.count;
    for (size_t i = 0; i < count; i++)
        order[i] = (keyed){key_of_integer(set->list.at[i].owner.fid), i};
    if (!sort_keyed(s, order, count))
        return false;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && order[end].key == order[first].key)
            end++;
        for (size_t i = first; end - first > 1 && i < end; i++)
            order[i].key = key_in_feature(&set->list.at[order[i].value], g);
        if (!sort_keyed(s, order + first, end - first))
            return false;
    }
    return true;
}

bool dots_sort(scope *s, dots *set, const grid *g) {
    size_t count = set->list.count, kept = 0;
    table_free(s, &set->cells);
    keyed *order = scope_alloc(s, count, sizeof *order);
    dot *sorted = order && order_dots(s, set, g, order) ? scope_alloc(s, count, sizeof *sorted) : NULL;
    if (!sorted)
        return false;
    for (size_t i = 0; i < count; i++) {
        const dot *d = &set->list.at[order[i].value];
        if (!i || order[i].key != order[i - 1].key || d->owner.fid != sorted[kept - 1].owner.fid)
            sorted[kept++] = *d;
        else if (outranks(d, &sorted[kept - 1]))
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
        if (!f->paths.count)
            f->extras = d->extras;
        f->lone_point = d->lone;
        if (!figure_add(s, f, PATH_POINT, set->vertices.at + d->vertex, 1))
            return false;
    }
    return true;
}

bool dot_add_mark(scope *s, const grid *g, const dot *d, figure *f) {
    double x0 = grid_x(g, d->x), y0 = grid_y(g, d->y), x1 = x0 + g->step, y1 = y0 + g->step;
    const double diagonal[] = {x0, y0, x1, y1}, square[] = {x0, y0, x1, y0, x1, y1, x0, y1, x0, y0};
    return d->dimension == PATH_LINE ? figure_add(s, f, PATH_LINE, diagonal, 2)
                                     : figure_add(s, f, PATH_SHELL, square, 5);
}
