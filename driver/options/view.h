// A *view* is one drawing of a layer, which the QGIS plugin announces in OGR_PSTX_VIEW: its window, its resolution and
// the reads that it takes. docs/qgis.md has the option's form, and ogr/view_reading.h does the reads.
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

    // The open options that would give this pass.
    ReadOptions options(const ViewPass &pass) const;
};

// The view that this thread has announced for just this window. Its resolution is 0 if there is none, or if the
// announcement is malformed.
View view_get(const pstx_box &window);

} // namespace pstx
