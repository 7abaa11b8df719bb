/* Where a polygon is thinner than a step or two, its banks round onto each other and cancel. A ribbon is the polygon's
 * outline drawn with a pen that reaches one step each way. It is wide enough that noding cannot pinch it. */
#include "planar/fillers.h"
#include "planar/guides.h"
#include "planar/polygons.h"

#include <math.h>

#define LONG_POLYGON 4.0  /* resolutions */
#define SURE_TO_BREAK 1.5 /* steps of mean width */

/* The rings of one polygon. */
typedef struct polygon {
    const planar_path *rings;
    size_t ring_count, first_visit, end_visit;
    lattice_box box;
    double width; /* twice the area over the perimeter, which for a strip is its width */
} polygon;

typedef VEC(polygon) polygon_vec;

static double ring_area(const lattice_point *points, size_t count) {
    uint64_t sweep = 0;
    for (size_t i = 1; i < count; i++)
        sweep += lattice_sweep(points[i - 1], points[i]);
    return (double)(sweep_is_clockwise(sweep) ? 0 - sweep : sweep) / 2;
}

static double box_diagonal(lattice_box box) {
    return sqrt((double)lattice_dot(box.min, box.max, box.max));
}

/* The cut makes a shell of every ring that it meets, whatever its role. */
static double polygon_mean_width(const planar_input *input, const polygon *p) {
    lattice_box cut = {input->min, input->max};
    double area = 0, perimeter = 0;
    for (const planar_path *ring = p->rings; ring < p->rings + p->ring_count; ring++) {
        const lattice_point *points = input->source.points.at + ring->first;
        lattice_box box = lattice_box_around(points, ring->count);
        bool is_shell = ring == p->rings || lattice_on_border(cut, box.min) || lattice_on_border(cut, box.max);
        area += (is_shell ? 1 : -1) * ring_area(points, ring->count);
        for (size_t i = 1; i < ring->count; i++)
            perimeter += lattice_rough_length(points[i - 1], points[i]);
    }
    return 2 * fabs(area) / perimeter;
}

/* Lists the polygons that are long and on average thinner than the resolution. */
static bool find_thin_polygons(scope *s, const planar_input *input, polygon_vec *thin) {
    const planar_path *ring = input->source.paths.at, *end = ring + input->source.paths.count;
    for (size_t visit = 0; ring < end;) {
        polygon p = {.rings = ring, .first_visit = visit, .box = {{PLANAR_SPAN, PLANAR_SPAN}, {0, 0}}};
        do {
            p.box = lattice_box_join(p.box, lattice_box_around(input->source.points.at + ring->first, ring->count));
            visit += ring++->count;
        } while (ring < end && ring->role == PLANAR_HOLE && ring->feature == p.rings->feature);
        p.ring_count = (size_t)(ring - p.rings);
        p.end_visit = visit;
        if (box_diagonal(p.box) < LONG_POLYGON * input->resolution)
            continue;
        p.width = polygon_mean_width(input, &p);
        if (p.width < input->resolution && !vec_push(s, thin, p))
            return false;
    }
    return true;
}

/* Whether what the lattice leaves of a polygon has other rings than it had, or falls short of it. */
static bool polygon_differs(const planar_input *input, const polygon *p, const planar_paths *left) {
    size_t visible = 0;
    for (const planar_path *ring = p->rings; ring < p->rings + p->ring_count; ring++)
        visible += ring_area(input->source.points.at + ring->first, ring->count) >= planar_least_area(input);
    if (!left->paths.count || left->paths.count != visible)
        return true;
    lattice_box reached =
        lattice_box_grown(lattice_box_around(left->points.at, left->points.count), (int32_t)input->resolution);
    return !lattice_box_holds(reached, p->box.min) || !lattice_box_holds(reached, p->box.max);
}

