#include "simplify/grid.h"

#include "lattice/simplify.h"
#include "store/encoding/tier.h"

enum {
    ALIGNMENT = 12, /* steps: a multiple of the side of every cell and square */
    SPARE_STEPS = 8 /* by which a grid may be wider than its box */
};

/* The origin for a box that starts at this step. A box is at most a quarter of NEAR_STEPS wide, so it gets 3/8 of them
 * on each side. */
static int64_t origin_below(int64_t steps) {
    int64_t origin = steps - NEAR_STEPS / 8 * 3;
    return origin - (origin % ALIGNMENT + ALIGNMENT) % ALIGNMENT;
}

pstx_box grid_outer_box(const grid *g) {
    double side = g->cell_steps;
    cell_box cells = g->cells;
    return (pstx_box){grid_x(g, side * cells.min_x), grid_y(g, side * cells.min_y), grid_x(g, side * (cells.max_x + 1)),
                      grid_y(g, side * (cells.max_y + 1))};
}

void grid_cut_to(grid *g, cell_box cells) {
    double side = g->cell_steps;
    double inset = g->cell_steps == 1 ? 0.5 : 0; /* in steps: VALID cuts through the outermost cells' centres */
    g->cells = cells;
    pstx_box outer = grid_outer_box(g);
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
    g->unmoved = (cell_box){0, 0, NEAR_STEPS - 1, NEAR_STEPS - 1};

    /* Eighths of a step must be exact in doubles. */
    double reach = 0x1p48 * g->step;
    if (!box_covers((pstx_box){-reach, -reach, reach, reach}, box))
        return false;
    if (box_side(box) * g->inverse > LATTICE_SPAN - SPARE_STEPS)
        return false;
    int64_t min_x = snap(box.min_x, g->step, g->inverse), max_x = snap(box.max_x, g->step, g->inverse);
    int64_t min_y = snap(box.min_y, g->step, g->inverse), max_y = snap(box.max_y, g->step, g->inverse);
    g->origin_x = origin_below(min_x);
    g->origin_y = origin_below(min_y);
    uint32_t extra = method == PSTX_VALID; /* its cut runs through the outermost cells */
    grid_cut_to(g, (cell_box){.min_x = (uint32_t)(min_x - g->origin_x) / g->cell_steps - extra,
                              .min_y = (uint32_t)(min_y - g->origin_y) / g->cell_steps - extra,
                              .max_x = (uint32_t)(max_x - g->origin_x) / g->cell_steps + extra,
                              .max_y = (uint32_t)(max_y - g->origin_y) / g->cell_steps + extra});
    return true;
}

/* Makes edge steps of one axis's guides that are near the window. An inner guide stays in its cell, which grid_frame
 * has made small enough for that. */
static void grid_find_edge_steps(grid *g, size_t axis) {
    const frame_axis *side = &g->frame.axes[axis];
    uint32_t size = g->cell_steps;
    for (const guide *own = side->guides; own < side->guides + side->count; own++) {
        int64_t steps = own->step - (axis ? g->origin_y : g->origin_x);
        bool is_edge = own->inward > 0 ? own->at == side->low && own->at == side->min
                                       : own->at == side->high && own->at == side->max;
        bool is_near = steps >= size && steps < NEAR_STEPS - size;
        if (!is_near || !own->inward || !(is_edge || own->is_inner))
            continue;
        /* If the layer has more steps in the same cell, this one moves to the nearest step of the cell outside. */
        uint32_t from = (uint32_t)steps, within = from % size, to = from;
        if (is_edge && own->inward > 0 && within < size - 1)
            to = from - within - 1;
        if (is_edge && own->inward < 0 && within > 0)
            to = from - within + size;
        double line = (double)(own->step + (own->inward > 0)) * g->step;
        g->edges[axis].at[g->edges[axis].count++] =
            (edge_step){.from = from, .to = to, .cell = to / size, .at = own->at, .line = line};
    }
}

/* Widens the cut to the cells that its edge steps have moved to. */
static void grid_take_in_edge_steps(grid *g) {
    cell_box cells = g->cells;
    for (size_t axis = 0; axis < 2; axis++) {
        uint32_t *min = axis ? &cells.min_y : &cells.min_x, *max = axis ? &cells.max_y : &cells.max_x;
        for (const edge_step *edge = g->edges[axis].at; edge < vec_end(&g->edges[axis]); edge++) {
            uint32_t own = edge->from / g->cell_steps;
            if (*min <= own && own <= *max) {
                *min = MIN(*min, edge->cell);
                *max = MAX(*max, edge->cell);
            }
        }
    }
    grid_cut_to(g, cells);
}

/* Narrows a range of steps on one axis to those between the edge steps that move. */
static void grid_find_unmoved_steps(grid *g, size_t axis, uint32_t *min, uint32_t *max) {
    for (const edge_step *edge = g->edges[axis].at; edge < vec_end(&g->edges[axis]); edge++) {
        if (edge->to < edge->from)
            *min = MAX(*min, edge->from + 1);
        if (edge->to > edge->from)
            *max = MIN(*max, edge->from - 1);
    }
}

bool grid_frame(grid *g, pstx_method method, double resolution, pstx_box extent, const pstx_box *globe) {
    g->frame = frame_fit(extent, globe, resolution, g->step);
    if (method != PSTX_DRAW)
        return true;
    frame_confine(&g->frame, box_grown(g->cut, 2 * resolution));
    /* An inner guide has the layer on both sides, so its step has no empty cell to move to. Instead the cells are made
     * half as wide: the point of the guide's cell can then lie on the guide, and still be near all of that cell. */
    if (frame_has_inner_guide(&g->frame)) {
        if (!grid_fit(g, method, resolution / 2, box_grown(g->cut, -g->step / 4)))
            return false;
        g->frame = frame_fit(extent, globe, resolution, g->step);
    }
    grid_find_edge_steps(g, 0);
    grid_find_edge_steps(g, 1);
    grid_take_in_edge_steps(g);
    grid_find_unmoved_steps(g, 0, &g->unmoved.min_x, &g->unmoved.max_x);
    grid_find_unmoved_steps(g, 1, &g->unmoved.min_y, &g->unmoved.max_y);
    return true;
}

void grid_move_edge_steps(const grid *g, size_t axis, uint32_t *steps, size_t count) {
    for (const edge_step *edge = g->edges[axis].at; edge < vec_end(&g->edges[axis]); edge++) {
        uint32_t from = edge->from, to = edge->to;
        for (size_t i = 0; from != to && i < count; i++)
            steps[i] = steps[i] == from ? to : steps[i];
    }
}
