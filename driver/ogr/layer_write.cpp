// Adding, changing and deleting features.
#include "ogr/layer.h"

#include "ogr/dataset.h"
#include "schema/defaults.h"
#include "schema/values.h"

#include <algorithm>

namespace pstx {

// Throws if the feature cannot be written to this layer. A client may bring one of another definition, such as the one
// that the layer had before a rollback.
void Layer::feature_check(const OGRFeature &feature) {
    file_.writable_check();
    file_.settle();
    priority_check();
    if (feature.GetDefnRef() != definition_.get() && !definitions_agree(*feature.GetDefnRef(), *definition_))
        throw Failure("the feature's fields are not those of layer " + in_quotes(schema_.name));
    for (int i = geometry_field_ ? 1 : 0; i < feature.GetGeomFieldCount(); i++)
        if (feature.GetGeomFieldRef(i))
            throw Failure("layer " + in_quotes(schema_.name) + " has no column for the feature's geometry " +
                          in_quotes(feature.GetGeomFieldDefnRef(i)->GetNameRef()));
    if (!warned_of_style_ && feature.GetStyleString()) {
        warned_of_style_ = true;
        if (feature.GetFieldIndex("OGR_STYLE") < 0)
            CPLError(CE_Warning, CPLE_NotSupported,
                     "PSTX: the style strings of layer '%s' are not stored; a field named OGR_STYLE would keep them",
                     schema_.name.c_str());
    }
}

// Notes in the schema a Z or M on a line or polygon that the declared type does not show. Readers need that to warn
// when they drop it.
void Layer::dimensions_note(const OGRGeometry &geometry) {
    const bool has_z_or_m = geometry.Is3D() || geometry.IsMeasured();
    if (!has_z_or_m || geometry.getDimension() == 0 || loses_dimensions())
        return;
    Schema schema = schema_;
    schema.properties.set_integer("undeclared_zm", 1);
    schema_store(schema);
}

// The feature's FID, or the value of the field that is the FID column. If it has both, they must agree.
GIntBig Layer::fid_choose(const OGRFeature &feature) const {
    if (fid_field_ < 0 || !feature.IsFieldSetAndNotNull(fid_field_))
        return feature.GetFID();
    const GIntBig fid = feature.GetFieldAsInteger64(fid_field_);
    if (feature.GetFID() != OGRNullFID && feature.GetFID() != fid)
        throw Failure("FID " + std::to_string(feature.GetFID()) + " differs from the value " + std::to_string(fid) +
                      " of field " + in_quotes(fid_name_) + ", which is the FID column");
    return fid;
}

// The feature as the core takes it, checked for NOT NULL. It points into `feature` and into the layer's buffers.
pstx_feature Layer::feature_encode(const OGRFeature &feature) {
    pstx_feature stored{};
    stored.fid = fid_choose(feature);
    stored.values = values_.data();
    for (size_t i = 0; i < fields_.size(); i++) {
        const int index = static_cast<int>(i);
        values_[i] = value_encode(feature, index, *fields_[i], value_buffers_[i]);
        if (values_[i].state != PSTX_SET && !fields_[i]->IsNullable() && index != fid_field_)
            throw Failure("field " + in_quotes(fields_[i]->GetNameRef()) +
                          " is NOT NULL, but the feature has no value");
    }
    if (const OGRGeometry *geometry = feature.GetGeometryRef()) {
        dimensions_note(*geometry);
        stored.wkb_size = geometry_encode(*geometry, wkb_);
        stored.wkb = wkb_.data();
    } else if (geometry_field_ && !geometry_field_->IsNullable()) {
        throw Failure("the geometry of layer " + in_quotes(schema_.name) + " is NOT NULL, but the feature has none");
    }
    return stored;
}

// Stores a feature, and gives its FID.
int64_t Layer::feature_put(const pstx_feature &stored, pstx_put_mode mode) {
    const uint32_t layer = id();
    int64_t fid = stored.fid;
    file_.change(
        [&](pstx_file *handle, pstx_error *error) { return pstx_put(handle, layer, &stored, mode, &fid, error); });
    return fid;
}

// Runs a change of one feature, and reports its failure. By OGR's rules a missing feature raises no error, and shows in
// the result alone.
template <class Work> static OGRErr feature_change(GIntBig fid, Work work) {
    return guarded(OGRERR_FAILURE, [&] {
        try {
            work();
            return OGRERR_NONE;
        } catch (const Failure &failure) {
            if (failure.status != PSTX_NOT_FOUND)
                throw;
            CPLDebug("PSTX", "There is no feature " CPL_FRMT_GIB, fid);
            return OGRERR_NON_EXISTING_FEATURE;
        }
    });
}

// Inserts, replaces or upserts a feature, and sets its FID.
OGRErr Layer::feature_write(OGRFeature &feature, pstx_put_mode mode) {
    return feature_change(feature.GetFID(), [&] {
        feature_check(feature);
        if (has_defaults_ && mode != PSTX_REPLACE)
            defaults_fill(feature);
        pstx_feature stored = feature_encode(feature);
        if (stored.fid == PSTX_NO_FID && mode == PSTX_REPLACE)
            throw Failure("SetFeature needs a feature with an FID");
        feature.SetFID(feature_put(stored, stored.fid == PSTX_NO_FID ? PSTX_INSERT : mode));
        // The field that is the FID column must hold the FID, which the core may have chosen only now.
        if (fid_field_ >= 0 && !feature.IsFieldSetAndNotNull(fid_field_)) {
            feature.SetField(fid_field_, feature.GetFID());
            feature_put(feature_encode(feature), PSTX_REPLACE);
        }
    });
}

OGRErr Layer::ICreateFeature(OGRFeature *feature) {
    return feature_write(*feature, PSTX_INSERT);
}

OGRErr Layer::ISetFeature(OGRFeature *feature) {
    return feature_write(*feature, PSTX_REPLACE);
}

OGRErr Layer::IUpsertFeature(OGRFeature *feature) {
    const auto is_unique = [](const OGRFieldDefn *field) { return field->IsUnique() != 0; };
    // GeoPackage would match such a feature by its UNIQUE field. Adding it would make a silent duplicate.
    const bool has_no_fid = feature->GetFID() == OGRNullFID && fid_field_ < 0;
    if (has_no_fid && std::any_of(fields_.begin(), fields_.end(), is_unique)) {
        CPLError(CE_Failure, CPLE_NotSupported,
                 "PSTX: an upsert matches by FID, not by a UNIQUE field, and this feature has no FID");
        return OGRERR_FAILURE;
    }
    return feature_write(*feature, PSTX_UPSERT);
}

// OGR's own version reads through GetFeature, and so would erase the ignored fields.
OGRErr Layer::feature_update(const OGRFeature &changes, const std::vector<int> &fields, bool geometry) {
    return guarded(OGRERR_FAILURE, [&] {
        feature_check(changes);
        pstx_feature stored{};
        if (!feature_fetch(changes.GetFID(), stored))
            return OGRERR_NON_EXISTING_FEATURE;
        const std::unique_ptr<OGRFeature> feature = feature_decode(stored, true);
        for (const int index : fields) {
            feature->UnsetField(index);
            std::string buffer;
            const OGRFieldDefn &field = *fields_[static_cast<size_t>(index)];
            value_decode(value_encode(changes, index, field, buffer), field, *feature, index);
        }
        if (geometry)
            feature->SetGeometry(changes.GetGeometryRef());
        return feature_write(*feature, PSTX_REPLACE);
    });
}

OGRErr Layer::DeleteFeature(GIntBig fid) {
    return feature_change(fid, [&] {
        const uint32_t layer = id();
        file_.change([&](pstx_file *handle, pstx_error *error) { return pstx_delete(handle, layer, fid, error); });
    });
}

OGRErr Layer::SyncToDisk() {
    return succeeds([&] { dataset_.publish(); }) ? OGRERR_NONE : OGRERR_FAILURE;
}

OGRErr Layer::StartTransaction() {
    return dataset_.layer_transaction_start();
}

OGRErr Layer::CommitTransaction() {
    return dataset_.layer_transaction_end(true);
}

OGRErr Layer::RollbackTransaction() {
    return dataset_.layer_transaction_end(false);
}

} // namespace pstx
