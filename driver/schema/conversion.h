// The values that a field takes when it is added or its type changes.
#pragma once

#include "base/compat.h"

#include <pstx.h>

#include <memory>

namespace pstx {

// One value of a field, in a feature of its own so that OGR's conversions apply to it.
class FieldValue {
  public:
    explicit FieldValue(const OGRFieldDefn &field);

    // Each result lasts until the next call.
    pstx_value default_get();
    // Throws a Failure if the value would not survive.
    pstx_value convert(FieldValue &source, const pstx_value &value);

  private:
    const OGRFieldDefn &field() const { return *feature_->GetFieldDefnRef(0); }
    bool assign(const FieldValue &source);

    std::unique_ptr<OGRFeature> feature_;
    std::string buffer_;
};

} // namespace pstx
