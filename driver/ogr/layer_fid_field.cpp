// Keeps a field that has the FID column's name in step with the FIDs, when the schema or the FIDs change.
#include "ogr/layer.h"

#include "file/open_file.h"
#include "schema/conversion.h"
#include "schema/values.h"

#include <climits>

namespace pstx {

// Throws if a field that is to become the FID column, as `field`, has a value other than its feature's FID.
void Layer::fid_strangers_refuse(int index, const Field &field) {
    FieldValue source(*fields_[static_cast<size_t>(index)]), target(*field_define(field));
    features_visit(index, false, [&](const pstx_feature &feature) {
        const pstx_value value = target.convert(source, feature.values[index]);
        if (value.state == PSTX_SET && value.integer != feature.fid)
            throw Failure("a field named " + in_quotes(field.name) + " is the FID column, but feature " +
                          std::to_string(feature.fid) + " has the value " + std::to_string(value.integer));
    });
}

void Layer::fid_field_fill() {
    if (fid_field_ < 0)
        return;
    file_.settle();
    const auto position = static_cast<size_t>(fid_field_);
    const bool is_narrow = fields_[position]->GetType() == OFTInteger;
    // An FID that the field's type cannot hold leaves it NULL.
    const auto value_due = [&](int64_t fid) {
        pstx_value value = integer_value(fid);
        if (is_narrow && (fid < INT_MIN || fid > INT_MAX))
            value.state = PSTX_NULL;
        return value;
    };
    const auto is_stale = [&](const pstx_feature &feature) {
        const pstx_value &value = feature.values[position];
        return value.state == PSTX_SET ? value.integer != feature.fid : value_due(feature.fid).state == PSTX_SET;
    };
    // The field alone is read first, since mostly nothing is stale.
    bool has_stale = false;
    features_visit(fid_field_, false, [&](const pstx_feature &feature) { has_stale = has_stale || is_stale(feature); });
    if (!has_stale)
        return;
    reading_drop();
    std::vector<pstx_value> values;
    features_visit(no_field, true, [&](pstx_feature feature) {
        if (!is_stale(feature))
            return;
        values.assign(feature.values, feature.values + schema_.fields.size());
        values[position] = value_due(feature.fid);
        feature.values = values.data();
        feature_put(feature, PSTX_REPLACE);
    });
}

} // namespace pstx
