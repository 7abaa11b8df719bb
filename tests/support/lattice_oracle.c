#include "support/lattice_oracle.h"

#include <geos_c.h>
#include <math.h>

enum { PROBES = 120, MOST_FEATURES = 64 };

typedef struct spot {
    double x, y;
} spot;

typedef VEC(GEOSGeometry *) geometry_vec;

static spot spot_between(lattice_point a, lattice_point b, double part) {
    return (spot){a.x + part * (b.x - a.x), a.y + part * (b.y - a.y)};
}

/* How far the answer may lie from the input: the resolution, less what rounding to the lattice has used. */
static double scene_tolerance(const scene *k) {
    return k->input.resolution - sqrt(0.5);
}

static bool path_is_near(const lattice_paths *paths, const lattice_path *path, spot p, double distance) {
    const lattice_point *points = paths->points.at + path->first;
    for (size_t i = 0; i < path->count; i++) {
        lattice_point a = points[i ? i - 1 : 0], b = points[i];
        double dx = b.x - a.x, dy = b.y - a.y, x = p.x - a.x, y = p.y - a.y;
        double along = x * dx + y * dy, square = dx * dx + dy * dy;
        double part = along <= 0 ? 0 : MIN(along / square, 1);
        if ((x - part * dx) * (x - part * dx) + (y - part * dy) * (y - part * dy) <= distance * distance)
            return true;
    }
    return false;
}

/* LATTICE_NONE stands for any feature. */
static bool rings_are_near(const lattice_paths *paths, uint32_t feature, spot p, double distance) {
    for (size_t i = 0; i < paths->paths.count; i++) {
        const lattice_path *path = &paths->paths.at[i];
        if (path->role != LATTICE_LINE && (feature == LATTICE_NONE || feature == path->feature) &&
            path_is_near(paths, path, p, distance))
            return true;
    }
    return false;
}

/* A bit for each feature that covers the spot. */
static uint64_t features_covering(const lattice_paths *paths, spot p) {
    uint64_t features = 0, polygon = 0;
    for (size_t i = 0; i < paths->paths.count; i++) {
        const lattice_path *path = &paths->paths.at[i];
        assert_true(path->feature < MOST_FEATURES);
        if (path->role == LATTICE_SHELL) {
            features |= polygon;
            polygon = 0;
        }
        for (size_t j = 1; path->role != LATTICE_LINE && j < path->count; j++) {
            lattice_point a = paths->points.at[path->first + j - 1], b = paths->points.at[path->first + j];
            if ((a.y > p.y) != (b.y > p.y) && p.x < a.x + (p.y - a.y) * (b.x - a.x) / (b.y - a.y))
                polygon ^= UINT64_C(1) << path->feature;
        }
    }
    return features | polygon;
}

/* Anywhere, or just out of the tolerance's reach of an edge of these paths. */
static spot probe_choose(scene *k, const lattice_paths *paths) {
    spot p;
    if (paths->points.count < 2 || !rng_below(&k->random, 4)) {
        p.x = rng_between(&k->random, 0, k->input.max.x);
        p.y = rng_between(&k->random, 0, k->input.max.y);
        return p;
    }
    const lattice_point *edge = paths->points.at + rng_below(&k->random, (uint32_t)paths->points.count - 1);
    p = spot_between(edge[0], edge[1], rng_between(&k->random, 0, 1));
    double angle = rng_between(&k->random, 0, 6.2832), reach = scene_tolerance(k) + rng_between(&k->random, 0, 0.3);
    return (spot){p.x + reach * cos(angle), p.y + reach * sin(angle)};
}

static const char *check_fill(scene *k, const lattice_paths *result) {
    const lattice_paths *source = &k->input.source;
    for (int i = 0; i < PROBES; i++) {
        spot p = probe_choose(k, i % 2 ? source : result);
        if (features_covering(source, p) != features_covering(result, p) &&
            !rings_are_near(source, LATTICE_NONE, p, scene_tolerance(k)))
            return "the fill changed far from every boundary";
    }
    return NULL;
}

static const char *check_ring_distances(scene *k, const lattice_paths *result) {
    for (size_t i = 0; i < result->paths.count; i++) {
        const lattice_path *path = &result->paths.at[i];
        const lattice_point *points = result->points.at + path->first;
        for (size_t j = 0; path->role != LATTICE_LINE && j < 3 * (path->count - 1); j++) {
            spot p = spot_between(points[j / 3], points[j / 3 + 1], j % 3 ? rng_between(&k->random, 0, 1) : 0);
            if (!rings_are_near(&k->input.source, path->feature, p, scene_tolerance(k)))
                return "a ring is far from its source";
        }
    }
    return NULL;
}

