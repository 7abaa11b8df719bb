#include "repair.h"

#include "failure.h"

#include <algorithm>
#include <cmath>

namespace pstx {
namespace {

bool type_is_collection(OGRwkbGeometryType type) {
    return OGR_GT_IsSubClassOf(wkbFlatten(type), wkbGeometryCollection);
}

// Adds the members of `geometry` of one simple type to `parts`.
// NOLINTNEXTLINE(misc-no-recursion): a geometry is nested at most 32 deep.
void parts_collect(const OGRGeometry *geometry, OGRwkbGeometryType type, OGRGeometryCollection &parts) {
    if (!geometry || geometry->IsEmpty())
        return;
    if (wkbFlatten(geometry->getGeometryType()) == type)
        parts.addGeometry(geometry);
    else if (type_is_collection(geometry->getGeometryType()))
        for (const OGRGeometry *member : *geometry->toGeometryCollection())
            parts_collect(member, type, parts);
}

// The width of a stand-in: a few units in the last place, and not so small that its square underflows.
double step_at(const OGRPoint &point) {
    return std::ldexp(std::max({std::abs(point.getX()), std::abs(point.getY()), 1e-100}), -50);
}

template <class Path> Path stand_in_make(const OGRCurve &source, bool closed) {
    OGRPoint start;
    source.StartPoint(&start);
    const double step = step_at(start);
    OGRPoint next = start;
    Path path;
    path.addPoint(&start);
    next.setX(start.getX() + step);
    path.addPoint(&next);
    if (closed) {
        next.setY(start.getY() + step);
        path.addPoint(&next);
        path.addPoint(&start);
    }
    return path;
}

GeometryPointer lines_repair(const OGRGeometry &geometry) {
    OGRMultiLineString lines;
    parts_collect(&geometry, wkbLineString, lines);
    auto kept = std::make_unique<OGRMultiLineString>();
    for (const OGRLineString *line : lines)
        if (line->IsValid())
            kept->addGeometry(line);
    if (kept->IsEmpty() && !lines.IsEmpty()) {
        const auto line = stand_in_make<OGRLineString>(*lines.getGeometryRef(0), false);
        kept->addGeometry(&line);
    }
    return kept;
}

GeometryPointer polygons_repair(const OGRGeometry &geometry) {
    OGRMultiPolygon polygons, pieces;
    parts_collect(&geometry, wkbPolygon, polygons);
    for (const OGRPolygon *polygon : polygons) {
        if (polygon->IsValid())
            pieces.addGeometry(polygon);
        else
            parts_collect(GeometryPointer(polygon->MakeValid()).get(), wkbPolygon, pieces);
    }
    auto whole = std::make_unique<OGRMultiPolygon>();
    if (pieces.IsValid()) {
        parts_collect(&pieces, wkbPolygon, *whole);
    } else {
        const GeometryPointer united(pieces.UnionCascaded());
        if (!united)
            throw Failure("GEOS cannot repair a cut polygon; METHOD=DRAW gives it unrepaired");
        parts_collect(united.get(), wkbPolygon, *whole);
    }
    if (whole->IsEmpty() && !polygons.IsEmpty()) {
        auto ring = stand_in_make<OGRLinearRing>(*polygons.getGeometryRef(0)->getExteriorRing(), true);
        OGRPolygon polygon;
        polygon.addRing(&ring);
        whole->addGeometry(&polygon);
    }
    return whole;
}

// NOLINTNEXTLINE(misc-no-recursion): a geometry is nested at most 32 deep.
GeometryPointer members_repair(const OGRGeometry &geometry) {
    if (geometry.getDimension() == 0 || geometry.IsValid())
        return GeometryPointer(geometry.clone());
    if (wkbFlatten(geometry.getGeometryType()) != wkbGeometryCollection)
        return geometry.getDimension() == 1 ? lines_repair(geometry) : polygons_repair(geometry);
    auto collection = std::make_unique<OGRGeometryCollection>();
    for (const OGRGeometry *member : *geometry.toGeometryCollection())
        collection->addGeometryDirectly(members_repair(*member).release());
    return collection;
}

} // namespace

GeometryPointer geometry_repair(const OGRGeometry &geometry) {
    if (!OGRGeometryFactory::haveGEOS())
        throw Failure("METHOD=VALID needs a GDAL built with GEOS for this read; METHOD=DRAW does not");
    const Silence silence;
    if (geometry.getDimension() == 0 || geometry.IsValid())
        return nullptr;
    GeometryPointer repaired = members_repair(geometry);
    repaired->set3D(geometry.Is3D());
    repaired->setMeasured(geometry.IsMeasured());
    return repaired;
}

} // namespace pstx
