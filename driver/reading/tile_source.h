// What the core needs to put a layer into a vector tile: its filter, its projection, and its values as MVT has them.
#pragma once

#include "reading/attribute_filter.h"
#include "schema/crs.h"

#include <exception>

namespace pstx {

class TileSource {
  public:
    // `test` may be null. The definition and the field must outlive the source.
    TileSource(uint32_t layer, OGRFeatureDefn &definition, GeometryField &geometry,
               std::unique_ptr<AttributeTest> test);
    TileSource(const TileSource &) = delete;
    TileSource &operator=(const TileSource &) = delete;

    // The layer as pstx_tile takes it. It points into this source.
    pstx_tile_layer for_core();
    // Throws what a callback could not throw through the core.
    void failure_check() const;

  private:
    void transform(bool back, double *x, double *y, size_t count) const;
    pstx_tile_type translate(int index, pstx_value &value);
    std::string text_make(int index, const pstx_value &value) const;

    const uint32_t layer_;
    OGRFeatureDefn &definition_;
    const MercatorTransforms &transforms_;
    const std::unique_ptr<AttributeTest> test_;
    std::unique_ptr<bool[]> skipped_;
    pstx_hints hints_{};
    pstx_query query_{};
    std::string text_; // the last value that was translated
    std::exception_ptr failure_;
};

} // namespace pstx
