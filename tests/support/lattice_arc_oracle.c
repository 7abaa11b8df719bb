#include "support/lattice_oracle.h"

#include <geos_c.h>
#include <stdlib.h>

/* An edge with a feature on its left, or one of a line. It has no padding, so bytes compare. */
typedef struct side {
    lattice_point from, to;
    uint32_t feature;
} side;

typedef VEC(side) side_vec;

static int side_compare(const void *a, const void *b) {
    return memcmp(a, b, sizeof(side));
}

static bool point_precedes(lattice_point a, lattice_point b) {
    return a.x != b.x ? a.x < b.x : a.y < b.y;
}

/* Adds a path's edges. Those of a line get one direction, whichever way it runs. */
static void sides_add(scope *s, side_vec *sides, const lattice_point *points, size_t count, uint32_t feature,
                      bool backwards) {
    for (size_t i = 1; i < count; i++) {
        bool swap = feature == LATTICE_NONE ? point_precedes(points[i], points[i - 1]) : backwards;
        assert_true(vec_push(s, sides, (side){points[i - !swap], points[i - swap], feature}));
    }
}

static bool arc_is_line(const lattice_arc *arc) {
    return arc->left == LATTICE_NONE && arc->right == LATTICE_NONE;
}

/* Whether the arcs have just the edges of the paths. An edge that several lines share counts once. */
static bool arcs_rebuild(scope *s, const lattice_paths *result, const lattice_arcs *arcs) {
    side_vec expected = {0}, found = {0};
    if (!vec_reserve(s, &expected, 1) || !vec_reserve(s, &found, 1) || !expected.at || !found.at)
        return false;
    for (size_t i = 0; i < result->paths.count; i++) {
        lattice_path path = result->paths.at[i];
        sides_add(s, &expected, result->points.at + path.first, path.count,
                  path.role == LATTICE_LINE ? LATTICE_NONE : path.feature, false);
    }
    for (size_t i = 0; i < arcs->arcs.count; i++) {
        lattice_arc arc = arcs->arcs.at[i];
        if (arc.left != LATTICE_NONE || arc_is_line(&arc))
            sides_add(s, &found, arcs->points.at + arc.first, arc.count, arc.left, false);
        if (arc.right != LATTICE_NONE)
            sides_add(s, &found, arcs->points.at + arc.first, arc.count, arc.right, true);
    }
    qsort(expected.at, expected.count, sizeof(side), side_compare);
    qsort(found.at, found.count, sizeof(side), side_compare);
    size_t kept = 0;
    for (size_t i = 0; i < expected.count; i++)
        if (!kept || expected.at[i].feature != LATTICE_NONE || side_compare(&expected.at[kept - 1], &expected.at[i]))
            expected.at[kept++] = expected.at[i];
    return kept == found.count && !memcmp(expected.at, found.at, kept * sizeof(side));
}

/* Whether arc i has the points of the one before it, for other features. */
static bool arc_repeats(const lattice_arcs *arcs, size_t i) {
    return i && arcs->arcs.at[i].first == arcs->arcs.at[i - 1].first;
}

static bool features_ascend(uint32_t before, uint32_t after) {
    return before < after || after == LATTICE_NONE;
}

static bool repeats_are_ordered(const lattice_arcs *arcs) {
    for (size_t i = 1; i < arcs->arcs.count; i++) {
        const lattice_arc *arc = &arcs->arcs.at[i];
        if (arc_repeats(arcs, i) && !(features_ascend(arc[-1].left, arc->left) &&
                                      features_ascend(arc[-1].right, arc->right) && !arc_is_line(arc)))
            return false;
    }
    return true;
}

static bool line_ends_at(const lattice_paths *result, lattice_point p) {
    for (size_t i = 0; i < result->paths.count; i++) {
        lattice_path path = result->paths.at[i];
        if (path.role == LATTICE_LINE && (same_point(result->points.at[path.first], p) ||
                                          same_point(result->points.at[path.first + path.count - 1], p)))
            return true;
    }
    return false;
}

typedef struct junction {
    lattice_point point;
    unsigned degrees[2]; /* of borders and of lines */
    bool on_ring[2];
} junction;

