#include "ogr/layer.h"

#include "ogr/dataset.h"

#include <climits>

namespace pstx {

Layer::Layer(Dataset &dataset, const pstx_layer &stored)
    : dataset_(dataset), file_(dataset.file()),
      options_(stored.schema.geometry_type == PSTX_NO_GEOMETRY ? ReadOptions() : dataset.options()), id_(stored.id),
      schema_(stored.schema) {
    definition_build();
    metadata_load(schema_.properties, oMDMD);
}

uint32_t Layer::id() const {
    if (!exists_)
        throw Failure("layer " + in_quotes(schema_.name) + " no longer exists");
    return id_;
}

void Layer::exists_set(bool exists) {
    exists_ = exists;
    reading_drop();
}

PSTX_CONST OGRFeatureDefn *Layer::GetLayerDefn() PSTX_CONST {
    if (copies_miss_lazy_crs)
        crs(); // parses it now, since the caller may copy the definition
    return definition_.get();
}

GDALDataset *Layer::GetDataset() {
    return &dataset_;
}

const OGRSpatialReference *Layer::crs() const {
    return geometry_field_ ? geometry_field_->GetSpatialRef() : nullptr;
}

// Makes a new definition from the schema. The former one lives on, since clients may still point to it.
void Layer::definition_build() {
    DefinitionPointer definition = definition_make(schema_.name.c_str());
    for (const Field &field : schema_.fields)
        definition->AddFieldDefn(field_define(field).get());
    if (definition_)
        former_definitions_.push_back(std::move(definition_));
    definition_ = std::move(definition);
    geometry_field_ = nullptr;
    definition_refresh();
}

OGRwkbGeometryType Layer::geometry_type_get(bool is_filtered) const {
    const OGRwkbGeometryType type = geometry_type_load(schema_.geometry_type);
    const bool is_cut = is_filtered && options_.clip.value_or(true);
    if (options_.preserves() && !is_cut)
        return OGR_GT_IsNonLinear(type) ? OGR_GT_GetLinear(type) : type; // which would make a TIN a Polygon
    if (options_.aggregates() && wkbFlatten(type) == wkbPoint)
        return OGR_GT_GetCollection(type);
    return options_.reshapes() ? geometry_type_reshape(type, options_.flattens()) : type;
}

void Layer::filter_changed() {
    reading_drop();
    if (geometry_field_ && options_.preserves())
        geometry_field_->SetType(geometry_type_get(m_poFilterGeom != nullptr));
}

// Brings the definition's name and geometry field, and all that is derived from it, in step with the schema. Its fields
// must match the schema's already.
void Layer::definition_refresh() {
    reading_drop();
    SetDescription(schema_.name.c_str());
    definition_->SetName(schema_.name.c_str());
    fid_name_ = fid_name_get(schema_);
    fields_.clear();
    field_positions_.clear();
    fid_field_ = -1;
    has_defaults_ = false;
    for (int i = 0; i < definition_->GetFieldCount(); i++)
        field_note(i);
    if (schema_.has_geometry()) {
        if (!geometry_field_) {
            auto field = std::make_unique<GeometryField>();
            geometry_field_ = field.get();
            definition_->AddGeomFieldDefn(std::move(field));
        }
        geometry_field_->SetType(geometry_type_get(m_poFilterGeom != nullptr));
        geometry_field_->SetName(geometry_name_get(schema_).c_str());
        geometry_field_->SetNullable(!schema_.properties.get_integer("geometry_not_null"));
        geometry_field_->crs_load(schema_.properties);
    }
    attribute_filter_refresh();
}

// Adds one field of the definition to what is derived from it. Fields must be noted in order.
void Layer::field_note(int index) {
    const OGRFieldDefn *field = fields_.emplace_back(definition_->GetFieldDefn(index));
    field_positions_[field->GetNameRef()] = static_cast<size_t>(index);
    has_defaults_ = has_defaults_ || field->GetDefault();
    if (!fid_name_.empty() && EQUAL(field->GetNameRef(), fid_name_.c_str()))
        fid_field_ = index;
    values_.resize(fields_.size());
    value_buffers_.resize(fields_.size());
}

// Compiles the attribute filter again after a change of fields, since it knows them by position.
void Layer::attribute_filter_refresh() {
    if (m_poAttrQuery)
        SetAttributeFilter(std::string(m_pszAttrQueryString).c_str());
}

static std::string priority_name(const Schema &schema) {
    for (const Field &field : schema.fields)
        if (field.priority)
            return field.name;
    return "";
}

// Features made before a rollback may outlive it, so their definition is left as it is and a new one is made.
void Layer::reload() {
    Schema stored(file_.layer_find(id()).schema);
    const bool same_columns = stored.fields == schema_.fields && stored.has_geometry() == schema_.has_geometry();
    // If the rollback has undone the making of the priority field, it is awaited again.
    if (!priority_name(schema_).empty() && priority_name(stored).empty())
        awaited_priority_ = priority_name(schema_);
    schema_ = std::move(stored);
    if (same_columns)
        definition_refresh();
    else
        definition_build();
    metadata_load(schema_.properties, oMDMD);
}

// Makes this the file's schema, and gives its new fields their ids.
void Layer::schema_send(Schema &schema) {
    const SchemaView view(schema);
    const uint32_t layer = id();
    file_.change(
        [&](pstx_file *handle, pstx_error *error) { return pstx_layer_alter(handle, layer, view.get(), error); });
    const pstx_schema stored = file_.layer_find(layer).schema;
    for (size_t i = 0; i < stored.field_count; i++)
        schema.fields[i].id = stored.fields[i].id;
}

// Makes this the schema of both the file and the layer. The file must have been settled before `schema` was copied from
// the layer's, or it would lack the ids of deferred fields.
void Layer::schema_store(Schema schema) {
    schema_send(schema);
    schema_ = std::move(schema);
}

std::string Layer::crs_respell(const std::string &text) {
    file_.settle();
    Schema schema = schema_;
    std::string former = schema.properties.get("crs");
    schema.properties.set("crs", text);
    schema_store(std::move(schema));
    return former;
}

// OGR SQL clamps FIDs to 32 bits unless this item says that they need more.
const char *Layer::GetMetadataItem(const char *name, const char *domain) {
    const auto has_wide_fids = [&] {
        int64_t lowest = 0, highest = 0;
        pstx_error error;
        status_check(pstx_fid_bounds(file_.handle(), id(), &lowest, &highest, &error), error);
        return lowest < INT_MIN || highest > INT_MAX;
    };
    const bool asks_for_fid64 = name && EQUAL(name, OLMD_FID64) && (!domain || !*domain);
    if (asks_for_fid64 && guarded(false, has_wide_fids))
        return "YES";
    return OGRLayer::GetMetadataItem(name, domain);
}

// As Dataset::metadata_change, but a layer's metadata is in its schema.
CPLErr Layer::metadata_change(const MetadataEdit &edit) {
    return guarded(CE_Failure, [&] {
        if (file_.is_writable()) {
            file_.settle();
            Schema schema = schema_;
            metadata_edit(schema.properties, edit);
            if (!(schema.properties == schema_.properties))
                schema_store(schema);
        }
        edit(oMDMD);
        return CE_None;
    });
}

CPLErr Layer::SetMetadata(ListArgument items, const char *domain) {
    return metadata_change([&](GDALMultiDomainMetadata &metadata) { metadata_set(metadata, items, domain); });
}

CPLErr Layer::SetMetadataItem(const char *name, const char *value, const char *domain) {
    return metadata_change([&](GDALMultiDomainMetadata &metadata) { metadata.SetMetadataItem(name, value, domain); });
}

// Whether simplifying drops a Z or an M.
bool Layer::loses_dimensions() const {
    const OGRwkbGeometryType type = geometry_type_load(schema_.geometry_type);
    return geometry_type_reshape(type, true) != geometry_type_reshape(type, false) ||
           schema_.properties.get_integer("undeclared_zm");
}

int Layer::TestCapability(const char *capability) PSTX_CONST {
    // GDAL 3.6 asks for the first two with every feature written, so they come first.
    for (const char *name : {OLCCurveGeometries, OLCMeasuredGeometries, OLCZGeometries, OLCRandomRead,
                             OLCFastSpatialFilter, OLCFastGetExtent, OLCIgnoreFields, OLCStringsAsUTF8})
        if (EQUAL(capability, name))
            return TRUE;
    for (const char *name :
         {OLCSequentialWrite, OLCRandomWrite, OLCUpsertFeature, "UpdateFeature", OLCDeleteFeature, OLCCreateField,
          OLCDeleteField, OLCReorderFields, OLCAlterFieldDefn, OLCAlterGeomFieldDefn, OLCRename, OLCTransactions})
        if (EQUAL(capability, name))
            return file_.is_writable();
    if (EQUAL(capability, OLCCreateGeomField))
        return file_.is_writable() && !schema_.has_geometry();
    if (EQUAL(capability, OLCFastFeatureCount) || EQUAL(capability, OLCFastSetNextByIndex))
        return !m_poAttrQuery || options_.simplifies();
    return EQUAL(capability, OLCFastGetArrowStream) && arrow_is_native();
}

} // namespace pstx
