#include "schema/conversion.h"

#include "base/failure.h"
#include "base/text.h"
#include "schema/defaults.h"
#include "schema/values.h"

namespace pstx {

static bool type_is_number(OGRFieldType type) {
    return type == OFTInteger || type == OFTInteger64 || type == OFTReal;
}

// Whether every value of `type` can be an item in a list of type `list`.
static bool type_is_item_of(OGRFieldType type, OGRFieldType list) {
    return (type == OFTInteger && (list == OFTIntegerList || list == OFTInteger64List)) ||
           (type == OFTInteger64 && list == OFTInteger64List) || (type == OFTReal && list == OFTRealList);
}

// False for a Date with a time of day, or a Time with a date. OGR leaves those in, but they would not be stored.
static bool datetime_fits(const OGRField &raw, OGRFieldType type) {
    if (type == OFTDate)
        return raw.Date.Hour == 0 && raw.Date.Minute == 0 && raw.Date.Second == 0;
    return type != OFTTime || (raw.Date.Year == 0 && raw.Date.Month == 0 && raw.Date.Day == 0);
}

// False if the text is a whole number, and `real` another. Long ids would so lose their last digits.
static bool digits_survive(const char *text, double real) {
    if (CPLGetValueType(text) != CPL_VALUE_INTEGER)
        return true;
    const auto digits_of = [](const std::string &number) {
        const size_t first = number.find_first_of("123456789");
        return first == std::string::npos ? "" : number.substr(first, number.find_last_of("0123456789") + 1 - first);
    };
    return digits_of(text) == digits_of(CPLString().Printf("%.0f", real));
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

// Takes the value that `source` holds. Gives false where OGR has no conversion, or warns of a loss.
bool FieldValue::assign(const FieldValue &source) {
    const Silence silence;
    const OGRFeature &from = *source.feature_;
    const OGRFieldType type = field().GetType(), source_type = source.field().GetType();
    const bool becomes_number = type_is_number(type) && !type_is_number(source_type);
    const int same_position = 0;
    feature_->UnsetField(0);
    if (source_type == OFTReal && type == OFTString) // OGR would write too few digits
        feature_->SetField(0, number_format(from.GetFieldAsDouble(0)).c_str());
    else if (becomes_number && CPLGetValueType(from.GetFieldAsString(0)) == CPL_VALUE_STRING)
        return false;
    else if (const TextPointer list(from.GetFieldAsSerializedJSon(0)); list && type == OFTString)
        feature_->SetField(0, list.get());
    else
        feature_->SetFieldsFrom(&from, &same_position, TRUE);
    if (silence.hid_any() || !feature_->IsFieldSetAndNotNull(0))
        return false;
    if (source_type == OFTString && type == OFTReal)
        return digits_survive(from.GetFieldAsString(0), feature_->GetFieldAsDouble(0));
    return datetime_fits(*feature_->GetRawFieldRef(0), type);
}

// Whether the value held here, converted to the type of `source`, is the one that `source` holds.
bool FieldValue::converts_back_to(const FieldValue &source) const {
    FieldValue back(source.field());
    std::string original;
    const pstx_value before = value_encode(*source.feature_, 0, source.field(), original);
    const bool is_assigned = back.assign(*this);
    const pstx_value after = value_encode(*back.feature_, 0, source.field(), back.buffer_);
    const bool same_bytes = before.size == after.size && original == back.buffer_;
    // From one Real to another, rounding to Float32 is what was asked for.
    const bool same_real = before.real == after.real || field().GetType() == OFTReal;
    return is_assigned && before.integer == after.integer && same_bytes && same_real;
}

pstx_value FieldValue::convert(FieldValue &source, const pstx_value &value) {
    pstx_value blank{};
    blank.state = value.state == PSTX_UNSET ? PSTX_UNSET : PSTX_NULL;
    const bool from_text = source.field().GetType() == OFTString, to_text = field().GetType() == OFTString;
    const bool is_empty_text = from_text && !to_text && value.size == 0;
    if (value.state != PSTX_SET || is_empty_text)
        return blank;
    source.feature_->UnsetField(0);
    value_decode(value, source.field(), *source.feature_, 0);
    bool kept = assign(source);
    // Text has many spellings for one value. Any other value must come back unchanged from its new type.
    const bool must_come_back = !from_text && !to_text && !type_is_item_of(source.field().GetType(), field().GetType());
    if (kept && must_come_back)
        kept = converts_back_to(source);
    if (!kept)
        throw Failure("the value " + in_quotes(source.feature_->GetFieldAsString(0)) + " of field " +
                      in_quotes(source.field().GetNameRef()) + " would not survive as " +
                      OGRFieldDefn::GetFieldTypeName(field().GetType()));
    return value_encode(*feature_, 0, field(), buffer_);
}

} // namespace pstx
