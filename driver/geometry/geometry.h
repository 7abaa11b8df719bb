// OGR's geometries as the core's WKB, and their types when they are simplified or cut.
#pragma once

#include "base/compat.h"

#include <memory>
#include <vector>

namespace pstx {

using GeometryPointer = std::unique_ptr<OGRGeometry>;

// Builds a geometry from ISO WKB. It throws, and never gives null.
GeometryPointer geometry_decode(const void *wkb, size_t size, const OGRSpatialReference *crs = nullptr);

// Writes ISO WKB at the start of `buffer`, and gives its size. The buffer only grows.
size_t geometry_encode(const OGRGeometry &geometry, std::vector<GByte> &buffer);

// To *reshape* is to give the type that simplifying or cutting gives. Lines and polygons take their linear form and
// become multi-part, and with `flatten` 2D. Points keep their type.
OGRwkbGeometryType geometry_type_reshape(OGRwkbGeometryType type, bool flatten);
GeometryPointer geometry_reshape(GeometryPointer geometry, bool flatten);

// Makes shells wind anticlockwise, unless told otherwise, and holes the other way.
void geometry_orient(OGRGeometry &geometry, bool are_shells_clockwise = false);

GIntBig geometry_count_vertices(const OGRGeometry &geometry);

} // namespace pstx
