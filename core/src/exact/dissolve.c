#include "exact/dissolve.h"

#include "base/groups.h"
#include "exact/collinear.h"

/* Gap i is the stretch from collinear point i to point i + 1. The first segment over a gap takes it. */
typedef struct dissolving {
    scope *s;
    linework *w; /* the result */
    collinear_points on;
    uint32_t *free_from; /* by gap: itself if it is free, or else a later gap with none free between */
    bool *ends_strand;   /* by point */
    u32_vec taken;       /* the gaps of the segment at hand */
} dissolving;

/* The first free gap from this one on. `free_from` has the form of disjoint sets, so their search serves, and shortens
 * the way for the next time. */
static uint32_t next_free_gap(dissolving *d, uint32_t gap) {
    return groups_find(d->free_from, gap);
}

/* Adds the segment between two collinear points. It goes on with the latest strand if it can. `is_open` tells, before
 * and after, whether that strand may go on. */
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

/* Empties the linework and fills it again, segment by segment. The collinear points hold all the coordinates
 * meanwhile. */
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
