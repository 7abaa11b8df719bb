/* The projection is known only through a callback. So all is judged from a grid of 5 by 5 samples over a box, and a box
 * that does not pass is halved. */
#include "tile/panes.h"

#include "geometry/predicates.h"

enum { SIDE = 5, SAMPLES = SIDE * SIDE, MIDDLE = SAMPLES / 2 };

#define SCALE_RATIO_MAX 2 /* within a pane */
#define BOXES_MAX 1500    /* that are looked at. Where that is not enough, panes stay larger */
#define SIDE_LEAST 2      /* units. A box is not halved below this */
#define BEND_MAX 0.2      /* units by which a segment may stray, when it is taken to stay straight */
#define INSET 0x1p-10     /* units: samples keep off the antimeridian */
#define DATUM_METRES 1000 /* by so much a point may come back elsewhere, with another datum shift */
#define REACH_MAX 0.4     /* of the world's width. Points that are farther apart may have wrapped round it */

/* A grid of points, row by row. One that could not be projected is NaN, and the others are called placed. */
typedef struct samples {
    double x[SAMPLES], y[SAMPLES];
} samples;

typedef struct planning {
    scope *s;
    const projection *p;
    pstx_box extent;
    pstx_box footprint; /* around the extent, in the tile. BOX_ALL if that is not known */
    point period;       /* the layer's coordinates move by this with a turn of the earth, or else it is 0 */
    pane_vec *panes;
    double side_least; /* SIDE_LEAST, or more if that took too many boxes */
    size_t box_count;  /* that have been looked at */
} planning;

static samples samples_over(pstx_box box) {
    samples grid;
    for (size_t row = 0; row < SIDE; row++) {
        for (size_t column = 0; column < SIDE; column++) {
            grid.x[row * SIDE + column] = box.min_x + (box.max_x - box.min_x) * (double)column / (SIDE - 1);
            grid.y[row * SIDE + column] = box.min_y + (box.max_y - box.min_y) * (double)row / (SIDE - 1);
        }
    }
    return grid;
}

static size_t count_placed(const samples *grid) {
    size_t count = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        count += isfinite(grid->x[i]) ? 1 : 0;
    return count;
}

static pstx_box box_of_placed(const samples *grid) {
    pstx_box box = BOX_EMPTY;
    for (size_t i = 0; i < SAMPLES; i++)
        if (isfinite(grid->x[i]))
            box = box_union(box, (pstx_box){grid->x[i], grid->y[i], grid->x[i], grid->y[i]});
    return box;
}

/* How far, in x and in y, a sample lies at most from the middle of two neighbours, in any of four directions. */
static point greatest_bend(const samples *grid) {
    static const size_t steps[] = {1, SIDE - 1, SIDE, SIDE + 1}; /* along a row, a diagonal, a column, a diagonal */
    point most = {0, 0};
    for (size_t i = 0; i < SAMPLES; i++) {
        bool inner_x = i % SIDE && i % SIDE != SIDE - 1, inner_y = i >= SIDE && i < SAMPLES - SIDE;
        for (size_t k = 0; k < 4; k++) {
            size_t step = steps[k];
            if ((step != SIDE && !inner_x) || (step != 1 && !inner_y))
                continue;
            most.x = fmax(most.x, fabs((grid->x[i - step] + grid->x[i + step]) / 2 - grid->x[i]));
            most.y = fmax(most.y, fabs((grid->y[i - step] + grid->y[i + step]) / 2 - grid->y[i]));
        }
    }
    return most;
}

/* The samples' box, with room for what bulges out between them. */
static pstx_box box_with_bulges(const samples *grid) {
    pstx_box box = box_of_placed(grid);
    point bend = greatest_bend(grid);
    return (pstx_box){box.min_x - bend.x, box.min_y - bend.y, box.max_x + bend.x, box.max_y + bend.y};
}

/* Whether the samples of a box in the layer, now in the tile, come back to about where they were. */
static bool samples_return(const projection *p, samples grid, pstx_box box) {
    const samples start = samples_over(box);
    double tolerance = box_side(box) / 8 + (fabs(box.min_x) + fabs(box.min_y)) / 1000;
    projection_to_layer(p, grid.x, grid.y, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++)
        if (!(hypot(grid.x[i] - start.x[i], grid.y[i] - start.y[i]) <= tolerance))
            return false;
    return true;
}

