#include "simplify/grid.h"

#include "planar/planar.h"
#include "store/tier.h"

enum { ALIGNMENT = 12 /* steps: a multiple of every cell's side */ };

static int64_t origin_below(int64_t steps) {
    int64_t origin = steps - NEAR_STEPS / 8 * 3;
    return origin - (origin % ALIGNMENT + ALIGNMENT) % ALIGNMENT;
}

void grid_cut_to(grid *g, cell_box cells) {
    double side = g->cell_steps, inset = g->cell_steps == 1 ? 0.5 : 0;
    pstx_box outer = {grid_x(g, side * cells.min_x), grid_y(g, side * cells.min_y), grid_x(g, side * (cells.max_x + 1)),
                      grid_y(g, side * (cells.max_y + 1))};
    g->cells = cells;
    g->cut = box_grown(outer, -inset * g->step);
    g->area = box_grown(outer, side * g->step);
    g->probe = (point){nextafter(outer.min_x + 2 * inset * g->step, -INFINITY),
                       nextafter(outer.min_y + 2 * inset * g->step, -INFINITY)};
}

bool grid_fit(grid *g, pstx_method method, double resolution, pstx_box box) {
    double capped = MIN(resolution, ldexp(3, STEP_EXPONENT_MAX));
    if (!(capped >= ldexp(4, STEP_EXPONENT_MIN)))
        return false;
    /* DRAW's resolution is 2 to 4 steps. VALID keeps more of it for thinning, and takes 3 to 6. */
    double step = ldexp(1, ilogb(capped) - 1);
    uint32_t side = capped >= 3 * step ? 3 : 2;
    *g = (grid){.step = step, .cell_steps = side, .thin_steps = side};
    if (method == PSTX_VALID)
        *g = (grid){.step = side == 3 ? step : step / 2, .cell_steps = 1, .thin_steps = side == 3 ? 3 : 4};
    g->inverse = 1 / g->step;

    /* Eighths of a step must be exact in doubles. */
    double reach = 0x1p48 * g->step;
    if (!box_covers((pstx_box){-reach, -reach, reach, reach}, box) || box_side(box) * g->inverse > PLANAR_SPAN - 8)
        return false;
    int64_t min_x = snap(box.min_x, g->step, g->inverse), max_x = snap(box.max_x, g->step, g->inverse);
    int64_t min_y = snap(box.min_y, g->step, g->inverse), max_y = snap(box.max_y, g->step, g->inverse);
    g->origin_x = origin_below(min_x);
    g->origin_y = origin_below(min_y);
    uint32_t extra = method == PSTX_VALID; /* its cut runs through the outermost cells */
    grid_cut_to(g, (cell_box){(uint32_t)(min_x - g->origin_x) / g->cell_steps - extra,
                              (uint32_t)(min_y - g->origin_y) / g->cell_steps - extra,
                              (uint32_t)(max_x - g->origin_x) / g->cell_steps + extra,
                              (uint32_t)(max_y - g->origin_y) / g->cell_steps + extra});
    return true;
}