/* Nodes are numbered in the order in which the arcs reach them, and no two arcs could have been one. */
static const char *check_junctions(scope *s, const lattice_paths *result, const lattice_arcs *arcs) {
    junction *nodes = scope_zalloc(s, 2 * arcs->arcs.count, sizeof *nodes);
    assert_non_null(nodes);
    size_t count = 0;
    for (size_t end = 0; end < 2 * arcs->arcs.count; end++) {
        const lattice_arc *arc = &arcs->arcs.at[end / 2];
        lattice_point p = arcs->points.at[arc->first + (end % 2 ? arc->count - 1 : 0)];
        size_t node = 0;
        while (node < count && !same_point(nodes[node].point, p))
            node++;
        if (node != (end % 2 ? arc->end_node : arc->start_node))
            return "nodes are not numbered by their points, as they come";
        count = MAX(count, node + 1);
        nodes[node].point = p;
        nodes[node].degrees[arc_is_line(arc)] += !arc_repeats(arcs, end / 2);
        nodes[node].on_ring[arc_is_line(arc)] |= arc->start_node == arc->end_node;
    }
    for (size_t i = 0; i < count; i++)
        if ((nodes[i].degrees[0] == 2 && !nodes[i].on_ring[0]) ||
            (nodes[i].degrees[1] == 2 && !line_ends_at(result, nodes[i].point)))
            return "an arc ends where there is no junction";
    return NULL;
}

static bool line_arcs_pass_no_junction(const lattice_paths *result, const lattice_arcs *arcs) {
    for (size_t i = 0; i < arcs->arcs.count; i++) {
        const lattice_arc *arc = &arcs->arcs.at[i];
        for (size_t step = 1; arc_is_line(arc) && step + 1 < arc->count; step++) {
            lattice_point p = arcs->points.at[arc->first + step];
            size_t visits = line_ends_at(result, p);
            for (size_t j = 0; j < arcs->arcs.count; j++)
                for (size_t at = 0; arc_is_line(&arcs->arcs.at[j]) && at < arcs->arcs.at[j].count; at++)
                    visits += same_point(p, arcs->points.at[arcs->arcs.at[j].first + at]);
            if (visits != 1)
                return false;
        }
    }
    return true;
}

/* GEOS calls lines simple if they meet at most at their ends, and those of closed ones do not count; so each arc goes
 * in as two halves. This takes the arcs of one feature, or with LATTICE_NONE those of all. */
static bool borders_are_noded(scope *s, const lattice_arcs *arcs, uint32_t feature) {
    GEOSContextHandle_t geos = GEOS_init_r();
    VEC(GEOSGeometry *) lines = {0};
    for (size_t i = 0; i < 2 * arcs->arcs.count; i++) {
        const lattice_arc *arc = &arcs->arcs.at[i / 2];
        size_t middle = arc->start_node == arc->end_node, first = i % 2 ? middle : 0;
        size_t count = i % 2 ? arc->count - middle : middle + 1;
        bool is_taken =
            feature == LATTICE_NONE ? !arc_repeats(arcs, i / 2) : arc->left == feature || arc->right == feature;
        if (arc_is_line(arc) || !is_taken || count < 2)
            continue;
        GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos, (unsigned)count, 2);
        const lattice_point *points = arcs->points.at + arc->first + first;
        for (unsigned j = 0; j < count; j++)
            GEOSCoordSeq_setXY_r(geos, sequence, j, points[j].x, points[j].y);
        assert_true(vec_push(s, &lines, GEOSGeom_createLineString_r(geos, sequence)));
    }
    GEOSGeometry *all = GEOSGeom_createCollection_r(geos, GEOS_MULTILINESTRING, lines.at, (unsigned)lines.count);
    bool simple = GEOSisSimple_r(geos, all) == 1;
    GEOSGeom_destroy_r(geos, all);
    GEOS_finish_r(geos);
    return simple;
}

const char *oracle_check_arcs(scene *k, const lattice_paths *result, const lattice_arcs *arcs) {
    if (!arcs_rebuild(&k->memory, result, arcs))
        return "the arcs are not the result's edges";
    if (!repeats_are_ordered(arcs))
        return "the features of a repeated arc are out of order";
    /* Only features that overlap may cross without a node. */
    if ((k->disjoint || k->full) && !borders_are_noded(&k->memory, arcs, LATTICE_NONE))
        return "two borders meet away from their ends";
    for (size_t i = 0; i < result->paths.count; i++) {
        uint32_t feature = result->paths.at[i].feature;
        if ((!i || feature != result->paths.at[i - 1].feature) && !borders_are_noded(&k->memory, arcs, feature))
            return "a feature's borders meet away from their ends";
    }
    if (!line_arcs_pass_no_junction(result, arcs))
        return "an arc runs through a junction";
    return check_junctions(&k->memory, result, arcs);
}
