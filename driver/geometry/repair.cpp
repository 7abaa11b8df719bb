#include "geometry/repair.h"

#include "base/failure.h"

#include <algorithm>
#include <cmath>
#include <map>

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

// The stand-in for a path that has collapsed: a tiny line at its start, or with `closed` a tiny triangle.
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

// Keeps the valid lines. An invalid one has no length, so nothing that shows is lost.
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

// Repairs each polygon on its own, and unites the results if they overlap.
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

// Gives a valid copy. A collection is repaired member by member.
// NOLINTNEXTLINE(misc-no-recursion): a geometry is nested at most 32 deep.
GeometryPointer members_repair(const OGRGeometry &geometry) {
    if (geometry.getDimension() == 0 || geometry.IsValid())
        return GeometryPointer(geometry.clone());
    if (wkbFlatten(geometry.getGeometryType()) != wkbGeometryCollection) {
        if (geometry.getDimension() == 1)
            return lines_repair(geometry);
        return polygons_repair(geometry);
    }
    auto collection = std::make_unique<OGRGeometryCollection>();
    for (const OGRGeometry *member : *geometry.toGeometryCollection())
        collection->addGeometryDirectly(members_repair(*member).release());
    return collection;
}

// Calls a function with each vertex, and keeps what it changes.
template <class Visit> class VertexVisitor final : public OGRDefaultGeometryVisitor {
  public:
    explicit VertexVisitor(Visit visit_vertex) : visit_vertex_(visit_vertex) {}
    using OGRDefaultGeometryVisitor::visit;
    void visit(OGRPoint *vertex) override { visit_vertex_(*vertex); }
    void visit(OGRLineString *line) override { path_visit(*line); }
    void visit(OGRLinearRing *ring) override { path_visit(*ring); }

  private:
    void path_visit(OGRSimpleCurve &path) {
        OGRPoint vertex;
        for (int i = 0; i < path.getNumPoints(); i++) {
            path.getPoint(i, &vertex);
            visit_vertex_(vertex);
            path.setPoint(i, &vertex);
        }
    }
    Visit visit_vertex_;
};

// Gives each vertex the measure that the source has at its place, since GEOS drops measures. A vertex that GEOS has
// added gets that of the vertex before it.
void measures_restore(OGRGeometry &repaired, const OGRGeometry &source) {
    std::map<std::pair<double, double>, double> measures;
    VertexVisitor note([&](const OGRPoint &at) { measures.emplace(std::pair(at.getX(), at.getY()), at.getM()); });
    GeometryPointer(source.clone())->accept(&note);
    double last = measures.empty() ? 0 : measures.begin()->second;
    VertexVisitor restore([&](OGRPoint &at) {
        const auto found = measures.find({at.getX(), at.getY()});
        if (found != measures.end())
            last = found->second;
        at.setM(last);
    });
    repaired.accept(&restore);
}

} // namespace

bool geometry_is_valid(const OGRGeometry &geometry) {
    const Silence silence;
    return geometry.IsValid();
}

GeometryPointer geometry_repair(const OGRGeometry &geometry) {
    if (!OGRGeometryFactory::haveGEOS())
        throw Failure("METHOD=VALID needs a GDAL built with GEOS for this read; METHOD=DRAW does not");
    const Silence silence;
    if (geometry.getDimension() == 0 || geometry.IsValid())
        return nullptr;
    GeometryPointer repaired = members_repair(geometry);
    repaired->set3D(geometry.Is3D());
    repaired->setMeasured(geometry.IsMeasured());
    if (geometry.IsMeasured())
        measures_restore(*repaired, geometry);
    return repaired;
}

void geometry_wind_like(OGRGeometry &geometry, const OGRGeometry &model) {
    OGRMultiPolygon polygons;
    parts_collect(&model, wkbPolygon, polygons);
    const bool is_clockwise = !polygons.IsEmpty() && polygons.getGeometryRef(0)->getExteriorRing()->isClockwise();
    geometry_orient(geometry, is_clockwise);
}

} // namespace pstx
