#include "schema/conversion.h"

#include "base/failure.h"
#include "base/text.h"
#include "schema/defaults.h"
#include "schema/values.h"

namespace pstx {

static bool type_is_number(OGRFieldType type) {
    return type == OFTInteger || type == OFTInteger64 || type == OFTReal;
}

// Whether each value of one type is a list of one of the other.
static bool type_is_item_of(OGRFieldType type, OGRFieldType list) {
    return (type == OFTInteger && (list == OFTIntegerList || list == OFTInteger64List)) ||
           (type == OFTInteger64 && list == OFTInteger64List) || (type == OFTReal && list == OFTRealList);
}

// OGR leaves the time in a Date, and the date in a Time, though neither is stored.
static bool datetime_fits(const OGRField &raw, OGRFieldType type) {
    if (type == OFTDate)
        return raw.Date.Hour == 0 && raw.Date.Minute == 0 && raw.Date.Second == 0;
    return type != OFTTime || (raw.Date.Year == 0 && raw.Date.Month == 0 && raw.Date.Day == 0);
}

FieldValue::FieldValue(const OGRFieldDefn &field) {
    auto definition = std::make_unique<OGRFeatureDefn>();
    definition->AddFieldDefn(&field);
    feature_ = std::make_unique<OGRFeature>(definition.release());
}

pstx_value FieldValue::default_get() {
    feature_->UnsetField(0);
    defaults_fill(*feature_);
    return value_encode(*feature_, 0, field(), buffer_);
}

// Gives false where OGR has no conversion, or warns of a loss.
bool FieldValue::assign(const FieldValue &source) {
    const Silence silence;
    const OGRFeature &from = *source.feature_;
    const OGRFieldType type = field().GetType(), source_type = source.field().GetType();
    const int same_position = 0;
    feature_->UnsetField(0);
    if (source_type == OFTReal && type == OFTString)
        feature_->SetField(0, number_format(from.GetFieldAsDouble(0)).c_str());
    else if (type_is_number(type) && !type_is_number(source_type) &&
             CPLGetValueType(from.GetFieldAsString(0)) == CPL_VALUE_STRING)
        return false;
    else if (const TextPointer list(from.GetFieldAsSerializedJSon(0)); list && type == OFTString)
        feature_->SetField(0, list.get());
    else
        feature_->SetFieldsFrom(&from, &same_position, TRUE);
    return !silence.broken() && feature_->IsFieldSetAndNotNull(0) && datetime_fits(*feature_->GetRawFieldRef(0), type);
}

pstx_value FieldValue::convert(FieldValue &source, const pstx_value &value) {
    pstx_value blank{};
    blank.state = value.state == PSTX_UNSET ? PSTX_UNSET : PSTX_NULL;
    const bool from_text = source.field().GetType() == OFTString, to_text = field().GetType() == OFTString;
    if (value.state != PSTX_SET || (from_text && !to_text && value.size == 0))
        return blank;
    source.feature_->UnsetField(0);
    value_decode(value, source.field(), *source.feature_, 0);
    bool kept = assign(source);
    // Text has many spellings for one value. Any other value must come back unchanged from its new type.
    if (kept && !from_text && !to_text && !type_is_item_of(source.field().GetType(), field().GetType())) {
        FieldValue back(source.field());
        std::string original;
        const pstx_value before = value_encode(*source.feature_, 0, source.field(), original);
        kept = back.assign(*this);
        const pstx_value after = value_encode(*back.feature_, 0, source.field(), back.buffer_);
        kept = kept && before.integer == after.integer && before.size == after.size && original == back.buffer_ &&
               (before.real == after.real || field().GetType() == OFTReal);
    }
    if (!kept)
        throw Failure("the value " + in_quotes(source.feature_->GetFieldAsString(0)) + " of field " +
                      in_quotes(source.field().GetNameRef()) + " would not survive as " +
                      OGRFieldDefn::GetFieldTypeName(field().GetType()));
    return value_encode(*feature_, 0, field(), buffer_);
}

} // namespace pstx