/* A generous box in the tile around all of the layer, outside which no pane is needed. BOX_ALL if the samples cannot be
 * trusted to give one. */
static pstx_box find_footprint(const projection *p, pstx_box extent) {
    samples grid = samples_over(extent);
    double x = grid.x[MIDDLE], y = grid.y[MIDDLE];
    projection_to_tile(p, TILE_UNITS / 2.0, &x, &y, 1);
    if (!isfinite(x))
        return BOX_ALL;
    projection_to_tile(p, x, grid.x, grid.y, SAMPLES);
    pstx_box box = box_with_bulges(&grid);
    bool is_known = box.max_x - box.min_x < REACH_MAX * p->world && samples_return(p, grid, extent);
    return is_known ? box_grown(box, box_side(box) / 8 + TILE_BUFFER / 4.0) : BOX_ALL;
}

/* How far the layer's coordinates move with a turn of the earth, or 0 if they do not repeat. Longitudes repeat, and so
 * does x in a cylindrical projection. */
static point find_period(const projection *p) {
    if (p->globe)
        return globe_is_turned(p->globe) ? (point){0, globe_turn(p->globe)} : (point){globe_turn(p->globe), 0};
    /* Two places a 16th of a turn apart on the equator, and one far north of the first. */
    const double x = p->world / 2 - p->left + p->world / 100, y = p->world / 2 - p->top, north = y - p->world / 4;
    double xs[3] = {x, x + p->world / 16, x}, ys[3] = {y, y, north};
    projection_to_layer(p, xs, ys, 3);
    const point period = {16 * (xs[1] - xs[0]), 16 * (ys[1] - ys[0])};
    /* If that is a period, the northern place must land on itself when it is moved by it. */
    double turned_x = xs[2] + period.x, turned_y = ys[2] + period.y;
    projection_to_tile(p, x, &turned_x, &turned_y, 1);
    return hypot(turned_x - x, turned_y - north) < p->world * 1e-9 ? period : (point){0, 0};
}

/* Whether a box meets the footprint, in this copy of the world or in one beside it. */
static bool meets_footprint(const planning *g, pstx_box box) {
    for (int copy = -1; copy <= 1; copy++) {
        double shift = copy * g->p->world;
        if (box_meets(g->footprint, (pstx_box){box.min_x + shift, box.min_y, box.max_x + shift, box.max_y}))
            return true;
    }
    return false;
}

/* Makes longitudes run on, and not jump by a turn. */
static void unwrap_longitudes(const pstx_box *globe, samples *grid) {
    double *longitudes = globe_is_turned(globe) ? grid->y : grid->x;
    double turn = globe_turn(globe), middle = longitudes[MIDDLE];
    for (size_t i = 0; isfinite(middle) && i < SAMPLES; i++)
        longitudes[i] -= turn * round((longitudes[i] - middle) / turn);
}

/* Gives the places in the layer of a box's samples. Far outside its area a projection gives nonsense, so each is
 * projected back, and counts as not placed unless it lands near where it started. `*miss` gets how far off the placed
 * ones landed at most, in units. */
static samples sample_layer(const projection *p, pstx_box box, double *miss) {
    const samples start = samples_over(box_grown(box, -INSET));
    samples places = start;
    projection_to_layer(p, places.x, places.y, SAMPLES);
    samples back = places;
    projection_to_tile(p, start.x[MIDDLE], back.x, back.y, SAMPLES);
    double tolerance = MAX(box_side(box) / 16, DATUM_METRES * p->world / EQUATOR_METRES);
    *miss = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        double distance = hypot(back.x[i] - start.x[i], back.y[i] - start.y[i]);
        if (distance <= tolerance)
            *miss = MAX(*miss, distance);
        else
            places.x[i] = places.y[i] = NAN;
    }
    if (p->globe)
        unwrap_longitudes(p->globe, &places);
    return places;
}

/* The least and greatest length in the layer of a unit in the tile, over all directions. */
typedef struct scale {
    double least, greatest;
} scale;

/* The scale in the cell whose first corner is sample `i`: the singular values of the projection's derivative, whose
 * columns are `u` and `v`. Both are 0 where a corner is not placed. */
