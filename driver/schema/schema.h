// A layer's schema as the core holds it, and what OGR makes of it.
#pragma once

#include "base/compat.h"
#include "schema/properties.h"

#include <memory>

namespace pstx {

// Every flag of OGRLayer::AlterFieldDefn, with those that this GDAL lacks.
constexpr int every_aspect = -1;

// A copy of a pstx_field that owns its strings. OGR's type and all else that the core does not need are properties.
struct Field {
    uint32_t id = 0; // 0 until the core has given it one
    std::string name;
    pstx_type storage = PSTX_BYTES;
    bool priority = false;
    Properties properties;

    bool operator==(const Field &other) const;
};

// The same for a pstx_schema.
struct Schema {
    std::string name;
    uint32_t geometry_type = PSTX_NO_GEOMETRY;
    bool no_tiers = false;
    std::vector<Field> fields;
    Properties properties;

    Schema() = default;
    explicit Schema(const pstx_schema &stored);
    bool has_geometry() const { return geometry_type != PSTX_NO_GEOMETRY; }
};

// A Schema in the core's form. It points into the Schema.
class SchemaView {
  public:
    explicit SchemaView(const Schema &schema);
    SchemaView(const SchemaView &) = delete;
    SchemaView &operator=(const SchemaView &) = delete;
    const pstx_schema *get() const { return &schema_; }

  private:
    pstx_properties properties_keep(const Properties &properties);

    std::vector<pstx_property> properties_; // of all fields, then of the layer
    std::vector<pstx_field> fields_;
    pstx_schema schema_{};
};

// Takes from `definition` the aspects that the ALTER_*_FLAG bits name.
void field_store(const OGRFieldDefn &definition, int aspects, Field &field);
// Sets every aspect of `definition` from the field.
void field_load(const Field &field, OGRFieldDefn &definition);
std::unique_ptr<OGRFieldDefn> field_define(const Field &field);

// Types by name. The loading functions give false, and OFSTNone, for a name that this GDAL does not know.
bool field_type_load(const std::string &name, OGRFieldType &type);
OGRFieldSubType field_subtype_load(const std::string &name, OGRFieldType type);
std::string field_subtype_name(OGRFieldSubType subtype);

// Takes from `definition` the aspects that the ALTER_GEOM_FIELD_DEFN_*_FLAG bits name.
void geometry_field_store(const OGRGeomFieldDefn &definition, int aspects, Schema &schema);
// OGR's type for a stored one. An unknown code gives wkbUnknown.
OGRwkbGeometryType geometry_type_load(uint32_t code);

// The names of the FID and geometry columns. A default name gives way to a field that has it.
std::string fid_name_get(const Schema &schema);
std::string geometry_name_get(const Schema &schema);

// Whether the field has the name that was given to the FID column, and so holds the FID.
bool names_fid_column(const Schema &schema, const Field &field);

} // namespace pstx
