#include "simplify/short_path.h"

#include "store/encoding/tier.h"

/* The vertices are exact, or else cells. */
typedef struct source {
    const double *x, *y;
    const int64_t *cell_x, *cell_y;
    unsigned shift;
} source;

/* Gives a vertex in steps from the origin. False if it is too far out to be snapped. */
static inline bool find_step(const grid *g, source from, size_t i, int64_t *x, int64_t *y) {
    if (from.x && !(fabs(from.x[i]) + fabs(from.y[i]) < SNAPPED_STEPS_MAX * g->step))
        return false;
    *x = (from.x ? snap(from.x[i], g->step, g->inverse) : shift_down(from.cell_x[i], from.shift)) - g->origin_x;
    *y = (from.x ? snap(from.y[i], g->step, g->inverse) : shift_down(from.cell_y[i], from.shift)) - g->origin_y;
    return true;
}

/* Snaps, measures and finds the visits, which it writes as find_visits in stab.c does. False if a vertex is not among
 * the unmoved steps. */
static inline bool find_visits(const grid *restrict g, source from, size_t count, uint32_t side,
                               short_path *restrict p) {
    int64_t min_x = INT64_MAX, min_y = INT64_MAX, max_x = INT64_MIN, max_y = INT64_MIN;
    uint32_t last_x = UINT32_MAX, last_y = UINT32_MAX, last_end = 0, found = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t step_x, step_y;
        if (!find_step(g, from, i, &step_x, &step_y))
            return false;
        min_x = MIN(min_x, step_x);
        max_x = MAX(max_x, step_x);
        min_y = MIN(min_y, step_y);
        max_y = MAX(max_y, step_y);
        uint32_t x = p->x[found] = (uint32_t)step_x / side, y = p->y[found] = (uint32_t)step_y / side;
        uint32_t end = (uint32_t)step_x % side + 4 * ((uint32_t)step_y % side);
        p->ends[found] = end | last_end << 4;
        found += (x != last_x) | (y != last_y);
        last_x = x;
        last_y = y;
        last_end = end;
    }
    p->count = found;
    p->head_x = side * p->x[0] + p->ends[0] % 4;
    p->head_y = side * p->y[0] + p->ends[0] / 4;
    p->steps = (cell_box){(uint32_t)min_x, (uint32_t)min_y, (uint32_t)max_x, (uint32_t)max_y};
    p->span =
        (cell_box){(uint32_t)min_x / side, (uint32_t)min_y / side, (uint32_t)max_x / side, (uint32_t)max_y / side};
    return min_x >= g->unmoved.min_x && max_x <= g->unmoved.max_x && min_y >= g->unmoved.min_y &&
           max_y <= g->unmoved.max_y;
}

/* Constants let the compiler do without dividing. */
#define find_on_grid(g, from, count, p)                                                                                \
    ((g)->cell_steps == 1   ? find_visits(g, from, count, 1, p)                                                        \
     : (g)->cell_steps == 2 ? find_visits(g, from, count, 2, p)                                                        \
                            : find_visits(g, from, count, 3, p))

bool short_path_of_vertices(const grid *g, const double *x, const double *y, size_t count, short_path *p) {
    const source from = {.x = x, .y = y};
    return x && count && find_on_grid(g, from, count, p);
}

bool short_path_of_cells(const grid *g, const int64_t *x, const int64_t *y, size_t count, unsigned shift,
                         short_path *p) {
    const source from = {.cell_x = x, .cell_y = y, .shift = shift};
    return count && find_on_grid(g, from, count, p);
}
