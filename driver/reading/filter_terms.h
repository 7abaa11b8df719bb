// Finds simple conditions that an OGR SQL filter implies, which the core can test on its columns.
#pragma once

#include "base/compat.h"

#include <pstx.h>

#include <vector>

namespace pstx {

// They hold for every feature that the filter takes, and perhaps for others. Their text points into the query.
std::vector<pstx_term> filter_terms(OGRFeatureQuery &query, const OGRFeatureDefn &definition);

// Whether OGR's number for a column of a filter stands for the FID.
bool column_is_fid(int column, const OGRFeatureDefn &definition);

} // namespace pstx