static scale scale_in_cell(const samples *places, size_t i, pstx_box box) {
    const double *x = places->x + i, *y = places->y + i;
    double per_x = (SIDE - 1) / (box.max_x - box.min_x) / 2, per_y = (SIDE - 1) / (box.max_y - box.min_y) / 2;
    point u = {(x[1] - x[0] + x[SIDE + 1] - x[SIDE]) * per_x, (y[1] - y[0] + y[SIDE + 1] - y[SIDE]) * per_x};
    point v = {(x[SIDE] - x[0] + x[SIDE + 1] - x[1]) * per_y, (y[SIDE] - y[0] + y[SIDE + 1] - y[1]) * per_y};
    double sum = hypot(u.x + v.y, u.y - v.x), difference = hypot(u.x - v.y, u.y + v.x);
    return isfinite(sum + difference) ? (scale){fabs(sum - difference) / 2, (sum + difference) / 2} : (scale){0, 0};
}

/* The larger over the smaller, for two lengths that may be 0. */
static double ratio_of(double a, double b) {
    if (a == b)
        return 1;
    return MIN(a, b) > 0 ? MAX(a, b) / MIN(a, b) : INFINITY;
}

/* By what factor the scale differs between two cells. */
static double scale_change(scale a, scale b) {
    return MAX(ratio_of(a.least, b.least), ratio_of(a.greatest, b.greatest));
}

typedef struct scales {
    scale all;                       /* of the cells that have one */
    double change_in_x, change_in_y; /* the greatest between two cells of a row, and of a column */
} scales;

/* Measures the scale in each cell of the grid of samples, and how much it changes along each axis. */
static scales measure_scales(const samples *places, pstx_box box) {
    enum { CELLS = SIDE - 1 };
    scale cells[CELLS][CELLS];
    scales found = {.all = {.least = INFINITY, .greatest = 0}, .change_in_x = 1, .change_in_y = 1};
    for (size_t row = 0; row < CELLS; row++) {
        for (size_t column = 0; column < CELLS; column++) {
            scale own = cells[row][column] = scale_in_cell(places, row * SIDE + column, box);
            if (own.least > 0)
                found.all = (scale){MIN(found.all.least, own.least), MAX(found.all.greatest, own.greatest)};
            for (size_t before = 0; before < column; before++) {
                double change = scale_change(own, cells[row][before]);
                found.change_in_x = MAX(found.change_in_x, change);
            }
            for (size_t before = 0; before < row; before++) {
                double change = scale_change(own, cells[before][column]);
                found.change_in_y = MAX(found.change_in_y, change);
            }
        }
    }
    return found;
}

/* Whether all of a pane's window lands in one piece, on the pane's side of the world. It also sets the pane's
 * `straight_share`. */
static bool window_is_tame(const projection *p, pane *own) {
    samples grid = samples_over(own->window);
    double middle = own->box.min_x / 2 + own->box.max_x / 2;
    projection_to_tile(p, middle, grid.x, grid.y, SAMPLES);
    pstx_box landed = box_union(box_of_placed(&grid), own->box);
    point bend = greatest_bend(&grid);
    /* That bend is of a segment across half the window, and grows with the square of the length. */
    own->straight_share = sqrt(BEND_MAX / MAX(hypot(bend.x, bend.y), DBL_MIN)) / 2;
    return count_placed(&grid) && MAX(middle - landed.min_x, landed.max_x - middle) < REACH_MAX * p->world &&
           bend.x < p->world / 16;
}

/* The window, moved by whole turns of the earth. */
static pstx_box window_turned(const planning *g, pstx_box window, int turns) {
    point by = {turns * g->period.x, turns * g->period.y};
    return (pstx_box){window.min_x + by.x, window.min_y + by.y, window.max_x + by.x, window.max_y + by.y};
}

static bool meets_layer(const planning *g, pstx_box window) {
    return box_meets(window, g->extent) || box_meets(window_turned(g, window, -1), g->extent) ||
           box_meets(window_turned(g, window, 1), g->extent);
}

/* Adds a pane once for each turn of the earth in which the layer has coordinates there. It may have them from 0 to 360
 * degrees, or beyond. */
static bool add_pane(planning *g, pane own) {
    bool repeats = g->period.x != 0 || g->period.y != 0;
    int most = repeats ? 1 : 0;
    for (int turns = -most; turns <= most; turns++) {
        pane turned = own;
        turned.window = window_turned(g, own.window, turns);
        if (box_meets(turned.window, g->extent) && !vec_push(g->s, g->panes, turned))
            return false;
    }
    return true;
}

