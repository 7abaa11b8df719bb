#include "schema/schema.h"

#include "base/failure.h"
#include "schema/crs.h"

#include <tuple>

namespace pstx {

bool Field::operator==(const Field &other) const {
    return std::tie(id, name, storage, priority, properties) ==
           std::tie(other.id, other.name, other.storage, other.priority, other.properties);
}

Schema::Schema(const pstx_schema &stored)
    : name(stored.name), geometry_type(stored.geometry_type), no_tiers(stored.no_tiers), properties(stored.properties) {
    for (size_t i = 0; i < stored.field_count; i++) {
        const pstx_field &source = stored.fields[i];
        Field &field = fields.emplace_back();
        field.id = source.id;
        field.name = source.name;
        field.storage = source.type;
        field.priority = source.priority;
        field.properties = Properties(source.properties);
    }
}

SchemaView::SchemaView(const Schema &schema) {
    // The fields point into properties_, so it is given all its room first and never moves.
    size_t property_count = schema.properties.size();
    for (const Field &field : schema.fields)
        property_count += field.properties.size();
    properties_.reserve(property_count);
    fields_.reserve(schema.fields.size());
    for (const Field &field : schema.fields) {
        pstx_field &stored = fields_.emplace_back();
        stored.id = field.id;
        stored.name = field.name.c_str();
        stored.type = field.storage;
        stored.priority = field.priority;
        stored.properties = properties_keep(field.properties);
    }
    schema_.name = schema.name.c_str();
    schema_.geometry_type = schema.geometry_type;
    schema_.no_tiers = schema.no_tiers;
    schema_.fields = fields_.data();
    schema_.field_count = fields_.size();
    schema_.properties = properties_keep(schema.properties);
}

pstx_properties SchemaView::properties_keep(const Properties &properties) {
    const size_t first = properties_.size();
    properties.items_append(properties_);
    return {properties_.data() + first, properties.size()};
}

// How the core stores values of an OGR type.
static pstx_type type_storage(OGRFieldType type) {
    if (type == OFTInteger || type == OFTInteger64)
        return PSTX_INTEGER;
    return type == OFTReal ? PSTX_REAL : PSTX_BYTES;
}

bool field_type_load(const std::string &name, OGRFieldType &type) {
    for (const OGRFieldType known : {OFTInteger, OFTInteger64, OFTReal, OFTString, OFTBinary, OFTDate, OFTTime,
                                     OFTDateTime, OFTIntegerList, OFTInteger64List, OFTRealList, OFTStringList}) {
        if (name == OGRFieldDefn::GetFieldTypeName(known)) {
            type = known;
            return true;
        }
    }
    return false;
}

OGRFieldSubType field_subtype_load(const std::string &name, OGRFieldType type) {
    for (int i = OFSTNone; i <= OFSTMaxSubType; i++) {
        const auto subtype = static_cast<OGRFieldSubType>(i);
        if (name == OGRFieldDefn::GetFieldSubTypeName(subtype) && OGR_AreTypeSubTypeCompatible(type, subtype))
            return subtype;
    }
    return OFSTNone;
}

std::string field_subtype_name(OGRFieldSubType subtype) {
    return subtype == OFSTNone ? "" : OGRFieldDefn::GetFieldSubTypeName(subtype);
}

// OGR's type for a field. One of an unknown type, or of none, shows its values as they are stored.
static OGRFieldType field_type(const Field &field) {
    OGRFieldType type = OFTBinary;
    if (field_type_load(field.properties.get("type"), type) && type_storage(type) == field.storage)
        return type;
    if (field.storage == PSTX_BYTES)
        return OFTBinary;
    return field.storage == PSTX_INTEGER ? OFTInteger64 : OFTReal;
}

// Takes the type, subtype and zone from `definition`. If a stored field already shows as that type, its properties
// stay, since they may name a type of a later release.
static void field_type_store(const OGRFieldDefn &definition, Field &field) {
    const OGRFieldType type = definition.GetType();
    const bool has_same_type = field.id != 0 && type == field_type(field);
    if (has_same_type && definition.GetSubType() == field_subtype_load(field.properties.get("subtype"), type))
        return;
    const std::string name = OGRFieldDefn::GetFieldTypeName(type);
    if (OGRFieldType known = type; !field_type_load(name, known))
        throw Failure("field " + in_quotes(field.name) + " has a type that cannot be stored (OGR type " +
                      std::to_string(type) + ")");
    field.storage = type_storage(type);
    field.properties.set("type", name);
    field.properties.set("subtype", field_subtype_name(definition.GetSubType()));
    field.properties.set_integer("zone", field_zone(definition));
}

void field_store(const OGRFieldDefn &definition, int aspects, Field &field) {
    Properties &properties = field.properties;
    const bool every = aspects == every_aspect;
    if (aspects & ALTER_NAME_FLAG)
        field.name = definition.GetNameRef();
    if (aspects & ALTER_TYPE_FLAG)
        field_type_store(definition, field);
    if (aspects & ALTER_WIDTH_PRECISION_FLAG) {
        properties.set_integer("width", definition.GetWidth());
        properties.set_integer("precision", definition.GetPrecision());
    }
    if (aspects & ALTER_NULLABLE_FLAG)
        properties.set_integer("not_null", !definition.IsNullable());
    if (aspects & ALTER_UNIQUE_FLAG)
        properties.set_integer("unique", definition.IsUnique() != 0);
    if (aspects & ALTER_DEFAULT_FLAG)
        properties.set("default", definition.GetDefault() ? definition.GetDefault() : "");
    if (aspects & ALTER_DOMAIN_FLAG)
        properties.set("domain", definition.GetDomainName());
    if (every || (aspects & alter_alternative_name_flag))
        properties.set("alternative_name", definition.GetAlternativeNameRef());
    if (every || (aspects & alter_comment_flag))
        properties.set("comment", field_comment(definition));
}

void field_load(const Field &field, OGRFieldDefn &definition) {
    const Properties &properties = field.properties;
    const std::string &initial = properties.get("default");
    definition.SetName(field.name.c_str());
    definition.SetSubType(OFSTNone); // the old subtype may not suit the new type
    definition.SetType(field_type(field));
    definition.SetSubType(field_subtype_load(properties.get("subtype"), definition.GetType()));
    definition.SetWidth(properties.get_integer("width"));
    definition.SetPrecision(properties.get_integer("precision"));
    definition.SetNullable(!properties.get_integer("not_null"));
    definition.SetUnique(properties.get_integer("unique") != 0);
    definition.SetDefault(initial.empty() ? nullptr : initial.c_str());
    definition.SetDomainName(properties.get("domain"));
    definition.SetAlternativeName(properties.get("alternative_name").c_str());
    field_set_comment(definition, properties.get("comment"));
    field_set_zone(definition, properties.get_integer("zone"));
}

std::unique_ptr<OGRFieldDefn> field_define(const Field &field) {
    auto definition = std::make_unique<OGRFieldDefn>("", OFTString);
    field_load(field, *definition);
    return definition;
}

// An ISO WKB code is the flat type, plus these for a Z and an M.
constexpr uint32_t iso_z = 1000, iso_m = 2000;

static uint32_t geometry_type_code(OGRwkbGeometryType type) {
    const uint32_t flat = wkbFlatten(type);
    if (flat > wkbTriangle)
        throw Failure("a geometry column of type " + in_quotes(OGRGeometryTypeToName(type)) + " cannot be stored");
    return flat + (wkbHasZ(type) ? iso_z : 0) + (wkbHasM(type) ? iso_m : 0);
}

OGRwkbGeometryType geometry_type_load(uint32_t code) {
    if (code == PSTX_NO_GEOMETRY)
        return wkbNone;
    const uint32_t flat = code % iso_z, modifiers = code - flat;
    if (flat > wkbTriangle || modifiers > iso_z + iso_m)
        return wkbUnknown;
    const bool has_z = modifiers % iso_m == iso_z, has_m = modifiers >= iso_m;
    return OGR_GT_SetModifier(static_cast<OGRwkbGeometryType>(flat), has_z, has_m);
}

void geometry_field_store(const OGRGeomFieldDefn &definition, int aspects, Schema &schema) {
    if (aspects & ALTER_GEOM_FIELD_DEFN_NAME_FLAG)
        schema.properties.set("geometry_name", definition.GetNameRef());
    if (aspects & ALTER_GEOM_FIELD_DEFN_TYPE_FLAG)
        schema.geometry_type = geometry_type_code(definition.GetType());
    if (aspects & ALTER_GEOM_FIELD_DEFN_NULLABLE_FLAG)
        schema.properties.set_integer("geometry_not_null", !definition.IsNullable());
    if (aspects & ALTER_GEOM_FIELD_DEFN_SRS_FLAG)
        crs_store(definition.GetSpatialRef(), schema.properties);
    if (aspects & ALTER_GEOM_FIELD_DEFN_SRS_COORD_EPOCH_FLAG)
        crs_epoch_store(definition.GetSpatialRef(), schema.properties);
}

// The name stored under `key`, or else the usual one, or none if a field has that.
static std::string column_name_get(const Schema &schema, const char *key, const char *usual) {
    if (const std::string &given = schema.properties.get(key); !given.empty())
        return given;
    for (const Field &field : schema.fields)
        if (EQUAL(field.name.c_str(), usual))
            return "";
    return usual;
}

std::string fid_name_get(const Schema &schema) {
    return column_name_get(schema, "fid_name", "fid");
}

bool names_fid_column(const Schema &schema, const Field &field) {
    const std::string &given = schema.properties.get("fid_name");
    return !given.empty() && EQUAL(field.name.c_str(), given.c_str());
}

std::string geometry_name_get(const Schema &schema) {
    return column_name_get(schema, "geometry_name", "geom");
}

} // namespace pstx
