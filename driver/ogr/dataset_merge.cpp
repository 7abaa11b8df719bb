// PSTX MERGE.
#include "ogr/dataset.h"

#include "ogr/progress.h"
#include "schema/domains.h"

#include <algorithm>

namespace pstx {
namespace {

const Field *field_named(const Schema &schema, const std::string &name) {
    const auto found = std::find_if(schema.fields.begin(), schema.fields.end(),
                                    [&](const Field &candidate) { return candidate.name == name; });
    return found == schema.fields.end() ? nullptr : &*found;
}

// Throws if two layers of one name cannot be merged. The core compares how values are stored, but what they mean is in
// properties that only the driver can read. What the core would refuse is refused here too, before parts_merge changes
// any WKT, so that a refusal takes no lock.
void merge_check(const Schema &ours, const Schema &theirs) {
    const auto refuse = [&](const std::string &what) {
        throw Failure("cannot merge layer " + in_quotes(ours.name) + ": the two files differ in " + what);
    };
    if (ours.geometry_type != theirs.geometry_type)
        refuse("its geometry type");
    if (!crs_agree(ours.properties, theirs.properties))
        refuse("its CRS, axis order or epoch");
    if (ours.properties.get_integer("geometry_not_null") > theirs.properties.get_integer("geometry_not_null"))
        refuse("whether its geometry is NOT NULL");
    for (const Field &field : ours.fields) {
        const Field *other = field_named(theirs, field.name);
        if (!other)
            refuse("field " + in_quotes(field.name) + ", which one lacks");
        if (field.properties.get("type") != other->properties.get("type") ||
            field.properties.get("subtype") != other->properties.get("subtype"))
            refuse("the type of field " + in_quotes(field.name));
        if (field.properties.get_integer("not_null") > other->properties.get_integer("not_null"))
            refuse("whether field " + in_quotes(field.name) + " is NOT NULL");
        if (names_fid_column(ours, field) && !names_fid_column(theirs, *other))
            refuse("whether field " + in_quotes(field.name) + " is the FID column");
    }
    for (const Field &field : theirs.fields)
        if (!field_named(ours, field.name))
            refuse("field " + in_quotes(field.name) + ", which one lacks");
}

} // namespace

// Has the core add the other file's features. The core knows no CRS, and refuses layers whose WKT differs by a byte. So
// each layer takes the other file's WKT for as long as the merge runs.
void Dataset::parts_merge(const OpenFile &other) {
    std::vector<std::pair<Layer *, std::string>> own_texts;
    const auto restore = [&] {
        for (const auto &[layer, text] : own_texts)
            layer->crs_respell(text);
    };
    try {
        for (size_t position = 0; position < pstx_layer_count(other.handle()); position++) {
            const Schema theirs(other.layer_at(position).schema);
            const std::string &text = theirs.properties.get("crs");
            for (Layer *layer : layers_)
                if (layer->schema().name == theirs.name && layer->schema().properties.get("crs") != text)
                    own_texts.emplace_back(layer, layer->crs_respell(text));
        }
        Progress progress{"MERGE", aborted_};
        file_.change([&](pstx_file *handle, pstx_error *error) {
            return pstx_merge(handle, other.handle(), Progress::report, &progress, error);
        });
    } catch (...) {
        // If this fails too, the core commits nothing before a rollback.
        const Silence silence;
        succeeds(restore);
        throw;
    }
    restore();
}

// Checks that the layers agree, then adds the features, and the layers and domains that this file lacks.
void Dataset::merge(const std::string &path) {
    file_.writable_check();
    const OpenFile other(path, PSTX_READ);
    std::vector<Layer *> merged;
    for (size_t position = 0; position < pstx_layer_count(other.handle()); position++) {
        const Schema theirs(other.layer_at(position).schema);
        for (Layer *layer : layers_) {
            if (layer->schema().name != theirs.name)
                continue;
            merge_check(layer->schema(), theirs);
            merged.push_back(layer);
        }
    }
    Properties properties = properties_;
    const Properties their_properties(pstx_properties_get(other.handle()));
    for (const std::string &name : domain_names(their_properties))
        if (!domain_exists(properties, name))
            domain_copy(name, their_properties, properties);
    parts_merge(other);
    for (Layer *layer : merged)
        layer->fid_field_fill(); // FIDs may have moved
    layers_discover();
    properties_store(properties);
    // Programs that run a statement look for its failure now, and not when they close the file.
    if (file_.is_published())
        file_.publish();
}

} // namespace pstx
