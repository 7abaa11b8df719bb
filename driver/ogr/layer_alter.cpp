// Changes of a layer's schema. Each checks first, then changes the file, and only then the definition that OGR shows.
#include "ogr/layer.h"

#include "schema/conversion.h"

#include <ogr_p.h>

#include <algorithm>

namespace pstx {

// The core's limit. A deferred field must not fail on it later.
constexpr size_t most_fields = 65535;

// Runs a change of the schema, after any deferred ones, and reports its failure.
template <class Work> static OGRErr alteration(const OpenFile &file, Work work) {
    return guarded(OGRERR_FAILURE, [&] {
        file.writable_check();
        file.settle();
        work();
        return OGRERR_NONE;
    });
}

void Layer::priority_check() const {
    if (!awaited_priority_.empty())
        throw Failure("PRIORITY_FIELD=" + awaited_priority_ + " is refused: layer " + in_quotes(schema_.name) +
                      " has no numeric field of that name");
}

void Layer::field_index_check(int index) const {
    if (index < 0 || static_cast<size_t>(index) >= schema_.fields.size())
        throw Failure("layer " + in_quotes(schema_.name) + " has no field number " + std::to_string(index));
}

// Throws if a new or altered field cannot be in this layer.
void Layer::field_check(const Field &field) const {
    const auto namesake = field_positions_.find(field.name);
    const bool is_new = field.id == 0;
    if (namesake != field_positions_.end() && (is_new || schema_.fields[namesake->second].id != field.id))
        throw Failure("layer " + in_quotes(schema_.name) + " has a field " + in_quotes(field.name) + " already");
    if (field.priority && field.storage == PSTX_BYTES)
        throw Failure("PRIORITY_FIELD=" + field.name + " is refused: the field is not numeric but " +
                      field.properties.get("type"));
    if (names_fid_column(schema_, field) && field.storage != PSTX_INTEGER)
        throw Failure("field " + in_quotes(field.name) + " has the name of the FID column but is not an integer; " +
                      "the layer creation option FID gives that column another name");
}

// Visits every stored feature, exact and unfiltered. With a `field`, the other fields are not read.
void Layer::features_visit(int field, bool with_geometry, const std::function<void(const pstx_feature &)> &visit) {
    ScanRequest request;
    request.ignores_geometry = !with_geometry;
    for (size_t i = 0; i < schema_.fields.size(); i++)
        request.ignored_fields.push_back(field != no_field && i != static_cast<size_t>(field));
    Scan scan(std::move(request), [&](auto query, auto cursor, auto error) {
        return pstx_select(file_.handle(), id(), query, cursor, error);
    });
    pstx_feature feature{};
    while (scan.next(feature))
        visit(feature);
}

// Throws if a feature has no value in the field, or with no_field no geometry. `name` is for the message.
void Layer::nulls_refuse(int field, const std::string &name) {
    features_visit(field, field == no_field, [&](const pstx_feature &feature) {
        const bool has_value = field == no_field ? feature.wkb != nullptr : feature.values[field].state == PSTX_SET;
        if (!has_value)
            throw Failure(in_quotes(name) + " cannot be NOT NULL: feature " + std::to_string(feature.fid) +
                          " has no value");
    });
}

// Adds a field to the schema, but not to the definition, with the value that `rule`, if any, gives each feature. On
// failure the field is gone again: dropped here, or never committed because the core refuses all until a rollback.
void Layer::field_append(const Field &field, const ValueRule &rule) {
    file_.settle();
    const Schema before = schema_;
    Schema schema = before;
    for (Field &other : schema.fields)
        other.priority = other.priority && !field.priority;
    schema.fields.push_back(field);
    schema.fields.back().id = 0;
    reading_drop();
    schema_store(schema);
    if (!rule)
        return;
    try {
        std::vector<pstx_value> values;
        features_visit(no_field, true, [&](pstx_feature feature) {
            values.assign(feature.values, feature.values + schema.fields.size());
            values.back() = rule(feature.values);
            feature.values = values.data();
            feature_put(feature, PSTX_REPLACE);
        });
    } catch (...) {
        schema_ = before;
        schema_store(before);
        throw;
    }
}

// Adds a field that no feature has a value in. The core takes a whole schema for each change, so fields that are
// created one after another are sent together, when the file is next used.
void Layer::empty_field_append(const Field &field) {
    if (!file_.can_defer() || field.priority || schema_.fields.size() >= most_fields) {
        field_append(field, nullptr);
        return;
    }
    reading_drop();
    file_.defer(id(), [this] { schema_send(schema_); });
    schema_.fields.push_back(field);
}

OGRErr Layer::CreateField(FieldArgument definition, int) {
    return guarded(OGRERR_FAILURE, [&] {
        file_.writable_check();
        Field field;
        field_store(*definition, every_aspect, field);
        field.priority = !awaited_priority_.empty() && EQUAL(field.name.c_str(), awaited_priority_.c_str());
        field_check(field);
        FieldValue value(*definition);
        const pstx_value initial = value.default_get();
        const bool wants_values = initial.state == PSTX_SET || !definition->IsNullable();
        const bool needs_filling = wants_values && file_.feature_count(id()) > 0;
        if (needs_filling && initial.state != PSTX_SET)
            throw Failure("field " + in_quotes(field.name) +
                          " is NOT NULL, so it needs a default for the features there are");
        if (needs_filling)
            field_append(field, [&](const pstx_value *) { return initial; });
        else
            empty_field_append(field);
        if (field.priority)
            awaited_priority_.clear();
        definition_->AddFieldDefn(field_define(field).get());
        // A full refresh for each of thousands of fields would take quadratic time.
        const bool takes_a_columns_name =
            EQUAL(field.name.c_str(), GetFIDColumn()) || EQUAL(field.name.c_str(), GetGeometryColumn());
        if (takes_a_columns_name) {
            definition_refresh();
            fid_field_fill();
        } else {
            field_note(definition_->GetFieldCount() - 1);
            attribute_filter_refresh();
        }
        return OGRERR_NONE;
    });
}

OGRErr Layer::DeleteField(int index) {
    return alteration(file_, [&] {
        field_index_check(index);
        Schema schema = schema_;
        schema.fields.erase(schema.fields.begin() + index);
        reading_drop();
        schema_store(schema);
        definition_->DeleteFieldDefn(index);
        definition_refresh();
    });
}

OGRErr Layer::ReorderFields(int *order) {
    return alteration(file_, [&] {
        if (schema_.fields.empty())
            return;
        if (OGRCheckPermutation(order, static_cast<int>(schema_.fields.size())) != OGRERR_NONE)
            throw Failure("the new order must name each field once");
        Schema schema = schema_;
        for (size_t i = 0; i < schema.fields.size(); i++)
            schema.fields[i] = schema_.fields[static_cast<size_t>(order[i])];
        reading_drop();
        schema_store(schema);
        definition_->ReorderFieldDefns(order);
        definition_refresh();
    });
}

// Changes the type of a field. The core cannot, so a new field takes the converted values, and then the old one's name
// and place.
void Layer::field_convert(size_t index, const Field &field) {
    FieldValue source(*fields_[index]), target(*field_define(field));
    const bool nullable = !field.properties.get_integer("not_null");
    const ValueRule rule = [&](const pstx_value *values) {
        const pstx_value value = target.convert(source, values[index]);
        if (value.state != PSTX_SET && !nullable)
            throw Failure("field " + in_quotes(field.name) + " is NOT NULL, but an empty string would become NULL");
        return value;
    };
    // A trial run, so that a value that would not survive fails the change before anything is written.
    features_visit(static_cast<int>(index), false, [&](const pstx_feature &feature) { rule(feature.values); });
    Field interim = field;
    const auto has_name = [&](const Field &other) { return other.name == interim.name; };
    while (std::any_of(schema_.fields.begin(), schema_.fields.end(), has_name))
        interim.name += '~';
    const Schema before = schema_;
    field_append(interim, rule);
    Schema schema = before;
    schema.fields[index] = field;
    schema.fields[index].id = schema_.fields.back().id;
    schema_ = before;
    schema_store(schema);
}

OGRErr Layer::AlterFieldDefn(int index, OGRFieldDefn *definition, int aspects) {
    return alteration(file_, [&] {
        field_index_check(index);
        const auto position = static_cast<size_t>(index);
        Schema schema = schema_;
        Field &field = schema.fields[position];
        field_store(*definition, aspects, field);
        field_check(field);
        const auto differs = [&](const char *key) {
            return field.properties.get(key) != schema_.fields[position].properties.get(key);
        };
        if (differs("not_null") && field.properties.get_integer("not_null"))
            nulls_refuse(index, field.name);
        const bool becomes_fid = index != fid_field_ && names_fid_column(schema, field);
        if (becomes_fid)
            fid_strangers_refuse(index, field);
        reading_drop();
        if (differs("type") || differs("subtype"))
            field_convert(position, field);
        else
            schema_store(schema);
        field_load(field, *definition_->GetFieldDefn(index));
        definition_refresh();
        if (becomes_fid)
            fid_field_fill();
    });
}

OGRErr Layer::CreateGeomField(GeometryFieldArgument definition, int) {
    return alteration(file_, [&] {
        if (schema_.has_geometry())
            throw Failure("geometry field " + in_quotes(definition->GetNameRef()) + " cannot be stored: layer " +
                          in_quotes(schema_.name) + " has one already, and a layer holds no more");
        Schema schema = schema_;
        const bool named = definition->GetNameRef()[0] != '\0';
        geometry_field_store(*definition, named ? every_aspect : ~ALTER_GEOM_FIELD_DEFN_NAME_FLAG, schema);
        if (!definition->IsNullable())
            nulls_refuse(no_field, definition->GetNameRef());
        schema_store(schema);
        definition_refresh();
    });
}

OGRErr Layer::AlterGeomFieldDefn(int index, const OGRGeomFieldDefn *definition, int aspects) {
    return alteration(file_, [&] {
        if (index != 0 || !schema_.has_geometry())
            throw Failure("layer " + in_quotes(schema_.name) + " has no geometry field number " +
                          std::to_string(index));
        Schema schema = schema_;
        geometry_field_store(*definition, aspects, schema);
        // The features keep their Z and M, whatever the new type declares.
        if (loses_dimensions() && file_.layer_find(id()).feature_count > 0)
            schema.properties.set_integer("undeclared_zm", 1);
        if (schema.properties.get_integer("geometry_not_null") && geometry_field_->IsNullable())
            nulls_refuse(no_field, geometry_name_get(schema));
        schema_store(schema);
        definition_refresh();
    });
}

OGRErr Layer::Rename(const char *name) {
    return alteration(file_, [&] {
        Schema schema = schema_;
        schema.name = name;
        schema_store(schema);
        definition_refresh();
    });
}

} // namespace pstx
