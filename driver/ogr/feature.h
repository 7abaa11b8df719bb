// OGR's features and their definitions, for every kind of layer that the driver has.
#pragma once

#include "base/compat.h"

#include <pstx.h>

#include <memory>

namespace pstx {

using FeaturePointer = std::unique_ptr<OGRFeature>;
using DefinitionPointer = std::unique_ptr<OGRFeatureDefn, Releaser>;

// A definition with no fields and no geometry.
DefinitionPointer definition_make(const char *name);
// Whether both have fields of the same types in the same order.
bool definitions_agree(const OGRFeatureDefn &a, const OGRFeatureDefn &b);

// Builds a feature with the values and the geometry that `stored` has. A stored layer uses Layer::feature_decode, which
// is faster and heeds ignored fields.
FeaturePointer feature_make(const pstx_feature &stored, OGRFeatureDefn &definition);

} // namespace pstx
