#include "options/resolution.h"

#include "base/failure.h"
#include "base/text.h"

#include <cmath>

namespace pstx {

constexpr double auto_pixels = 2048;       // what AUTO stands for
constexpr double metres_on_paper = 0.0004; // the resolution of a map at a given scale

// A length of 0 means exact geometry, and so must not need a CRS.
static Resolution length_make(double metres) {
    if (!std::isfinite(metres))
        throw Failure("it is not finite");
    return {metres > 0 ? Resolution::Unit::metres : Resolution::Unit::layer, metres};
}

static double unit_metres(std::string_view unit) {
    // PROJ's names and factors.
    static constexpr std::pair<std::string_view, double> units[] = {
        {"mm", 0.001},  {"cm", 0.01},    {"m", 1}, {"km", 1000}, {"ft", 0.3048}, {"us-ft", 1200.0 / 3937},
        {"yd", 0.9144}, {"mi", 1609.344}};
    for (const auto &[name, metres] : units)
        if (name == unit)
            return metres;
    throw Failure("the unit " + in_quotes(std::string(unit)) + " is none of mm, cm, m, km, ft, us-ft, yd, mi and px");
}

// Parses a scale such as 1:50000. `text` is what follows the colon.
static Resolution scale_parse(std::string_view text) {
    if (!text.empty() && text[0] == ' ')
        text.remove_prefix(1);
    // In 1:50.000 the point could start the decimals, or set off the thousands.
    const size_t point = text.find('.');
    if (point >= 1 && point <= 3 && text.size() == point + 4 && text[0] != '0')
        throw Failure("it is ambiguous; write the scale with no point between its thousands");
    const double scale = number_take(text, " ,'");
    if (!text.empty() || scale == 0)
        throw Failure("a scale is written as 1:50000");
    return length_make(scale * metres_on_paper);
}

Resolution resolution_parse(std::string_view text) {
    const std::string normal = text_normalize(text);
    if (normal == "auto")
        return {Resolution::Unit::pixels, auto_pixels};
    std::string_view rest = normal;
    const double amount = number_take(rest);
    if (rest.empty())
        return {Resolution::Unit::layer, amount};
    if (rest[0] == ':') {
        if (amount != 1)
            throw Failure("a scale is written as 1:50000");
        return scale_parse(rest.substr(1));
    }
    if (rest != "px")
        return length_make(amount * unit_metres(rest));
    if (amount < 1)
        throw Failure("it is less than one pixel");
    return {Resolution::Unit::pixels, amount};
}

} // namespace pstx
