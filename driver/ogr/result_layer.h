// The layers that the PSTX statements give.
#pragma once

#include "ogr/layer.h"

#include <initializer_list>

namespace pstx {

// The base of both kinds. It applies the attribute filter.
class ResultLayer : public LayerBase {
  public:
    PSTX_CONST OGRFeatureDefn *GetLayerDefn() PSTX_CONST override { return definition_.get(); }
    int TestCapability(const char *capability) PSTX_CONST override { return EQUAL(capability, OLCStringsAsUTF8); }
    OGRFeature *GetNextFeature() override;

    // Gives up what it holds of the file, before that is closed.
    virtual void detach() {}

  protected:
    explicit ResultLayer(const char *name);
    void field_add(const char *name, OGRFieldType type);
    // The next feature before the attribute filter, or null.
    virtual std::unique_ptr<OGRFeature> feature_next() = 0;

    DefinitionPointer definition_;
};

// One row without geometry.
class RowLayer final : public ResultLayer {
  public:
    struct Column {
        const char *name;
        OGRFieldType type;
    };

    RowLayer(const char *name, std::initializer_list<Column> columns);
    OGRFeature &row() { return *row_; }
    void ResetReading() override { given_ = false; }

  private:
    void filter_changed() override { ResetReading(); }
    std::unique_ptr<OGRFeature> feature_next() override;

    std::unique_ptr<OGRFeature> row_;
    bool given_ = false;
};

// The result of ARCS or CROSSINGS: the geometries and integers of a cursor, read as they are asked for.
class CursorLayer final : public ResultLayer {
  public:
    // Starts the cursor under a spatial filter, which may be null.
    using Open = std::function<std::unique_ptr<Scan>(const OGRGeometry *filter)>;

    CursorLayer(const char *name, OGRwkbGeometryType type, const OGRSpatialReference *crs,
                std::initializer_list<const char *> fields, const OGRGeometry *statement_filter, Open open);
    void ResetReading() override { is_reading_ = false; }
    void detach() override { filter_changed(); }

  private:
    void filter_changed() override;
    std::unique_ptr<OGRFeature> feature_next() override;
    void reading_start();

    const GeometryPointer statement_filter_;
    const Open open_;
    std::unique_ptr<Scan> scan_;
    std::optional<ShapeTest> second_filter_; // the core takes one filter, so with two the layer's is tested here
    bool is_reading_ = false;
};

} // namespace pstx
