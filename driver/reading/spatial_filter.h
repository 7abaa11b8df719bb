// A spatial filter as the core takes it: a window, and for shapes other than a box a test by GEOS.
#pragma once

#include "geometry/geometry.h"

#include <pstx.h>

namespace pstx {

inline bool box_is_empty(const pstx_box &box) {
    return box.min_x > box.max_x || box.min_y > box.max_y;
}

// The filter's bounding box. It is empty for a filter that is empty or not a number.
pstx_box filter_window(const OGRGeometry &filter);
// Whether that box says all about the filter, as for a rectangle, a point or an empty one.
bool filter_is_box(const OGRGeometry &filter);

// Tells whether a geometry meets a filter that is no box. With a resolution, one that comes near it counts too.
class ShapeTest {
  public:
    ShapeTest(const OGRGeometry &filter, double resolution);
    bool meets(const void *wkb, size_t size) const;

  private:
    // The filter and, with a resolution, its buffer. A buffer alone can lose part of an invalid filter.
    std::vector<OGRPreparedGeometryUniquePtr> shapes_;
};

} // namespace pstx
