// Reads a view (options/view.h). Each pass is a scan, and they are merged by FID. A feature that several passes have
// comes from the first of them. Selected features that no pass has given come at the end.
#pragma once

#include "ogr/layer.h"
#include "reading/label_geometry.h"

#include <unordered_set>

namespace pstx {

class ViewReading final : public Reading {
  public:
    // `filter` is the view's window. The layer's attribute filter and ignored fields hold for every pass.
    ViewReading(Layer &layer, const View &view, const OGRGeometry &filter);

    bool next(pstx_feature &feature) override;
    uint64_t count() override;
    void seek(uint64_t position) override;
    pstx_stats stats() const override;
    double resolution() const override { return resolution_; }

  private:
    struct Pass {
        std::unique_ptr<OGRFeatureQuery> query; // null if it has no clause
        std::unique_ptr<Scan> scan;
        std::unique_ptr<LabelGeometry> labels; // null unless the pass is for labels
        pstx_feature head{};                   // its next feature
        bool has_head = false;                 // false at its end
        bool must_advance = true;              // the head has been used, or not read yet
    };

    bool is_superseded(const pstx_feature &aggregate) const;
    bool comes_last(const Pass &pass) const;
    bool leaves_out_head(const Pass &pass) const;
    void pass_advance(Pass &pass);
    bool selected_next(pstx_feature &feature);
    void lines_join(Pass &pass, pstx_feature &feature);

    const GeometryPointer filter_;
    const double resolution_;
    std::vector<Pass> passes_;
    Pass selection_;                             // the one that lists FIDs, if there is one
    std::unordered_set<int64_t> selected_given_; // the selected features that a pass has given
    bool unwraps_parts_ = false;
    bool joins_lines_ = false;
    std::vector<GByte> joined_; // the WKB that lines_join made last
    uint64_t position_ = 0;
};

} // namespace pstx
