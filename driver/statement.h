// The syntax of the PSTX statements.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pstx {

struct Statement {
    enum class Verb { explain, verify, vacuum, merge, arcs, crossings };
    Verb verb;
    std::vector<std::string> arguments; // unquoted, and as many as the verb takes
};

// Gives nothing for text whose first word is not PSTX. Throws a Failure for a malformed statement.
std::optional<Statement> statement_parse(std::string_view text);

} // namespace pstx
