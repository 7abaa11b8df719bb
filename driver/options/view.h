// A drawing that the QGIS plugin announces in OGR_PSTX_VIEW. docs/qgis.md has the option's form.
#pragma once

#include "options/options.h"

#include <vector>

namespace pstx {

// One read of the window. Each thins its own features, so that those of one pass hide none of another.
struct ViewPass {
    pstx_small small_features = PSTX_THIN;
    bool is_for_labels = false; // its features come exact, or as LabelGeometry has them
    std::string clause;         // an attribute filter, or empty
    std::vector<int64_t> fids;  // ascending. If there are any, the pass takes just these
};

struct View {
    std::string text;      // as announced
    double resolution = 0; // 0 for no view
    std::vector<ViewPass> passes;

    ReadOptions options(const ViewPass &pass) const;
};

// The view that this thread has announced for just this window.
View view_get(const pstx_box &window);

} // namespace pstx
