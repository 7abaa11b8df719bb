// An attribute filter as the core takes it: a test of a feature's FID and values.
#pragma once

#include "base/compat.h"
#include "file/open_file.h"

namespace pstx {

class AttributeTest {
  public:
    // All of these must outlive the test.
    AttributeTest(OGRFeatureQuery &query, OGRFeatureDefn &definition, const OpenFile &file, uint32_t layer);

    // The fields that the filter reads and the terms that it implies, so that the core can read less. They point into
    // this test.
    pstx_hints hints() const;
    // Whether OGR's evaluator takes the feature. If the filter needs the geometry, this fetches the exact one.
    bool accepts(const pstx_feature &stored);

  private:
    void column_use(int column);

    OGRFeatureQuery &query_;
    pstx_file *handle_; // kept, since OpenFile::handle may make deferred changes, which a callback must not
    uint32_t layer_;
    OGRFeature feature_;           // filled anew for each test
    std::vector<int> fields_;      // those that the filter reads
    std::unique_ptr<bool[]> uses_; // for each field
    std::vector<pstx_term> terms_;
    bool needs_geometry_ = false;
};

} // namespace pstx
