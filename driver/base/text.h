// Reading what people type, the same way in every locale.
#pragma once

#include <string>
#include <string_view>

namespace pstx {

// Lower case, with every kind of space made a plain one, and none at either end.
std::string text_normalize(std::string_view text);

// Takes a finite, non-negative number and any spaces after it off the front of normalized text. Thousands may be set
// off by any one of `separators`. Throws a Failure that gives the cause alone.
double number_take(std::string_view &text, std::string_view separators = " ");

// The shortest of 15 or 17 digits that reads back as the same number.
std::string number_format(double number);

} // namespace pstx
