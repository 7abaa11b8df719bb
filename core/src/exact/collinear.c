#include "exact/collinear.h"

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

/* An end is numbered as twice its segment, plus 1 for the segment's last vertex. */
static point point_of_end(const linework *w, uint64_t end) {
    return w->vertices.at[end / 2 + end % 2];
}

/* Lists the ends of all segments by line, then x, then y, with a stable sort for each from the last to the first. The
 * keys are left as the lines. Adding 0 turns -0 into +0. */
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
