// The spellings of RESOLUTION.
#pragma once

#include <string_view>

namespace pstx {

struct Resolution {
    enum class Unit { layer, metres, pixels };
    Unit unit = Unit::layer;
    double amount = 0; // finite; 0 for exact geometry
};

// Throws a Failure that gives the cause alone.
Resolution resolution_parse(std::string_view text);

} // namespace pstx
