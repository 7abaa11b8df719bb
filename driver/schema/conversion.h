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

    // The field's default, which is unset if it has none. The result of either function lasts until the next call.
    pstx_value default_get();
    // Converts a value of the field of `source` to this field's type. Throws a Failure if it would not survive.
    pstx_value convert(FieldValue &source, const pstx_value &value);

  private:
    const OGRFieldDefn &field() const { return *feature_->GetFieldDefnRef(0); }
    bool assign(const FieldValue &source);
    bool converts_back_to(const FieldValue &source) const;

    std::unique_ptr<OGRFeature> feature_;
    std::string buffer_;
};

} // namespace pstx
