#include "options/view.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace pstx {
namespace {

// The first line is "resolution min_x min_y max_x max_y", perhaps followed by KEEP.
constexpr int first_line_numbers = 5;

// Whether the first line names this window, but for rounding. A side that is not a number matches nothing.
bool sides_match(const CPLStringList &words, const pstx_box &window) {
    const double sides[] = {window.min_x, window.min_y, window.max_x, window.max_y};
    const double size = std::max(window.max_x - window.min_x, window.max_y - window.min_y);
    for (int i = 0; i < 4; i++) {
        const double tolerance = 1e-9 * size + 1e-14 * std::abs(sides[i]);
        if (!(std::abs(CPLAtof(words[i + 1]) - sides[i]) <= tolerance))
            return false;
    }
    return std::isfinite(size);
}

ViewPass pass_make(pstx_small small_features, const std::string &clause = "") {
    ViewPass pass;
    pass.small_features = small_features;
    pass.clause = clause;
    return pass;
}

// Parses a line after the first. Gives nothing for a malformed one.
std::optional<ViewPass> pass_parse(const std::string &line) {
    const std::string word = line.substr(0, line.find(' '));
    const std::string rest = line.substr(std::min(word.size() + 1, line.size()));
    if (word == "KEEP")
        return pass_make(PSTX_KEEP, rest);
    if (word == "THIN")
        return pass_make(PSTX_THIN, rest);
    if (word == "AGGREGATE")
        return pass_make(PSTX_AGGREGATE, rest);
    if (word == "LABELS") {
        ViewPass pass = pass_make(PSTX_KEEP, rest);
        pass.is_for_labels = true;
        return pass;
    }
    const CPLStringList numbers(CSLTokenizeString2(rest.c_str(), " ", 0));
    if (word != "FIDS" || numbers.empty())
        return std::nullopt;
    ViewPass pass = pass_make(PSTX_KEEP);
    for (int i = 0; i < numbers.size(); i++)
        pass.fids.push_back(CPLAtoGIntBig(numbers[i]));
    std::sort(pass.fids.begin(), pass.fids.end());
    return pass;
}

} // namespace

View view_get(const pstx_box &window) {
    const char *value = CPLGetThreadLocalConfigOption("OGR_PSTX_VIEW", "");
    const std::string first_line(value, std::strcspn(value, "\n"));
    const CPLStringList words(CSLTokenizeString2(first_line.c_str(), " ", 0));
    const bool keeps = words.size() == first_line_numbers + 1 && EQUAL(words[first_line_numbers], "KEEP");
    const bool is_well_formed = words.size() == first_line_numbers || keeps;
    if (!is_well_formed || !sides_match(words, window))
        return {};
    View view{value, CPLAtof(words[0]), {}};
    const CPLStringList lines(CSLTokenizeString2(value + first_line.size(), "\n", 0));
    for (int i = 0; i < lines.size(); i++) {
        std::optional<ViewPass> pass = pass_parse(lines[i]);
        if (!pass)
            return {};
        view.passes.push_back(std::move(*pass));
    }
    if (view.passes.empty())
        view.passes.push_back(pass_make(keeps ? PSTX_KEEP : PSTX_THIN));
    return std::isfinite(view.resolution) && view.resolution > 0 ? view : View{};
}

ReadOptions View::options(const ViewPass &pass) const {
    ReadOptions read;
    read.resolution.amount = resolution;
    read.method = PSTX_DRAW;
    read.small_features = pass.small_features;
    return read;
}

} // namespace pstx
