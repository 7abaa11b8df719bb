// Reads a view: merges its passes by FID, and gives a feature that several have from the first of them.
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
        pstx_feature head{};
        bool has_head = false, is_due = true; // it must move on before its head is used
    };

    bool is_superseded(const pstx_feature &aggregate) const;
    bool comes_last(const Pass &pass) const;
    void pass_advance(Pass &pass);
    bool selected_next(pstx_feature &feature);
    void lines_join(Pass &pass, pstx_feature &feature);

    const GeometryPointer filter_;
    const double resolution_;
    std::vector<Pass> passes_;
    Pass selection_; // the one that lists FIDs, if there is one
    std::unordered_set<int64_t> selected_given_;
    bool unwraps_parts_ = false;
    bool joins_lines_ = false;
    std::vector<GByte> joined_;
    uint64_t position_ = 0;
};

} // namespace pstx