static GEOSGeometry *ring_to_geos(GEOSContextHandle_t geos, const lattice_paths *paths, const lattice_path *path) {
    GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos, (unsigned)path->count, 2);
    const lattice_point *points = paths->points.at + path->first;
    for (unsigned i = 0; i < path->count; i++)
        GEOSCoordSeq_setXY_r(geos, sequence, i, points[i].x, points[i].y);
    char counter_clockwise = 0;
    assert_true(path->count >= 4 && GEOSCoordSeq_isCCW_r(geos, sequence, &counter_clockwise));
    assert_int_equal(counter_clockwise, path->role == LATTICE_SHELL);
    GEOSGeometry *ring = GEOSGeom_createLinearRing_r(geos, sequence);
    assert_non_null(ring);
    return ring;
}

/* A multipolygon for each feature that has a path. */
static geometry_vec features_to_geos(GEOSContextHandle_t geos, scope *s, const lattice_paths *paths) {
    geometry_vec features = {0}, polygons = {0}, rings = {0};
    for (size_t i = 0; i < paths->paths.count; i++) {
        const lattice_path *path = &paths->paths.at[i];
        bool last = i + 1 == paths->paths.count || path[1].feature != path->feature;
        if (path->role != LATTICE_LINE)
            assert_true(vec_push(s, &rings, ring_to_geos(geos, paths, path)));
        if (rings.count && (last || path[1].role != LATTICE_HOLE)) {
            unsigned holes = (unsigned)rings.count - 1;
            assert_true(vec_push(s, &polygons, GEOSGeom_createPolygon_r(geos, rings.at[0], rings.at + 1, holes)));
            rings.count = 0;
        }
        if (last) {
            unsigned count = (unsigned)polygons.count;
            assert_true(
                vec_push(s, &features, GEOSGeom_createCollection_r(geos, GEOS_MULTIPOLYGON, polygons.at, count)));
            polygons.count = 0;
        }
    }
    return features;
}

static double union_area(GEOSContextHandle_t geos, geometry_vec features) {
    GEOSGeometry *all = GEOSGeom_createEmptyPolygon_r(geos);
    for (size_t i = 0; i < features.count; i++) {
        GEOSGeometry *more = GEOSUnion_r(geos, all, features.at[i]);
        GEOSGeom_destroy_r(geos, all);
        all = more;
    }
    double area = 0;
    assert_true(GEOSArea_r(geos, all, &area));
    GEOSGeom_destroy_r(geos, all);
    return area;
}

static const char *check_geometries(GEOSContextHandle_t geos, const scene *k, geometry_vec features) {
    double total = 0;
    for (size_t i = 0; i < features.count; i++) {
        double area = 0;
        if (GEOSisValid_r(geos, features.at[i]) != 1 || !GEOSArea_r(geos, features.at[i], &area))
            return "a feature is invalid";
        total += area;
        for (size_t j = 0; k->disjoint && j < i; j++)
            if (GEOSRelatePattern_r(geos, features.at[i], features.at[j], "F********") != 1)
                return "two features overlap";
    }
    if (k->full && !k->disjoint)
        total = union_area(geos, features);
    return k->full && total != (double)k->input.max.x * k->input.max.y ? "a gap opened" : NULL;
}

const char *oracle_check_validity(scene *k, const lattice_paths *result) {
    for (size_t i = 1; i < result->paths.count; i++) {
        lattice_path a = result->paths.at[i - 1], b = result->paths.at[i];
        /* A feature has its lines first, and each hole follows a ring. */
        bool ring_before = a.feature == b.feature && a.role != LATTICE_LINE;
        if (a.feature > b.feature || b.role == (ring_before ? LATTICE_LINE : LATTICE_HOLE))
            return "the paths are out of order";
    }
    GEOSContextHandle_t geos = GEOS_init_r();
    geometry_vec features = features_to_geos(geos, &k->memory, result);
    const char *fault = check_geometries(geos, k, features);
    for (size_t i = 0; i < features.count; i++)
        GEOSGeom_destroy_r(geos, features.at[i]);
    GEOS_finish_r(geos);
    return fault;
}

