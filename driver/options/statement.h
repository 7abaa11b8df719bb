// The syntax of the PSTX statements.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pstx {

struct Statement {
    enum class Verb { explain, verify, vacuum, merge, arcs, crossings, tile };
    Verb verb;
    std::vector<std::string> arguments; // unquoted, and as many as the verb takes
    std::array<uint32_t, 3> address{};  // of a tile: zoom, x and y. Its arguments are any number of layers
};

// Gives nothing for text whose first word is not PSTX. Throws a Failure for a malformed statement.
std::optional<Statement> statement_parse(std::string_view text);

} // namespace pstx
