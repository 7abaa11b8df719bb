#include "lattice/thin_polygons.h"

#include "lattice/polygons.h"

#include <math.h>

#define LONG_POLYGON 4.0  /* resolutions */
#define STRIDE 2.0        /* resolutions: lengths are measured in strides of this */
#define SURE_TO_BREAK 1.5 /* steps of mean width */

enum { SKIM = 8, SKIMMED_RING_MIN = 128, SMALL_RING = 24 }; /* points */

/* Whether the box's diagonal is shorter than this. */
static bool box_is_shorter(lattice_box box, double length) {
    return (double)lattice_dot(box.min, box.max, box.max) < length * length;
}

/* A ring as seen at a resolution, which passes over the bays of a ragged shore. */
typedef struct outline {
    lattice_box box;
    double area, length;
} outline;

/* Measures a ring. Its length is that of a walk with long strides. Where a long ring has a point at every step, it is
 * enough to look at one in SKIM. */
static outline ring_skim(const lattice_point *points, size_t count, double resolution) {
    outline seen = {.box = {points[0], points[0]}};
    int32_t stride = (int32_t)(STRIDE * resolution);
    lattice_point footprint = points[0];
    uint64_t sweep = 0;
    for (size_t i = 0; i + 1 < count;) {
        lattice_point from = points[i];
        bool skims = count >= SKIMMED_RING_MIN && i + SKIM < count && lattice_walk(from, points[i + SKIM]) <= 2 * SKIM;
        i += skims ? SKIM : 1;
        lattice_point to = points[i];
        sweep += lattice_sweep(from, to);
        seen.box = lattice_box_join(seen.box, (lattice_box){to, to});
        if (MAX(abs(to.x - footprint.x), abs(to.y - footprint.y)) >= stride || i + 1 == count) {
            seen.length += sqrt((double)lattice_dot(footprint, to, to));
            footprint = to;
        }
    }
    seen.area = sweep_area(sweep);
    return seen;
}

/* Sets the polygon's width. A ring that meets the cut counts as a shell whatever its role, since the cut may have made
 * it one. Holes too small to see count as filled. */
static void polygon_measure(const lattice_input *input, polygon *p) {
    lattice_box cut = lattice_input_cut(input);
    double area = 0, perimeter = 0;
    for (const lattice_path *ring = p->rings; ring < p->rings + p->ring_count; ring++) {
        outline seen = ring_skim(input->source.points.at + ring->first, ring->count, input->resolution);
        bool is_shell =
            ring == p->rings || lattice_on_border(cut, seen.box.min) || lattice_on_border(cut, seen.box.max);
        if (!is_shell && box_is_shorter(seen.box, STRIDE * input->resolution))
            continue;
        area += is_shell ? seen.area : -seen.area;
        perimeter += seen.length;
    }
    p->width = perimeter > 0 ? 2 * fabs(area) / perimeter : 0;
}

static lattice_box polygon_box(const lattice_input *input, const polygon *p) {
    lattice_box box = {{LATTICE_SPAN, LATTICE_SPAN}, {0, 0}};
    for (const lattice_path *ring = p->rings; ring < p->rings + p->ring_count; ring++)
        box = lattice_box_join(box, lattice_box_around(input->source.points.at + ring->first, ring->count));
    return box;
}

/* Whether a polygon is both long and narrow. If so, its box and width are set. Most small polygons are short and most
 * large ones are wide, so each kind gets that test first. */
static bool polygon_is_thin(const lattice_input *input, polygon *p) {
    bool is_large = p->rings->count >= SKIMMED_RING_MIN;
    if (is_large)
        polygon_measure(input, p);
    if (p->width >= input->resolution)
        return false;
    p->box = polygon_box(input, p);
    if (box_is_shorter(p->box, LONG_POLYGON * input->resolution))
        return false;
    if (!is_large)
        polygon_measure(input, p);
    return p->width < input->resolution;
}

bool find_thin_polygons(scope *s, const lattice_input *input, polygon_vec *thin) {
    const lattice_path *ring = input->source.paths.at, *end = ring + input->source.paths.count;
    while (ring < end) {
        polygon p = {.rings = ring++};
        while (ring < end && ring->role == LATTICE_HOLE && ring->feature == p.rings->feature)
            ring++;
        p.ring_count = (size_t)(ring - p.rings);
        if (polygon_is_thin(input, &p) && !vec_push(s, thin, p))
            return false;
    }
    return true;
}

/* Whether what the lattice leaves of a polygon has other rings than it had, or falls short of it. */
static bool polygon_differs(const lattice_input *input, const polygon *p, const lattice_paths *left) {
    size_t visible = 0;
    for (const lattice_path *ring = p->rings; ring < p->rings + p->ring_count; ring++)
        visible += lattice_ring_area(input->source.points.at + ring->first, ring->count) >= lattice_least_area(input);
    if (!left->paths.count || left->paths.count != visible)
        return true;
    lattice_box reached =
        lattice_box_grown(lattice_box_around(left->points.at, left->points.count), (int32_t)input->resolution);
    return !lattice_box_holds(reached, p->box.min) || !lattice_box_holds(reached, p->box.max);
}

/* Whether noding would leave a ring as it is: no edge meets the pixel of another's vertex, or crosses another. */
static bool ring_is_clear(const lattice_point *points, size_t count) {
    for (size_t edge = 0; edge + 1 < count; edge++) {
        lattice_point a = points[edge], b = points[edge + 1];
        lattice_box box = lattice_box_of(a, b);
        for (size_t i = 0; i + 1 < count; i++) {
            lattice_point p = points[i], q = points[i + 1];
            if (i == edge || i == (edge + 1) % (count - 1))
                continue;
            int64_t side = lattice_cross(a, b, p);
            if (lattice_box_holds(box, p) && 2 * llabs(side) <= lattice_walk(a, b))
                return false;
            bool is_next = (i + 1) % (count - 1) == edge;
            if (!is_next && (side > 0) != (lattice_cross(a, b, q) > 0) &&
                (lattice_cross(p, q, a) > 0) != (lattice_cross(p, q, b) > 0))
                return false;
        }
    }
    return true;
}

bool polygon_surely_holds(const lattice_input *input, const polygon *p) {
    const lattice_point *points = input->source.points.at + p->rings->first;
    return p->ring_count == 1 && p->rings->count <= SMALL_RING &&
           lattice_ring_area(points, p->rings->count) >= lattice_least_area(input) &&
           ring_is_clear(points, p->rings->count);
}

bool polygon_breaks(scope *s, const lattice_input *input, const polygon *p, bool *breaks) {
    *breaks = p->width < SURE_TO_BREAK;
    if (*breaks || polygon_surely_holds(input, p))
        return true;
    scope work = scope_child(s);
    lattice_input alone = *input;
    lattice_result left = {0};
    alone.source.paths.at = (lattice_path *)p->rings;
    alone.source.paths.count = p->ring_count;
    alone.keeps_thin_polygons = false;
    bool ok = polygons_simplify(&work, &alone, &(lattice_output){.s = &work, .result = &left});
    *breaks = ok && polygon_differs(input, p, &left.paths);
    scope_release(&work);
    return ok;
}
