/* Where a polygon is thinner than a step or two, its banks round onto each other and cancel. A ribbon is the polygon's
 * outline drawn with a pen that reaches one step each way. It is wide enough that noding cannot pinch it. */
#include "lattice/fillers.h"
#include "lattice/guides.h"
#include "lattice/thin_polygons.h"

#include <math.h>

/* A stroke is the convex hull of a few edges that are nearly straight, which spares the graph many small faces. */
#define WIDEST_BULGE 1.25 /* steps */
enum { STROKE_EDGES_MAX = 10 };

/* A ribbon's banks are given so much drift that thinning can move them only this far, and cannot taper the ribbon. */
#define BANK_PLAY 0.9 /* steps */

typedef struct ribboner {
    scope *s, work;
    const lattice_input *input;
    const ring_usage *usage;
    filler_set *fillers;
    polygon_vec thin;
    /* By the index of its first point: each edge of a thin polygon that is a border with one that is not thin. A
     * ribbon would find no room there. */
    table hemmed_in;
} ribboner;

/* Marks by ring whether it belongs to a thin polygon, and by node whether another polygon passes there. */
static void ribboner_mark(const ribboner *r, bool *is_thin, bool *is_solid) {
    const stretch_vec *stretches = &r->usage->stretches;
    for (size_t k = 0; k < r->thin.count; k++) {
        const polygon *p = &r->thin.at[k];
        for (size_t i = 0; i < p->ring_count; i++)
            is_thin[p->rings + i - r->input->source.paths.at] = true;
    }
    for (size_t i = 0, first = 0; i < stretches->count; first += stretches->at[i++].count)
        for (size_t step = 0; !is_thin[stretches->at[i].ring] && step < stretches->at[i].count; step++)
            is_solid[r->usage->visits[first + step]] = true;
}

/* Fills `hemmed_in`. */
static bool ribboner_find_hemmed_in(ribboner *r) {
    const stretch_vec *stretches = &r->usage->stretches;
    bool *is_thin = scope_zalloc(&r->work, r->input->source.paths.count, sizeof *is_thin);
    bool *is_solid = scope_zalloc(&r->work, r->usage->nodes.count, sizeof *is_solid);
    if (!is_thin || !is_solid)
        return false;
    ribboner_mark(r, is_thin, is_solid);
    for (size_t i = 0, first = 0; i < stretches->count; first += stretches->at[i++].count) {
        for (size_t step = 0; is_thin[stretches->at[i].ring] && step + 1 < stretches->at[i].count; step++) {
            const uint32_t *nodes = r->usage->visits + first + step;
            bool is_hemmed_in = is_solid[nodes[0]] && is_solid[nodes[1]] && r->usage->is_border[first + step];
            if (is_hemmed_in && !table_put(&r->work, &r->hemmed_in, stretches->at[i].first + step, 0))
                return false;
        }
    }
    return true;
}

/* Whether a ribbon along this edge could add anything. `index` is the edge's first point. */
static bool edge_has_room(const ribboner *r, size_t index) {
    const lattice_point *ends = r->input->source.points.at + index;
    return !lattice_equal(ends[0], ends[1]) && table_get(&r->hemmed_in, index) == TABLE_NONE;
}

static bool polygon_has_room(const ribboner *r, const polygon *p) {
    for (const lattice_path *ring = p->rings; ring < p->rings + p->ring_count; ring++)
        for (size_t i = ring->first; i + 1 < ring->first + ring->count; i++)
            if (edge_has_room(r, i))
                return true;
    return false;
}

/* How many edges, from the point at `first` on and up to that at `last`, can be drawn in one stroke. Sets `bulge` to
 * the width of the band that they lie in. */
static size_t ribboner_measure_stroke(const ribboner *r, size_t first, size_t last, double *bulge) {
    const lattice_point *points = r->input->source.points.at + first;
    double allowed = MIN(r->input->resolution - 1 - 2 * ROUNDING_ERROR, WIDEST_BULGE);
    size_t edges = 1;
    *bulge = 0;
    for (; edges < MIN(last - first, STROKE_EDGES_MAX) && edge_has_room(r, first + edges); edges++) {
        lattice_point a = points[0], b = points[edges + 1];
        int64_t low = 0, high = 0, square = lattice_dot(a, b, b);
        bool overshoots = false;
        for (size_t i = 1; i <= edges; i++) {
            int64_t cross = lattice_cross(a, b, points[i]), along = lattice_dot(a, b, points[i]);
            low = MIN(low, cross);
            high = MAX(high, cross);
            overshoots |= along <= 0 || along >= square;
        }
        if (overshoots || (double)(high - low) > allowed * sqrt((double)square) || shortcut_is_too_long(r->input, a, b))
            break;
        *bulge = (double)(high - low) / sqrt((double)square);
    }
    return edges;
}

/* Adds the hull of the pen's four tips at each of the points, kept within `room`. */
static bool ribboner_draw_stroke(ribboner *r, const lattice_point *points, size_t count, lattice_box room,
                                 uint32_t feature, double bulge) {
    static const lattice_point pen[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    keyed corners[4 * (STROKE_EDGES_MAX + 1)];
    for (size_t i = 0; i < 4 * count; i++) {
        lattice_point p = {points[i / 4].x + pen[i % 4].x, points[i / 4].y + pen[i % 4].y};
        p = (lattice_point){MIN(MAX(p.x, room.min.x), room.max.x), MIN(MAX(p.y, room.min.y), room.max.y)};
        corners[i] = (keyed){lattice_key(p), 0};
    }
    double drift = MAX(1 + bulge, r->input->resolution - ROUNDING_ERROR - BANK_PLAY);
    return fillers_add_hull(r->s, r->fillers, corners, 4 * count, feature, drift);
}

/* Draws along each edge of the polygon that has room. */
static bool ribboner_draw(ribboner *r, const polygon *p) {
    lattice_box room = guides_room(r->input, p->box);
    for (const lattice_path *ring = p->rings; ring < p->rings + p->ring_count; ring++) {
        size_t first = ring->first, last = first + ring->count - 1;
        while (first < last) {
            if (!edge_has_room(r, first)) {
                first++;
                continue;
            }
            double bulge;
            size_t edges = ribboner_measure_stroke(r, first, last, &bulge);
            if (!ribboner_draw_stroke(r, r->input->source.points.at + first, edges + 1, room, ring->feature, bulge))
                return false;
            first += edges;
        }
    }
    return true;
}

static bool ribboner_run(ribboner *r) {
    if (!find_thin_polygons(&r->work, r->input, &r->thin))
        return false;
    if (r->thin.count && !ribboner_find_hemmed_in(r))
        return false;
    for (size_t i = 0; i < r->thin.count; i++) {
        const polygon *p = &r->thin.at[i];
        bool breaks = false;
        if (polygon_has_room(r, p) && !polygon_breaks(&r->work, r->input, p, &breaks))
            return false;
        if (breaks && !ribboner_draw(r, p))
            return false;
    }
    return true;
}

bool fillers_add_ribbons(scope *s, const lattice_input *input, const ring_usage *usage, filler_set *fillers) {
    ribboner r = {.s = s, .work = scope_child(s), .input = input, .usage = usage, .fillers = fillers};
    bool ok = ribboner_run(&r);
    scope_release(&r.work);
    return ok;
}
