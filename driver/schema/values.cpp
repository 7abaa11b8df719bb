#include "schema/values.h"

#include "base/failure.h"

#include <algorithm>
#include <climits>
#include <cstring>

namespace pstx {
namespace {

// A stored date or time is a year of two bytes; a byte each for month, day, hour, minute and zone; and a float second.
constexpr size_t datetime_month_at = 2, datetime_second_at = 7, datetime_size = 11;

// Copies numbers between the machine's byte order and little-endian.
template <class Number> void numbers_copy(void *to, const void *from, size_t count) {
    if (count == 0)
        return;
    std::memcpy(to, from, count * sizeof(Number));
    if constexpr (!CPL_IS_LSB) {
        char *bytes = static_cast<char *>(to);
        for (size_t i = 0; i < count; i++)
            std::reverse(bytes + i * sizeof(Number), bytes + (i + 1) * sizeof(Number));
    }
}

[[noreturn]] void damage_throw(const OGRFieldDefn &field) {
    throw Failure("the file is damaged: field " + in_quotes(field.GetNameRef()) + " holds a value that is no " +
                      OGRFieldDefn::GetFieldTypeName(field.GetType()),
                  PSTX_DAMAGED);
}

bool datetime_is_valid(const OGRField &raw) {
    return raw.Date.Month <= 12 && raw.Date.Day <= 31 && raw.Date.Hour <= 24 && raw.Date.Minute <= 59 &&
           raw.Date.Second >= 0 && raw.Date.Second < 62;
}

// A Date is stored without its time of day, and a Time without its date.
void datetime_encode(OGRField raw, const OGRFieldDefn &field, std::string &buffer) {
    auto &date = raw.Date;
    if (field.GetType() == OFTDate) {
        date.Hour = date.Minute = date.TZFlag = 0;
        date.Second = 0;
    } else if (field.GetType() == OFTTime) {
        date.Year = 0;
        date.Month = date.Day = 0;
    }
    if (!datetime_is_valid(raw))
        throw Failure("field " + in_quotes(field.GetNameRef()) + " holds a date or time that is out of range");
    const GByte middle[] = {date.Month, date.Day, date.Hour, date.Minute, date.TZFlag};
    buffer.resize(datetime_size);
    numbers_copy<GInt16>(&buffer[0], &date.Year, 1);
    std::memcpy(&buffer[datetime_month_at], middle, sizeof middle);
    numbers_copy<float>(&buffer[datetime_second_at], &date.Second, 1);
}

template <class Number> void list_encode(const Number *numbers, int count, std::string &buffer) {
    buffer.resize(static_cast<size_t>(count) * sizeof(Number));
    numbers_copy<Number>(buffer.data(), numbers, static_cast<size_t>(count));
}

// Encodes a list, a date or a time.
void compound_encode(const OGRField &raw, const OGRFieldDefn &field, std::string &buffer) {
    switch (field.GetType()) {
    case OFTIntegerList:
        return list_encode(raw.IntegerList.paList, raw.IntegerList.nCount, buffer);
    case OFTInteger64List:
        return list_encode(raw.Integer64List.paList, raw.Integer64List.nCount, buffer);
    case OFTRealList:
        return list_encode(raw.RealList.paList, raw.RealList.nCount, buffer);
    case OFTStringList:
        buffer.clear();
        for (int i = 0; i < raw.StringList.nCount; i++)
            buffer.append(raw.StringList.paList[i]).push_back('\0');
        return;
    default:
        return datetime_encode(raw, field, buffer);
    }
}

// OGRFeature frees what this gives. There is always room for a NUL after `size` bytes.
template <class Item> Item *block_allocate(size_t size) {
    void *block = VSIMalloc(size + 1);
    if (!block)
        throw std::bad_alloc();
    return static_cast<Item *>(block);
}

// The number of items in a stored list.
template <class Number> int list_count(const pstx_value &value, const OGRFieldDefn &field) {
    if (value.size % sizeof(Number) != 0 || value.size / sizeof(Number) > INT_MAX)
        damage_throw(field);
    return static_cast<int>(value.size / sizeof(Number));
}

template <class Number>
void list_decode(const pstx_value &value, const OGRFieldDefn &field, Number *&numbers, int &count) {
    count = list_count<Number>(value, field);
    numbers = block_allocate<Number>(value.size);
    numbers_copy<Number>(numbers, value.bytes, static_cast<size_t>(count));
}

// Sets a StringList field from strings that each end with a NUL.
void strings_decode(const pstx_value &value, const OGRFieldDefn &field, OGRFeature &feature, int index) {
    const char *text = static_cast<const char *>(value.bytes);
    const auto size = static_cast<size_t>(list_count<char>(value, field));
    if (size > 0 && text[size - 1] != '\0')
        damage_throw(field);
    std::vector<const char *> strings;
    for (size_t at = 0; at < size; at += std::strlen(text + at) + 1)
        strings.push_back(text + at);
    strings.push_back(nullptr);
    feature.SetField(index, strings.data());
}

// A copy with a NUL after it, for an OGRFeature to own.
char *string_decode(const pstx_value &value) {
    char *text = block_allocate<char>(value.size);
    numbers_copy<char>(text, value.bytes, value.size);
    text[value.size] = '\0';
    return text;
}

} // namespace

pstx_value value_encode(const OGRFeature &feature, int index, const OGRFieldDefn &field, std::string &buffer) {
    pstx_value value{};
    if (!feature.IsFieldSetAndNotNullUnsafe(index)) {
        value.state = feature.IsFieldNullUnsafe(index) ? PSTX_NULL : PSTX_UNSET;
        return value;
    }
    const OGRField &raw = *feature.GetRawFieldRef(index);
    value.state = PSTX_SET;
    switch (field.GetType()) {
    case OFTInteger:
        value.integer = raw.Integer;
        break;
    case OFTInteger64:
        value.integer = raw.Integer64;
        break;
    case OFTReal:
        value.real = raw.Real;
        break;
    case OFTString:
        value.bytes = raw.String;
        value.size = std::strlen(raw.String);
        break;
    case OFTBinary:
        value.bytes = raw.Binary.paData;
        value.size = static_cast<size_t>(raw.Binary.nCount);
        break;
    default:
        compound_encode(raw, field, buffer);
        value.bytes = buffer.data();
        value.size = buffer.size();
    }
    return value;
}

int integer_decode(const pstx_value &value, const OGRFieldDefn &field) {
    if (value.integer < INT_MIN || value.integer > INT_MAX)
        damage_throw(field);
    return static_cast<int>(value.integer);
}

OGRField datetime_decode(const pstx_value &value, const OGRFieldDefn &field) {
    if (value.size != datetime_size)
        damage_throw(field);
    const auto *bytes = static_cast<const GByte *>(value.bytes);
    const GByte *middle = bytes + datetime_month_at;
    OGRField raw;
    raw.Date = {};
    numbers_copy<GInt16>(&raw.Date.Year, bytes, 1);
    raw.Date.Month = middle[0];
    raw.Date.Day = middle[1];
    raw.Date.Hour = middle[2];
    raw.Date.Minute = middle[3];
    raw.Date.TZFlag = middle[4];
    numbers_copy<float>(&raw.Date.Second, bytes + datetime_second_at, 1);
    if (!datetime_is_valid(raw))
        damage_throw(field);
    return raw;
}

size_t string_length(const pstx_value &value) {
    const void *end = value.size ? std::memchr(value.bytes, 0, value.size) : nullptr;
    return end ? static_cast<size_t>(static_cast<const char *>(end) - static_cast<const char *>(value.bytes))
               : value.size;
}

void value_decode(const pstx_value &value, const OGRFieldDefn &field, OGRFeature &feature, int index) {
    if (value.state != PSTX_SET) {
        if (value.state == PSTX_NULL)
            OGR_RawField_SetNull(feature.GetRawFieldRef(index));
        return;
    }
    // Zeroed, so that no value can be taken for OGR's marks of unset and null.
    OGRField raw;
    std::memset(&raw, 0, sizeof raw);
    switch (field.GetType()) {
    case OFTInteger:
        raw.Integer = integer_decode(value, field);
        break;
    case OFTInteger64:
        raw.Integer64 = value.integer;
        break;
    case OFTReal:
        raw.Real = value.real;
        break;
    case OFTString:
        raw.String = string_decode(value);
        break;
    case OFTBinary:
        list_decode(value, field, raw.Binary.paData, raw.Binary.nCount);
        break;
    case OFTIntegerList:
        list_decode(value, field, raw.IntegerList.paList, raw.IntegerList.nCount);
        break;
    case OFTInteger64List:
        list_decode(value, field, raw.Integer64List.paList, raw.Integer64List.nCount);
        break;
    case OFTRealList:
        list_decode(value, field, raw.RealList.paList, raw.RealList.nCount);
        break;
    case OFTStringList:
        return strings_decode(value, field, feature, index);
    default:
        raw = datetime_decode(value, field);
    }
    *feature.GetRawFieldRef(index) = raw;
}

// This is the inner loop of every read. Most values are null or text, so those two are written straight into the
// feature's raw fields, as value_decode would write them.
void values_decode(const pstx_value *values, const std::vector<const OGRFieldDefn *> &fields, bool with_ignored,
                   OGRFeature &feature) {
    const auto count = static_cast<int>(fields.size());
    const OGRFieldDefn *const *definitions = fields.data();
    OGRField *raws = count ? feature.GetRawFieldRef(0) : nullptr;
    for (int i = 0; i < count; i++) {
        const pstx_state state = values[i].state;
        if (state == PSTX_UNSET || (definitions[i]->IsIgnored() && !with_ignored))
            continue;
        if (state == PSTX_NULL) {
            raws[i].Set = {OGRNullMarker, OGRNullMarker, OGRNullMarker};
        } else if (definitions[i]->GetType() == OFTString) {
            char *text = string_decode(values[i]);
            raws[i].Set = {0, 0, 0};
            raws[i].String = text;
        } else {
            value_decode(values[i], *definitions[i], feature, i);
        }
    }
}

} // namespace pstx
