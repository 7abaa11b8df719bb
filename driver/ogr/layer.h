// The OGRLayer of a stored layer. Its methods are in layer.cpp (definition, metadata and capabilities) and layer_*.cpp,
// by job.
#pragma once

#include "ogr/feature.h"
#include "options/view.h"
#include "reading/scan.h"
#include "reading/tile_source.h"
#include "schema/crs.h"
#include "schema/metadata.h"
#include "schema/schema.h"

#include <unordered_map>

namespace pstx {

class Dataset;

class Layer final : public LayerBase {
  public:
    Layer(Dataset &dataset, const pstx_layer &stored);

    // layer.cpp
    PSTX_CONST OGRFeatureDefn *GetLayerDefn() PSTX_CONST override;
    const char *GetFIDColumn() PSTX_CONST override { return fid_name_.c_str(); }
    GDALDataset *GetDataset() override;
    int TestCapability(const char *capability) PSTX_CONST override;
    const char *GetMetadataItem(const char *name, const char *domain) override;
    CPLErr SetMetadata(ListArgument items, const char *domain) override;
    CPLErr SetMetadataItem(const char *name, const char *value, const char *domain) override;

    // Throws if the layer no longer exists.
    uint32_t id() const;
    const Schema &schema() const { return schema_; }
    const OGRSpatialReference *crs() const;
    // The geometry type that a read gives, with a spatial filter or without. Under PRESERVE only a cut makes multi-part
    // geometry.
    OGRwkbGeometryType geometry_type_get(bool is_filtered) const;
    // Stores another WKT for the same CRS, and gives the former one.
    std::string crs_respell(const std::string &text);
    // If a field is the FID column, makes it hold each feature's FID.
    void fid_field_fill();
    // Takes the schema that the file has after a rollback.
    void reload();
    // A layer that is deleted or rolled back lives until its dataset ends, since clients may still point to it.
    void exists_set(bool exists);

    // layer_read.cpp
    void ResetReading() override { is_reading_ = false; }
    OGRFeature *GetNextFeature() override;
    OGRErr SetNextByIndex(GIntBig index) override;
    OGRFeature *GetFeature(GIntBig fid) override;
    GIntBig GetFeatureCount(int force) override;
    OGRErr SetAttributeFilter(const char *text) override;
    std::string attribute_filter_text() const { return m_poAttrQuery ? m_pszAttrQueryString : ""; }
    OGRErr SetIgnoredFields(NamesArgument names) override;

    // What the open options ask of this layer under a spatial filter, which may be null.
    ScanRequest request_make(const OGRGeometry *filter) const;
    // The same for a pass of a view, whose options and FIDs the caller adds.
    ScanRequest view_request_make(const OGRGeometry &filter, double resolution) const;
    // A new reading under this spatial filter, in place of the layer's own. It reads a view if one is announced for it.
    std::unique_ptr<Reading> reading_make(const OGRGeometry *filter);
    // Starts a scan of the fields that `definition`, the layer's or a copy of it, does not ignore. `filter` may be
    // null.
    std::unique_ptr<Scan> scan_start(ScanRequest request, OGRFeatureDefn &definition, OGRFeatureQuery *filter);
    // The same with the layer's own definition.
    std::unique_ptr<Scan> scan_start(ScanRequest request, OGRFeatureQuery *filter) {
        return scan_start(std::move(request), *definition_, filter);
    }
    // The layer as a source of a vector tile, under its attribute filter and ignored fields. It must have geometry.
    std::unique_ptr<TileSource> tile_source_make();
    // Closes the kept reading, so that the next read starts anew.
    void reading_drop();
    // The same, unless the client is in the middle of it.
    void idle_reading_drop();

    // layer_arrow.cpp
    bool GetArrowStream(ArrowArrayStream *stream, CSLConstList options) override;

    // layer_write.cpp
    OGRErr DeleteFeature(GIntBig fid) override;
    OGRErr SyncToDisk() override;
    OGRErr StartTransaction() override;
    OGRErr CommitTransaction() override;
    OGRErr RollbackTransaction() override;

