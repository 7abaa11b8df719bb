// The result of SQL on a dataset with RESOLUTION or CLIP. It wraps GDAL's own result, which knows a spatial filter only
// as a test of finished rows. Here the filter also decides their geometry, so a new filter runs the statement again.
#pragma once

#include "sql/sql_dataset.h"

namespace pstx {

class SqlResult final : public LayerBase {
  public:
    // Null if the statement gives no result, or GDAL has refused it. `filter` may be null.
    static std::unique_ptr<SqlResult> make(Dataset &dataset, const char *text, OGRGeometry *filter, Dialect dialect);

    PSTX_CONST OGRFeatureDefn *GetLayerDefn() PSTX_CONST override { return definition_.get(); }
    const char *GetFIDColumn() PSTX_CONST override { return fid_name_.c_str(); }
    int TestCapability(const char *capability) PSTX_CONST override;

    void ResetReading() override;
    OGRFeature *GetNextFeature() override;
    OGRErr SetNextByIndex(GIntBig index) override;
    OGRFeature *GetFeature(GIntBig fid) override;
    GIntBig GetFeatureCount(int force) override;
    OGRErr SetAttributeFilter(const char *text) override;

  private:
    // The statement, run under one spatial filter. `rows` must end before `dataset`, whose cursors it uses.
    struct Run {
        std::shared_ptr<SqlSession> session;
        std::unique_ptr<SqlDataset> dataset;
        std::unique_ptr<OGRLayer> rows; // GDAL's result
        int filter_field = 0;           // the geometry field that the spatial filter is on
        std::string condition;          // an attribute filter that holds beside the client's

        // The geometry field of `rows` that the spatial filter is on, or null.
        const OGRGeomFieldDefn *filtered_field() const;
        // Sets the client's attribute filter on `rows`, together with `condition`.
        OGRErr attribute_filter_set(const std::string &text) const;
    };

    SqlResult(const char *text, Dialect dialect) : text_(text), dialect_(dialect) {}

    void filter_changed() override;
    bool knows_extent() const override { return true; }
    OGRErr extent_get(OGREnvelope &extent) override;

    std::unique_ptr<Run> run_start(Dataset &dataset) const;
    void rows_make(Run &run) const;
    bool window_gives_rows(Run &run) const;
    void sqlite_rows_make(Run &run) const;
    void run_refresh();
    template <class Result, class Work> Result with_rows(Result on_failure, Work work);
    std::unique_ptr<OGRFeature> feature_adopt(OGRFeature *feature) const;

    const std::string text_;
    const Dialect dialect_;
    DefinitionPointer definition_; // of the first run
    std::string fid_name_;
    std::string attribute_filter_;
    std::unique_ptr<Run> run_;
    bool filter_is_new_ = false; // the spatial filter differs from that of run_
};

} // namespace pstx