/* The pane that a box would make. Its window has room for samples that came back off their place, for what lies
 * between a placed sample and one that is not, and for the rim outside the samples, so that windows overlap. */
static pane pane_of_box(pstx_box box, const samples *places, const scales *found, double miss) {
    double change = MAX(found->change_in_x, found->change_in_y);
    /* The scale goes on changing from the middle of the outer cells to their sides, by a sixth as much. */
    double at_sides = pow(MIN(change, SCALE_RATIO_MAX), 1.0 / 6);
    double unsampled = count_placed(places) == SAMPLES ? 0 : box_side(box) / (SIDE - 1);
    double rim = 2 * SCALE_RATIO_MAX * INSET; /* along a diagonal, and where the scale is greater than measured */
    return (pane){.box = box,
                  .window = box_grown(box_with_bulges(places), (miss + unsampled + rim) * found->all.greatest),
                  .unit = found->all.least / at_sides};
}

static bool plan_box(planning *g, pstx_box box);

/* NOLINTNEXTLINE(misc-no-recursion): SIDE_LEAST bounds it. */
static bool plan_halves(planning *g, pstx_box box, bool is_across_x) {
    pstx_box first = box, second = box;
    if (is_across_x)
        first.max_x = second.min_x = box.min_x / 2 + box.max_x / 2;
    else
        first.max_y = second.min_y = box.min_y / 2 + box.max_y / 2;
    return plan_box(g, first) && plan_box(g, second);
}

/* Makes a pane of a box, or halves it, or drops it if the layer can have nothing there. */
/* NOLINTNEXTLINE(misc-no-recursion): SIDE_LEAST bounds it. */
static bool plan_box(planning *g, pstx_box box) {
    if (!meets_footprint(g, box))
        return true;
    g->box_count++;
    if (g->box_count > BOXES_MAX)
        return true;
    double miss, width = box.max_x - box.min_x, height = box.max_y - box.min_y;
    const samples places = sample_layer(g->p, box, &miss);
    size_t placed = count_placed(&places);
    if (!placed) {
        /* In a large box, all of the projection's area may lie between the samples. */
        if (box_side(box) <= MAX(g->p->world / 32, g->side_least))
            return true;
        return plan_halves(g, box, width >= height);
    }

    scales found = measure_scales(&places, box);
    bool is_even = MAX(found.change_in_x, found.change_in_y) <= SCALE_RATIO_MAX && placed == SAMPLES;
    pane own = pane_of_box(box, &places, &found, miss);
    if (is_even && !meets_layer(g, own.window))
        return true;

    /* Halve the axis along which the scale changes more, or else the longer side. */
    bool is_across_x = width >= height;
    if (!is_even && found.change_in_x != found.change_in_y)
        is_across_x = found.change_in_x > found.change_in_y;
    bool can_halve = (is_across_x ? width : height) >= 2 * g->side_least;
    if ((is_even || !can_halve) && isfinite(own.unit) && window_is_tame(g->p, &own))
        return add_pane(g, own);
    if (!can_halve)
        return true;
    return plan_halves(g, box, is_across_x);
}

/* Plans the tile with its buffer, from the start. */
static bool plan_tile(planning *g) {
    /* A buffer that lies beyond the antimeridian is a box of its own. */
    const double low = -TILE_BUFFER, high = TILE_UNITS + TILE_BUFFER;
    const double cuts[] = {low, MAX(low, -g->p->left), MIN(high, g->p->world - g->p->left), high};
    g->panes->count = g->box_count = 0;
    for (size_t i = 0; i < 3; i++)
        if (cuts[i] < cuts[i + 1] && !plan_box(g, (pstx_box){cuts[i], low, cuts[i + 1], high}))
            return false;
    return true;
}

bool panes_plan(scope *s, const projection *p, pstx_box extent, pane_vec *panes) {
    if (box_is_empty(extent))
        return true;
    planning g = {.s = s, .p = p, .extent = extent, .panes = panes, .side_least = SIDE_LEAST};
    g.footprint = find_footprint(p, extent);
    g.period = find_period(p);
    /* A plan that takes too many boxes is made again, with larger least ones. */
    for (;;) {
        if (!plan_tile(&g))
            return false;
        if (g.box_count <= BOXES_MAX)
            return true;
        g.side_least *= 4;
    }
}
