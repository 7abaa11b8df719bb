// A spatial filter as the core takes it: a window, and for shapes other than a box a test by GEOS.
#pragma once

#include "geometry/geometry.h"

#include <pstx.h>

namespace pstx {

pstx_box filter_window(const OGRGeometry &filter);
bool filter_is_box(const OGRGeometry &filter);

class ShapeTest {
  public:
    ShapeTest(const OGRGeometry &filter, double resolution);
    bool meets(const void *wkb, size_t size) const;

  private:
    // The filter and, with a resolution, its buffer. A buffer alone can lose part of an invalid filter.
    std::vector<OGRPreparedGeometryUniquePtr> shapes_;
};

} // namespace pstx
