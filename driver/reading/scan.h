// One query of the core, made from OGR's options and filters, with its cursor.
#pragma once

#include "options/options.h"
#include "reading/attribute_filter.h"
#include "reading/spatial_filter.h"

#include <exception>
#include <functional>
#include <optional>

namespace pstx {

// All that decides what a Scan gives.
struct ScanRequest {
    ReadOptions options;
    double resolution = 0;               // in the layer's units
    const OGRGeometry *filter = nullptr; // not used once the Scan is made
    std::optional<pstx_box> globe;       // as in pstx_query
    std::unique_ptr<AttributeTest> attribute_test;
    std::function<bool(int64_t fid)> source_is_valid; // needed only by PRESERVE
    std::vector<int64_t> fids;                        // ascending. If there are any, no other feature comes
    std::vector<bool> ignored_fields;
    bool ignores_geometry = false;
    bool gives_multipoints = false; // in place of points
    bool gives_features = true;     // and not arcs or crossings, which come as the core gives them
};

// Features in turn, with a position among them. A Scan is one query of the core, and a ViewReading merges several.
class Reading {
  public:
    Reading() = default;
    Reading(const Reading &) = delete;
    Reading &operator=(const Reading &) = delete;
    virtual ~Reading() = default;

    // Gives false at the end. The feature lasts until the next call.
    virtual bool next(pstx_feature &feature) = 0;
    virtual uint64_t count() = 0;
    virtual void seek(uint64_t position) = 0;
    virtual pstx_stats stats() const = 0;
    virtual double resolution() const = 0;

    // Seeks and answers as OGRLayer::SetNextByIndex does.
    OGRErr index_seek(GIntBig index);
};

class Scan final : public Reading {
  public:
    // pstx_select, pstx_arcs or pstx_crossings, with its file and layers given.
    using Start = std::function<pstx_status(const pstx_query *, pstx_cursor **, pstx_error *)>;

    Scan(ScanRequest request, const Start &start);

    bool next(pstx_feature &feature) override;
    uint64_t count() override;
    void seek(uint64_t position) override;
    pstx_stats stats() const override { return pstx_cursor_stats(cursor_.get()); }
    double resolution() const override { return request_.resolution; }

    // Whether the last feature that `next` gave stands for several.
    bool gave_aggregate() const { return pstx_members(cursor_.get()) > 1; }
    // Whether the request's `fids` has this one.
    bool lists(int64_t fid) const;
    // Whether the request's attribute test and FIDs take a feature.
    bool accepts(const pstx_feature &feature) const;

  private:
    pstx_query query_make();
    void filters_add(pstx_query &query);
    void fids_add();
    template <class Test> int callback_run(Test test) noexcept;
    void check(pstx_status status, const pstx_error &error);
    void geometry_finish(pstx_feature &feature);
    void geometry_replace(pstx_feature &feature, const OGRGeometry &geometry);
    void cut_mend(pstx_feature &feature);
    void point_promote(pstx_feature &feature);

    ScanRequest request_;
    // The query points to these four.
    pstx_box window_{};
    pstx_hints hints_{};
    std::vector<pstx_term> fid_terms_;
    std::unique_ptr<bool[]> skipped_;

    std::optional<ShapeTest> shape_test_;
    bool reshapes_here_ = false; // the layer's declared type is the reshaped one, but the core gives exact geometry
    std::exception_ptr callback_failure_;
    std::vector<GByte> wkb_; // the last geometry that was changed here
    std::unique_ptr<pstx_cursor, void (*)(pstx_cursor *)> cursor_{nullptr, pstx_cursor_close};
};

} // namespace pstx
