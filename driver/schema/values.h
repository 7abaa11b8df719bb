// OGR's field values as the core's integers, reals and bytes. docs/format-ogr.md gives the encodings.
#pragma once

#include "base/compat.h"

#include <pstx.h>

#include <vector>

namespace pstx {

inline pstx_value integer_value(int64_t integer) {
    pstx_value value{};
    value.state = PSTX_SET;
    value.integer = integer;
    return value;
}

inline pstx_value bytes_value(const void *bytes, size_t size) {
    pstx_value value{};
    value.state = PSTX_SET;
    value.bytes = bytes;
    value.size = size;
    return value;
}

// The value of a feature's field as the core takes it. It points into `feature` or `buffer`.
pstx_value value_encode(const OGRFeature &feature, int index, const OGRFieldDefn &field, std::string &buffer);

// Sets a feature's field, which must be unset. A value that its type does not allow throws a Failure, here and below.
void value_decode(const pstx_value &value, const OGRFieldDefn &field, OGRFeature &feature, int index);

// The same for all fields of a new feature, or for those that are not ignored.
void values_decode(const pstx_value *values, const std::vector<const OGRFieldDefn *> &fields, bool with_ignored,
                   OGRFeature &feature);

// For a value of an Integer field, and of a Date, Time or DateTime field.
int integer_decode(const pstx_value &value, const OGRFieldDefn &field);
OGRField datetime_decode(const pstx_value &value, const OGRFieldDefn &field);

// The length of a String field's value, which ends at a NUL if it holds one.
size_t string_length(const pstx_value &value);

} // namespace pstx
