#include "reading/spatial_filter.h"

#include "base/failure.h"

#include <cmath>

namespace pstx {

constexpr double reach = 0.7;        // how near a shape a geometry counts, in resolutions, as pstx_query's `meets` asks
constexpr int quadrant_segments = 8; // of the buffer's round corners

pstx_box filter_window(const OGRGeometry &filter) {
    OGREnvelope box;
    filter.getEnvelope(&box);
    if (filter.IsEmpty() || !(box.MinX <= box.MaxX && box.MinY <= box.MaxY))
        return {HUGE_VAL, HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    return {box.MinX, box.MinY, box.MaxX, box.MaxY};
}

// Whether the edges run along the two axes in turn. `first` is the corner that starts an edge along x.
static bool ring_is_box(const OGRLinearRing &ring, int first) {
    const auto x = [&](int i) { return ring.getX((first + i) % 4); };
    const auto y = [&](int i) { return ring.getY((first + i) % 4); };
    return y(0) == y(1) && x(1) == x(2) && y(2) == y(3) && x(3) == x(0);
}

bool filter_is_box(const OGRGeometry &filter) {
    const OGRwkbGeometryType type = wkbFlatten(filter.getGeometryType());
    if (type == wkbPoint || box_is_empty(filter_window(filter)))
        return true;
    if (type != wkbPolygon || filter.toPolygon()->getNumInteriorRings() != 0)
        return false;
    const OGRLinearRing &ring = *filter.toPolygon()->getExteriorRing();
    if (ring.getNumPoints() != 5)
        return false;
    const bool is_closed = ring.getX(0) == ring.getX(4) && ring.getY(0) == ring.getY(4);
    return is_closed && (ring_is_box(ring, 0) || ring_is_box(ring, 1));
}

static OGRPreparedGeometryUniquePtr shape_prepare(OGRGeometry *shape) {
    OGRPreparedGeometryUniquePtr prepared(shape ? OGRCreatePreparedGeometry(OGRGeometry::ToHandle(shape)) : nullptr);
    if (!prepared)
        throw Failure("a spatial filter that is not a rectangle needs GEOS, which cannot use this one");
    return prepared;
}

ShapeTest::ShapeTest(const OGRGeometry &filter, double resolution) {
    const GeometryPointer shape(filter.clone());
    shape->closeRings();
    shapes_.push_back(shape_prepare(shape.get()));
    if (resolution == 0)
        return;
    // GEOS squares its coordinates, which must not overflow.
    const double distance = std::min(reach * resolution, 1e100);
    shapes_.push_back(shape_prepare(GeometryPointer(shape->Buffer(distance, quadrant_segments)).get()));
}

bool ShapeTest::meets(const void *wkb, size_t size) const {
    const GeometryPointer geometry = geometry_decode(wkb, size);
    geometry->closeRings();
    const Silence silence;
    for (const OGRPreparedGeometryUniquePtr &shape : shapes_)
        if (OGRPreparedGeometryIntersects(shape.get(), OGRGeometry::ToHandle(geometry.get())))
            return true;
    // What GEOS cannot read, such as a line of one point, is kept: the core has found it in the window.
    return silence.hid_any();
}

} // namespace pstx
