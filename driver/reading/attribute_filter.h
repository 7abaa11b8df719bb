// An attribute filter as the core takes it: a test of a feature's FID and values.
#pragma once

#include "base/compat.h"
#include "file/open_file.h"

namespace pstx {

class AttributeTest {
  public:
    // All of these must outlive the test.
    AttributeTest(OGRFeatureQuery &query, OGRFeatureDefn &definition, const OpenFile &file, uint32_t layer);

    // They point into this test.
    pstx_hints hints() const;
    bool accepts(const pstx_feature &stored);

  private:
    void column_use(int column);

    OGRFeatureQuery &query_;
    pstx_file *handle_; // not its OpenFile, which may change the file when asked for it
    uint32_t layer_;
    OGRFeature feature_;
    std::vector<int> fields_;
    std::unique_ptr<bool[]> uses_; // for each field
    std::vector<pstx_term> terms_;
    bool needs_geometry_ = false;
};

} // namespace pstx
