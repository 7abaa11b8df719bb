// Builds the most common geometries straight from their WKB, which takes about half as long as OGR's own import.
#pragma once

#include "geometry/geometry.h"

namespace pstx {

// Takes small points, lines, polygons and their multi types, in two dimensions and with nothing empty in them. Gives
// null for any other WKB.
GeometryPointer small_geometry_decode(const void *wkb, size_t size);

} // namespace pstx
