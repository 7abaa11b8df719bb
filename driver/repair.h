// GEOS's repair, for the few answers that the core cuts from exact coordinates and so cannot vouch for.
#pragma once

#include "geometry.h"

namespace pstx {

// Gives null if the geometry is valid. Otherwise the result is valid, not empty, and of the same dimensions: polygons
// are read by the even-odd rule, one by one, and what collapses altogether leaves a tiny stand-in.
GeometryPointer geometry_repair(const OGRGeometry &geometry);

} // namespace pstx
