#include "options/view.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace pstx {
namespace {

bool sides_match(const CPLStringList &words, const pstx_box &window) {
    const double sides[] = {window.min_x, window.min_y, window.max_x, window.max_y};
    const double size = std::max(window.max_x - window.min_x, window.max_y - window.min_y);
    for (int i = 0; i < 4; i++)
        if (!(std::abs(CPLAtof(words[i + 1]) - sides[i]) <= 1e-9 * size + 1e-14 * std::abs(sides[i])))
            return false;
    return std::isfinite(size);
}

std::optional<ViewPass> pass_parse(const std::string &line) {
    const std::string word = line.substr(0, line.find(' '));
    const std::string rest = line.substr(std::min(word.size() + 1, line.size()));
    if (word == "KEEP" || word == "THIN" || word == "AGGREGATE")
        return ViewPass{word == "KEEP" ? PSTX_KEEP : word == "THIN" ? PSTX_THIN : PSTX_AGGREGATE, false, rest, {}};
    if (word == "LABELS")
        return ViewPass{PSTX_KEEP, true, rest, {}};
    const CPLStringList numbers(CSLTokenizeString2(rest.c_str(), " ", 0));
    if (word != "FIDS" || numbers.empty())
        return std::nullopt;
    ViewPass pass{PSTX_KEEP, false, "", {}};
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
    const bool keeps = words.size() == 6 && EQUAL(words[5], "KEEP");
    if ((words.size() != 5 && !keeps) || !sides_match(words, window))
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
        view.passes.push_back({keeps ? PSTX_KEEP : PSTX_THIN, false, "", {}});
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