    // layer_alter.cpp
    OGRErr Rename(const char *name) override;
    OGRErr CreateField(FieldArgument definition, int approximate) override;
    OGRErr DeleteField(int index) override;
    OGRErr ReorderFields(int *order) override;
    OGRErr AlterFieldDefn(int index, OGRFieldDefn *definition, int aspects) override;
    OGRErr CreateGeomField(GeometryFieldArgument definition, int approximate) override;
    OGRErr AlterGeomFieldDefn(int index, const OGRGeomFieldDefn *definition, int aspects) override;

    // Notes the PRIORITY_FIELD, which names a field that CreateField has yet to make.
    void priority_await(const std::string &name) { awaited_priority_ = name; }
    // Throws if that field has not been made.
    void priority_check() const;

  private:
    // layer.cpp
    void filter_changed() override;
    void definition_build();
    void definition_refresh();
    void field_note(int index);
    void attribute_filter_refresh();
    void schema_send(Schema &schema);
    void schema_store(Schema schema);
    CPLErr metadata_change(const MetadataEdit &edit);
    bool loses_dimensions() const;

    // layer_read.cpp
    bool knows_extent() const override { return true; }
    OGRErr extent_get(OGREnvelope &extent) override;
    double resolution_get(const OGRGeometry *filter) const;
    View view_find(const OGRGeometry *filter) const;
    Reading &reading_prepare();
    Reading &reading_continue();
    bool feature_fetch(GIntBig fid, pstx_feature &stored) const;
    std::unique_ptr<OGRFeature> feature_decode(const pstx_feature &stored, bool with_ignored) const;

    // layer_arrow.cpp
    bool arrow_is_native() const;
    int GetNextArrowArray(ArrowArrayStream *stream, ArrowArray *array) override;

    // layer_write.cpp
    OGRErr ICreateFeature(OGRFeature *feature) override;
    OGRErr ISetFeature(OGRFeature *feature) override;
    OGRErr IUpsertFeature(OGRFeature *feature) override;
    OGRErr feature_update(const OGRFeature &changes, const std::vector<int> &fields, bool geometry) override;
    OGRErr feature_write(OGRFeature &feature, pstx_put_mode mode);
    void feature_check(const OGRFeature &feature);
    void dimensions_note(const OGRGeometry &geometry);
    GIntBig fid_choose(const OGRFeature &feature) const;
    pstx_feature feature_encode(const OGRFeature &feature);
    int64_t feature_put(const pstx_feature &stored, pstx_put_mode mode);

    // layer_alter.cpp
    // Gives a feature's value in a new field, from the values that it has.
    using ValueRule = std::function<pstx_value(const pstx_value *values)>;
    void field_index_check(int index) const;
    void field_check(const Field &field) const;
    static constexpr int no_field = -1;
    void features_visit(int field, bool with_geometry, const std::function<void(const pstx_feature &)> &visit);
    void field_append(const Field &field, const ValueRule &rule);
    void empty_field_append(const Field &field);
    void field_convert(size_t index, const Field &field);
    void nulls_refuse(int field, const std::string &name);
    void fid_strangers_refuse(int index, const Field &field);

    Dataset &dataset_;
    OpenFile &file_;
    const ReadOptions options_; // the dataset's, or none for a layer without geometry
    const uint32_t id_;
    bool exists_ = true;
    Schema schema_;
    std::string awaited_priority_;

    DefinitionPointer definition_;
    std::vector<DefinitionPointer> former_definitions_; // clients may still point to them
    // definition_refresh derives these from schema_ and definition_.
    std::vector<const OGRFieldDefn *> fields_;
    std::unordered_map<std::string, size_t> field_positions_; // by name
    GeometryField *geometry_field_ = nullptr;
    std::string fid_name_;
    int fid_field_ = -1; // the field that has the FID column's name, and so holds the FID
    bool has_defaults_ = false;

    std::unique_ptr<Reading> reading_; // kept from counting to reading, and over ResetReading
    uint64_t reading_generation_ = 0;  // the file's, when it was made
    std::string reading_view_;         // the text of the view that it was made for, if any
    bool is_reading_ = false;          // a feature has been asked for since the last ResetReading
    bool warned_of_dimensions_ = false;
    bool read_failed_ = false; // in the last GetNextFeature

    // Room for the feature that is being written.
    std::vector<pstx_value> values_;
    std::vector<std::string> value_buffers_;
    std::vector<GByte> wkb_;
    bool warned_of_style_ = false;
};

} // namespace pstx
