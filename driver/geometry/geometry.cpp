#include "geometry/geometry.h"

#include "base/failure.h"
#include "geometry/small_geometry.h"

namespace pstx {

GeometryPointer geometry_decode(const void *wkb, size_t size, const OGRSpatialReference *crs) {
    if (GeometryPointer built = small_geometry_decode(wkb, size)) {
        built->assignSpatialReference(const_cast<OGRSpatialReference *>(crs));
        return built;
    }
    OGRGeometry *geometry = nullptr;
    const OGRErr error =
        OGRGeometryFactory::createFromWkb(wkb, const_cast<OGRSpatialReference *>(crs), &geometry, size, wkbVariantIso);
    if (error == OGRERR_NOT_ENOUGH_MEMORY)
        throw std::bad_alloc();
    if (error != OGRERR_NONE)
        throw Failure("GDAL cannot build a geometry that the file holds");
    return GeometryPointer(geometry);
}

static size_t wkb_export(const OGRGeometry &geometry, size_t size, std::vector<GByte> &buffer) {
    if (buffer.size() < size)
        buffer.resize(size);
    if (geometry.exportToWkb(wkbNDR, buffer.data(), wkbVariantIso) != OGRERR_NONE)
        throw Failure(std::string("a ") + geometry.getGeometryName() + " cannot be stored, as it has no form in WKB");
    return size;
}

size_t geometry_encode(const OGRGeometry &geometry, std::vector<GByte> &buffer) {
    const size_t size = geometry.WkbSize();
    if (size != 0 || !EQUAL(geometry.getGeometryName(), "LINEARRING"))
        return wkb_export(geometry, size, buffer);
    // A ring on its own has no WKB, so it is stored as a line.
    const OGRLineString line(*geometry.toLineString());
    return wkb_export(line, line.WkbSize(), buffer);
}

OGRwkbGeometryType geometry_type_reshape(OGRwkbGeometryType type, bool flatten) {
    OGRwkbGeometryType flat = wkbFlatten(type);
    if (type == wkbNone || flat == wkbPoint || flat == wkbMultiPoint)
        return type;
    if (OGR_GT_IsCurve(flat) || OGR_GT_IsSubClassOf(flat, wkbMultiCurve))
        flat = wkbMultiLineString;
    else if (OGR_GT_IsSurface(flat) || OGR_GT_IsSubClassOf(flat, wkbMultiSurface) || flat == wkbTIN)
        flat = wkbMultiPolygon;
    return flatten ? flat : OGR_GT_SetModifier(flat, wkbHasZ(type), wkbHasM(type));
}

GeometryPointer geometry_reshape(GeometryPointer geometry, bool flatten) {
    const OGRwkbGeometryType type = geometry_type_reshape(geometry->getGeometryType(), flatten);
    if (geometry->hasCurveGeometry())
        geometry.reset(geometry->getLinearGeometry());
    if (geometry && wkbFlatten(type) == wkbMultiLineString)
        geometry.reset(OGRGeometryFactory::forceToMultiLineString(geometry.release()));
    else if (geometry && wkbFlatten(type) == wkbMultiPolygon)
        geometry.reset(OGRGeometryFactory::forceToMultiPolygon(geometry.release()));
    if (!geometry)
        throw Failure("GDAL cannot make a curve linear");
    geometry->set3D(wkbHasZ(type));
    geometry->setMeasured(wkbHasM(type));
    return geometry;
}

void geometry_orient(OGRGeometry &geometry, bool are_shells_clockwise) {
    struct Orienter final : OGRDefaultGeometryVisitor {
        using OGRDefaultGeometryVisitor::visit;
        void visit(OGRPolygon *polygon) override {
            for (OGRLinearRing *ring : *polygon) {
                if (ring->IsEmpty())
                    continue;
                const bool is_shell = ring == polygon->getExteriorRing();
                const bool must_be_clockwise = is_shell == clockwise;
                if ((ring->isClockwise() != 0) != must_be_clockwise)
                    ring->reversePoints();
            }
        }
        bool clockwise = false;
    } orienter;
    orienter.clockwise = are_shells_clockwise;
    geometry.accept(&orienter);
}

GIntBig geometry_count_vertices(const OGRGeometry &geometry) {
    struct Counter final : OGRDefaultConstGeometryVisitor {
        using OGRDefaultConstGeometryVisitor::visit;
        void visit(const OGRPoint *point) override { count += !point->IsEmpty(); }
        GIntBig count = 0;
    } counter;
    geometry.accept(&counter);
    return counter.count;
}

} // namespace pstx
