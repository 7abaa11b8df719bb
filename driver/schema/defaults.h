// The default values of fields.
#pragma once

#include "base/compat.h"

namespace pstx {

// Gives each unset field of the feature its default, if it has one.
void defaults_fill(OGRFeature &feature);

} // namespace pstx
