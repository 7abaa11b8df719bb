#include "exact/collinear.h"

#include "base/groups.h"
#include "base/table.h"
#include "exact/crossing_point.h"

/* Names each segment's line by the first segment on it. Collinear segments have the same correctly rounded equation,
 * so a hash of that finds the candidate. */
static bool name_lines(scope *s, const linework *w, uint32_t *lines) {
    const point *v = w->vertices.at;
    table firsts = {0};
    for (size_t k = 0; k < w->strands.count; k++) {
        const strand *st = &w->strands.at[k];
        for (uint32_t i = st->first; i + 1 < st->first + st->count; i++) {
            line_equation line = line_through(v + i);
            const uint32_t *first = table_put(s, &firsts, point_hash((point){line.slope, line.intercept}), i);
            if (!first)
                return false;
            const point *known = v + *first;
            bool is_on_it = !orientation(known[0], known[1], v[i]) && !orientation(known[0], known[1], v[i + 1]);
            lines[i] = is_on_it ? *first : i;
        }
    }
    table_free(s, &firsts);
    return true;
}

/* An end is twice its segment, plus 1 for the segment's last vertex. */
static point point_of_end(const linework *w, uint64_t end) {
    return w->vertices.at[end / 2 + end % 2];
}

/* Lists the ends of all segments by line, then x, then y. The keys are left as the lines. */
static bool sort_ends(scope *s, const linework *w, const uint32_t *lines, keyed *order, size_t *count) {
    *count = 0;
    for (size_t i = 0; i < w->strands.count; i++) {
        const strand *st = &w->strands.at[i];
        for (uint32_t end = 2 * st->first; end < 2 * (st->first + st->count - 1); end++)
            order[(*count)++] = (keyed){key_of_double(point_of_end(w, end).y + 0.0), end};
    }
    if (!sort_keyed(s, order, *count))
        return false;
    for (size_t i = 0; i < *count; i++)
        order[i].key = key_of_double(point_of_end(w, order[i].value).x + 0.0);
    if (!sort_keyed(s, order, *count))
        return false;
    for (size_t i = 0; i < *count; i++)
        order[i].key = lines[order[i].value / 2];
    return sort_keyed(s, order, *count);
}

bool collinear_points_find(scope *s, const linework *w, collinear_points *found) {
    *found = (collinear_points){.ends = scope_alloc(s, w->vertices.count, 2 * sizeof *found->ends)};
    uint32_t *lines = scope_alloc(s, w->vertices.count, sizeof *lines);
    keyed *order = scope_alloc(s, w->vertices.count, 2 * sizeof *order);
    size_t count;
    if (!found->ends || !lines || !order)
        return false;
    if (!name_lines(s, w, lines) || !sort_ends(s, w, lines, order, &count))
        return false;
    for (size_t i = 0; i < count; i++) {
        point p = point_of_end(w, order[i].value);
        bool is_repeat = i && order[i].key == order[i - 1].key && point_equals(p, vec_last(&found->points));
        if (!is_repeat && !vec_push(s, &found->points, p))
            return false;
        found->ends[order[i].value] = (uint32_t)found->points.count - 1;
    }
    scope_free(s, order);
    scope_free(s, lines);
    return true;
}

/* Gap i is the stretch from collinear point i to point i + 1. The first segment over a gap takes it. */
typedef struct dissolving {
    scope *s;
    linework *w; /* the result */
    collinear_points on;
    uint32_t *free_from; /* by gap: itself if it is free, or else a later gap with none free between */
    bool *ends_strand;   /* by point */
    u32_vec taken;       /* the gaps of the segment at hand */
} dissolving;

/* The first free gap from this one on. */
static uint32_t next_free_gap(dissolving *d, uint32_t gap) {
    return groups_find(d->free_from, gap);
}

/* Adds the segment between two collinear points. It goes on with the latest strand if it can. */
static bool add_segment(dissolving *d, uint32_t from, uint32_t to, bool *is_open) {
    linework *w = d->w;
    if (!linework_reserve(d->s, w, 2))
        return false;
    bool goes_on = *is_open && !d->ends_strand[from] && point_equals(vec_last(&w->vertices), d->on.points.at[from]);
    if (!goes_on) {
        if (!vec_push(d->s, &w->strands, (strand){.first = (uint32_t)w->vertices.count, .count = 1}))
            return false;
        w->vertices.at[w->vertices.count++] = d->on.points.at[from];
    }
    w->vertices.at[w->vertices.count++] = d->on.points.at[to];
    vec_last(&w->strands).count++;
    *is_open = !d->ends_strand[to];
    return true;
}

/* Adds the gaps of an old segment that no earlier one has taken. */
static bool add_free_gaps(dissolving *d, scope *work, size_t segment, bool *is_open) {
    uint32_t from = d->on.ends[2 * segment], to = d->on.ends[2 * segment + 1];
    d->taken.count = 0;
    for (uint32_t gap = next_free_gap(d, MIN(from, to)); gap < MAX(from, to); gap = next_free_gap(d, gap)) {
        if (!vec_push(work, &d->taken, gap))
            return false;
        d->free_from[gap] = gap + 1;
    }
    bool rises = from < to;
    for (size_t i = 0; i < d->taken.count; i++) {
        uint32_t gap = d->taken.at[rises ? i : d->taken.count - 1 - i];
        if (!add_segment(d, rises ? gap : gap + 1, rises ? gap + 1 : gap, is_open))
            return false;
    }
    return true;
}

static bool dissolve(dissolving *d, scope *work) {
    linework *w = d->w;
    size_t count = w->strands.count;
    const strand *old = scope_copy(work, w->strands.at, count * sizeof *old);
    if (!old || !collinear_points_find(work, w, &d->on))
        return false;
    d->free_from = groups_new(work, d->on.points.count);
    d->ends_strand = scope_zalloc(work, d->on.points.count, sizeof *d->ends_strand);
    if (!d->free_from || !d->ends_strand)
        return false;
    for (const strand *st = old; st < old + count; st++) {
        size_t first = st->first, last = first + st->count - 2;
        d->ends_strand[d->on.ends[2 * first]] = true;
        d->ends_strand[d->on.ends[2 * last + 1]] = true;
    }
    linework_restart(w);
    bool is_open = false;
    for (const strand *st = old; st < old + count; st++)
        for (uint32_t i = st->first; i + 1 < st->first + st->count; i++)
            if (!add_free_gaps(d, work, i, &is_open))
                return false;
    return true;
}

bool linework_dissolve(scope *s, linework *w) {
    scope work = scope_child(s);
    bool ok = dissolve(&(dissolving){.s = s, .w = w}, &work);
    scope_release(&work);
    return ok;
}
