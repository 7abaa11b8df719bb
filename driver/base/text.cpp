#include "base/text.h"

#include "base/failure.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <cmath>

namespace pstx {

// Each function whose name ends in _take removes what it has read from the front of `text`.
static bool prefix_take(std::string_view &text, std::string_view prefix) {
    if (text.substr(0, prefix.size()) != prefix)
        return false;
    text.remove_prefix(prefix.size());
    return true;
}

static bool space_take(std::string_view &text) {
    // The last three are the no-break, thin and narrow spaces that locales put between thousands.
    for (const char *space : {" ", "\t", "\r", "\n", "\xC2\xA0", "\xE2\x80\x89", "\xE2\x80\xAF"})
        if (prefix_take(text, space))
            return true;
    return false;
}

std::string text_normalize(std::string_view text) {
    std::string normal;
    bool spaced = false;
    while (!text.empty()) {
        if (space_take(text)) {
            spaced = !normal.empty();
            continue;
        }
        if (spaced)
            normal += ' ';
        spaced = false;
        normal += text[0] >= 'A' && text[0] <= 'Z' ? static_cast<char>(text[0] - 'A' + 'a') : text[0];
        text.remove_prefix(1);
    }
    return normal;
}

// The number of digits in a row, from position `from`.
static size_t digits_count(std::string_view text, size_t from = 0) {
    size_t end = from;
    while (end < text.size() && text[end] >= '0' && text[end] <= '9')
        end++;
    return end - from;
}

static void characters_move(std::string_view &text, size_t count, std::string &number) {
    number += text.substr(0, count);
    text.remove_prefix(count);
}

// Moves the digits before the decimal point to `number`, without their thousands separators. A separator counts only
// after a first group of one to three digits that does not start with 0, and before exactly three digits.
static void whole_take(std::string_view &text, std::string_view separators, std::string &number) {
    characters_move(text, digits_count(text), number);
    const bool may_be_first_group = !number.empty() && number.size() <= 3 && number[0] != '0';
    if (!may_be_first_group || text.empty())
        return;
    const char separator = text[0];
    if (separators.find(separator) == std::string_view::npos)
        return;
    while (!text.empty() && text[0] == separator && digits_count(text, 1) == 3) {
        text.remove_prefix(1);
        characters_move(text, 3, number);
    }
}

// Moves an exponent, such as "e-3", to `number`. An "e" without digits is left, as the start of a unit.
static void exponent_take(std::string_view &text, std::string &number) {
    if (text.size() < 2 || text[0] != 'e')
        return;
    const size_t start = text[1] == '+' || text[1] == '-' ? 2 : 1;
    if (const size_t count = digits_count(text, start))
        characters_move(text, start + count, number);
}

double number_take(std::string_view &text, std::string_view separators) {
    if (prefix_take(text, "-"))
        throw Failure("it is negative");
    prefix_take(text, "+");
    if (prefix_take(text, "inf") || prefix_take(text, "nan"))
        throw Failure("it is not finite");
    std::string number;
    whole_take(text, separators, number);
    if (!text.empty() && text[0] == '.')
        characters_move(text, 1 + digits_count(text, 1), number);
    const bool separator_follows = !text.empty() && (text[0] == ',' || text[0] == '.' || text[0] == ' ');
    if (separator_follows && digits_count(text, 1) > 0)
        throw Failure("it is ambiguous; write decimals with a point, and thousands with no separator");
    if (number.empty() || number == ".")
        throw Failure("it is not a number");
    exponent_take(text, number);
    prefix_take(text, " ");
    const double value = CPLAtof(number.c_str());
    if (!std::isfinite(value))
        throw Failure("it is not finite");
    return value;
}

std::string number_format(double number) {
    const std::string brief = CPLSPrintf("%.15g", number);
    return CPLAtof(brief.c_str()) == number ? brief : CPLSPrintf("%.17g", number);
}

} // namespace pstx
