// GEOS's repair, for the few answers that the core cuts from exact coordinates and so cannot vouch for.
#pragma once

#include "geometry/geometry.h"

namespace pstx {

// As OGRGeometry::IsValid, but without its warnings.
bool geometry_is_valid(const OGRGeometry &geometry);

// Gives null if the geometry is valid. Otherwise the result is valid, not empty, and of the same dimensions: polygons
// are read by the even-odd rule, one by one, and what collapses altogether leaves a tiny stand-in. Vertices that stay
// keep their Z and M.
GeometryPointer geometry_repair(const OGRGeometry &geometry);

// Makes shells wind as the model's first one does, and holes the other way.
void geometry_wind_like(OGRGeometry &geometry, const OGRGeometry &model);

} // namespace pstx