/* Tries the polygon on its own. */
static bool polygon_breaks(scope *s, const planar_input *input, const polygon *p, bool *breaks) {
    *breaks = p->width < SURE_TO_BREAK;
    if (*breaks)
        return true;
    scope work = scope_child(s);
    planar_input alone = *input;
    planar_result left = {0};
    alone.source.paths.at = (planar_path *)p->rings;
    alone.source.paths.count = p->ring_count;
    alone.keeps_thin_polygons = false;
    bool ok = polygons_simplify(&work, &alone, &(planar_output){.s = &work, .result = &left});
    *breaks = ok && polygon_differs(input, p, &left.paths);
    scope_release(&work);
    return ok;
}

/* Marks the nodes of the polygons that are not thin. NULL on failure. */
static bool *find_solid_nodes(scope *s, const planar_input *input, const ring_usage *usage, const polygon_vec *thin) {
    bool *is_solid = scope_zalloc(s, usage->nodes.count, sizeof *is_solid);
    for (size_t i = 0, visit = 0; is_solid && i <= thin->count; i++) {
        size_t end = i < thin->count ? thin->at[i].first_visit : paths_point_count(&input->source);
        for (; visit < end; visit++)
            is_solid[usage->visits[visit]] = true;
        visit = i < thin->count ? thin->at[i].end_visit : end;
    }
    return is_solid;
}

typedef struct ribboner {
    scope *s, work;
    const planar_input *input;
    const ring_usage *usage;
    filler_set *fillers;
    const bool *is_solid; /* by node */
} ribboner;

/* A ribbon between solid neighbours would find no room. */
static bool edge_has_room(const ribboner *r, size_t visit) {
    const uint32_t *nodes = r->usage->visits + visit;
    return nodes[0] != nodes[1] &&
           (ring_usage_is_open(r->usage, visit) || !r->is_solid[nodes[0]] || !r->is_solid[nodes[1]]);
}

static bool polygon_has_room(const ribboner *r, const polygon *p) {
    size_t visit = p->first_visit;
    for (const planar_path *ring = p->rings; ring < p->rings + p->ring_count; ring++, visit++)
        for (size_t i = 0; i + 1 < ring->count; i++, visit++)
            if (edge_has_room(r, visit))
                return true;
    return false;
}

static bool ribboner_draw_edge(ribboner *r, const lattice_point *ends, lattice_box room, uint32_t feature) {
    static const lattice_point pen[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    keyed corners[8];
    for (size_t i = 0; i < 8; i++) {
        lattice_point p = {ends[i / 4].x + pen[i % 4].x, ends[i / 4].y + pen[i % 4].y};
        p = (lattice_point){MIN(MAX(p.x, room.min.x), room.max.x), MIN(MAX(p.y, room.min.y), room.max.y)};
        corners[i] = (keyed){lattice_key(p), 0};
    }
    return fillers_add_hull(r->s, r->fillers, corners, 8, feature, 1);
}

static bool ribboner_draw(ribboner *r, const polygon *p) {
    lattice_box room = guides_room(r->input, p->box);
    size_t visit = p->first_visit;
    for (const planar_path *ring = p->rings; ring < p->rings + p->ring_count; ring++, visit++)
        for (size_t i = 0; i + 1 < ring->count; i++, visit++)
            if (edge_has_room(r, visit) &&
                !ribboner_draw_edge(r, r->input->source.points.at + ring->first + i, room, ring->feature))
                return false;
    return true;
}

static bool ribboner_run(ribboner *r) {
    polygon_vec thin = {0};
    if (!find_thin_polygons(&r->work, r->input, &thin))
        return false;
    if (thin.count && !(r->is_solid = find_solid_nodes(&r->work, r->input, r->usage, &thin)))
        return false;
    for (size_t i = 0; i < thin.count; i++) {
        bool breaks = false;
        if (polygon_has_room(r, &thin.at[i]) && !polygon_breaks(&r->work, r->input, &thin.at[i], &breaks))
            return false;
        if (breaks && !ribboner_draw(r, &thin.at[i]))
            return false;
    }
    return true;
}

bool fillers_add_ribbons(scope *s, const planar_input *input, const ring_usage *usage, filler_set *fillers) {
    ribboner r = {.s = s, .work = scope_child(s), .input = input, .usage = usage, .fillers = fillers};
    bool ok = ribboner_run(&r);
    scope_release(&r.work);
    return ok;
}
