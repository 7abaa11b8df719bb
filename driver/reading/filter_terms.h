// Finds simple conditions that an OGR SQL filter implies, which the core can test on its columns.
#pragma once

#include "base/compat.h"

#include <pstx.h>

#include <string_view>
#include <vector>

namespace pstx {

// They hold for every feature that the filter takes, and perhaps for others. Their text points into the query.
std::vector<pstx_term> filter_terms(OGRFeatureQuery &query, const OGRFeatureDefn &definition);

// Whether OGR's number for a column of a filter stands for the FID.
bool column_is_fid(int column, const OGRFeatureDefn &definition);

// Whether a text ends as a time does, in ":00" or "+00". OGR SQL may find such a text equal to a different one, which
// is the same time with a zone or without.
bool text_may_be_time(std::string_view text);

} // namespace pstx