/* Whether the vertices of `path`, and random spots between them, all lie within the tolerance of `other`. */
static bool path_follows(scene *k, const lattice_paths *paths, const lattice_path *path, const lattice_paths *others,
                         const lattice_path *other) {
    const lattice_point *points = paths->points.at + path->first;
    for (size_t j = 0; j < 3 * (path->count - 1); j++) {
        spot p = spot_between(points[j / 3], points[j / 3 + 1], j % 3 ? rng_between(&k->random, 0, 1) : 0);
        if (!path_is_near(others, other, p, scene_tolerance(k)))
            return false;
    }
    return true;
}

static bool path_visits(const lattice_paths *paths, const lattice_path *path, lattice_point p) {
    for (size_t i = 0; i < path->count; i++)
        if (same_point(paths->points.at[path->first + i], p))
            return true;
    return false;
}

/* Whether the line keeps its ends, and some of the points between in their order, with no repeats. */
static bool line_is_thinned(const lattice_point *from, size_t from_count, const lattice_point *to, size_t to_count) {
    size_t matched = 0;
    for (size_t i = 0; i < from_count && matched < to_count; i++)
        matched += same_point(from[i], to[matched]);
    for (size_t i = 1; i < to_count; i++)
        if (same_point(to[i - 1], to[i]))
            return false;
    return to_count > 1 && matched == to_count && same_point(from[0], to[0]) &&
           same_point(from[from_count - 1], to[to_count - 1]);
}

typedef struct line_pair {
    const lattice_path *source, *result;
} line_pair;

/* Lines that shared a point still do, or else it lay on a stretch that they share still. */
static bool lines_still_meet(scene *k, const lattice_paths *result, line_pair a, line_pair b) {
    const lattice_paths *source = &k->input.source;
    for (size_t i = 0; i < a.source->count; i++) {
        lattice_point p = source->points.at[a.source->first + i];
        bool met =
            !path_visits(source, b.source, p) || (path_visits(result, a.result, p) && path_visits(result, b.result, p));
        for (size_t j = 1; !met && j < a.result->count; j++) {
            lattice_path edge = {.first = a.result->first + j - 1, .count = 2};
            met = path_visits(result, b.result, result->points.at[edge.first]) &&
                  path_visits(result, b.result, result->points.at[edge.first + 1]) &&
                  path_is_near(result, &edge, (spot){p.x, p.y}, scene_tolerance(k));
        }
        if (!met)
            return false;
    }
    return true;
}

static bool line_moves(const lattice_paths *paths, const lattice_path *path) {
    for (size_t i = 1; i < path->count; i++)
        if (!same_point(paths->points.at[path->first], paths->points.at[path->first + i]))
            return true;
    return false;
}

static const char *check_line(scene *k, const lattice_paths *result, line_pair line) {
    const lattice_paths *source = &k->input.source;
    if (line.source->feature != line.result->feature ||
        !line_is_thinned(source->points.at + line.source->first, line.source->count,
                         result->points.at + line.result->first, line.result->count))
        return "a line is not its source thinned";
    bool near = path_follows(k, source, line.source, result, line.result) &&
                path_follows(k, result, line.result, source, line.source);
    return near ? NULL : "a line and its source are far apart";
}

/* Pairs each line of the source that has a length with the next of the result, and checks the pairs. */
static const char *check_lines(scene *k, const lattice_paths *result) {
    const lattice_paths *source = &k->input.source;
    VEC(line_pair) lines = {0};
    for (size_t i = 0; i < source->paths.count; i++)
        if (source->paths.at[i].role == LATTICE_LINE && line_moves(source, &source->paths.at[i]))
            assert_true(vec_push(&k->memory, &lines, (line_pair){&source->paths.at[i], NULL}));
    size_t count = 0;
    for (size_t i = 0; i < result->paths.count; i++)
        if (result->paths.at[i].role == LATTICE_LINE && count++ < lines.count)
            lines.at[count - 1].result = &result->paths.at[i];
    const char *fault = count == lines.count ? NULL : "lines were lost or added";
    for (size_t i = 0; !fault && i < count; i++) {
        fault = check_line(k, result, lines.at[i]);
        for (size_t j = 0; !fault && j < i; j++)
            fault = lines_still_meet(k, result, lines.at[i], lines.at[j]) ? NULL : "two lines no longer meet";
    }
    return fault;
}

const char *oracle_check_paths(scene *k, const lattice_paths *result) {
    const char *fault = oracle_check_validity(k, result);
    fault = fault ? fault : check_ring_distances(k, result);
    fault = fault ? fault : check_fill(k, result);
    return fault ? fault : check_lines(k, result);
}
