#include "ogr/dataset.h"

#include "schema/domains.h"

#include <algorithm>
#include <climits>

namespace pstx {
namespace {

// ExecuteSQL takes no progress function, so progress goes to the debug log, and AbortSQL cancels.
struct Progress {
    const char *statement;
    const std::atomic<bool> &aborted;
    int tenths = -1;

    static bool report(void *user, double done) {
        Progress &progress = *static_cast<Progress *>(user);
        if (const int now = static_cast<int>(done * 10); now > progress.tenths) {
            progress.tenths = now;
            CPLDebug("PSTX", "%s: %d%%", progress.statement, now * 10);
        }
        return !progress.aborted;
    }
};

const Field *field_named(const Schema &schema, const std::string &name) {
    const auto found = std::find_if(schema.fields.begin(), schema.fields.end(),
                                    [&](const Field &candidate) { return candidate.name == name; });
    return found == schema.fields.end() ? nullptr : &*found;
}

// The core compares how values are stored. What they mean is in properties that only the driver can read. What the
// core would refuse is refused here too, before any CRS is respelled, so that a refusal takes no lock.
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
    }
    for (const Field &field : theirs.fields)
        if (!field_named(ours, field.name))
            refuse("field " + in_quotes(field.name) + ", which one lacks");
}

} // namespace

OGRLayer *Dataset::ExecuteSQL(const char *text, OGRGeometry *filter, const char *dialect) {
    return guarded<OGRLayer *>(nullptr, [&]() -> OGRLayer * {
        const std::optional<Statement> statement = statement_parse(text);
        if (!statement)
            return sql_run(text, filter, dialect);
        aborted_ = false;
        std::unique_ptr<ResultLayer> result = statement_run(*statement, filter);
        return result ? results_.emplace_back(std::move(result)).get() : nullptr;
    });
}

void Dataset::ReleaseResultSet(OGRLayer *result) {
    const auto found =
        std::find_if(results_.begin(), results_.end(), [&](const auto &ours) { return ours.get() == result; });
    if (found != results_.end()) {
        results_.erase(found);
        return;
    }
    GDALDataset::ReleaseResultSet(result);
    if (exact_sql_ && result)
        succeeds([&] { exact_sql_->filters_restore(result); });
}

OGRErr Dataset::AbortSQL() {
    aborted_ = true;
    return OGRERR_NONE;
}

std::unique_ptr<ResultLayer> Dataset::statement_run(const Statement &statement, const OGRGeometry *filter) {
    const std::vector<std::string> &arguments = statement.arguments;
    switch (statement.verb) {
    case Statement::Verb::explain:
        return explain(layer_named(arguments[0], false), filter);
    case Statement::Verb::verify:
        return verify();
    case Statement::Verb::arcs:
        return arcs(layer_named(arguments[0], true), filter);
    case Statement::Verb::crossings:
        return crossings(layer_named(arguments[0], true), layer_named(arguments[1], true), filter);
    case Statement::Verb::tile:
        return tile(statement);
    case Statement::Verb::vacuum:
        vacuum();
        break;
    case Statement::Verb::merge:
        merge(arguments[0]);
        break;
    }
    return nullptr;
}

Layer &Dataset::layer_named(const std::string &name, bool needs_geometry) {
    auto *layer = static_cast<Layer *>(GetLayerByName(name.c_str()));
    if (!layer)
        throw Failure("there is no layer " + in_quotes(name), PSTX_NOT_FOUND);
    if (needs_geometry && !layer->schema().has_geometry())
        throw Failure("layer " + in_quotes(name) + " has no geometry");
    return *layer;
}

std::unique_ptr<ResultLayer> Dataset::explain(Layer &layer, const OGRGeometry *filter) {
    const std::unique_ptr<Reading> scan = layer.reading_make(filter ? filter : layer.GetSpatialFilter());
    GIntBig features = 0, vertices = 0;
    for (pstx_feature feature{}; scan->next(feature); features++)
        if (feature.wkb)
            vertices += geometry_count_vertices(*geometry_decode(feature.wkb, feature.wkb_size));
    const pstx_stats stats = scan->stats();
    std::unique_ptr<RowLayer> result(new RowLayer("explain", {{"resolution", OFTReal},
                                                              {"grid", OFTReal},
                                                              {"tier", OFTReal},
                                                              {"nodes_visited", OFTInteger64},
                                                              {"runs_reported", OFTInteger64},
                                                              {"bytes_read", OFTInteger64},
                                                              {"features", OFTInteger64},
                                                              {"vertices", OFTInteger64}}));
    OGRFeature &row = result->row();
    row.SetField("resolution", scan->resolution());
    row.SetField("grid", stats.grid);
    row.SetField("tier", stats.tier);
    row.SetField("nodes_visited", static_cast<GIntBig>(stats.nodes_visited));
    row.SetField("runs_reported", static_cast<GIntBig>(stats.runs_reported));
    row.SetField("bytes_read", static_cast<GIntBig>(stats.bytes_read));
    row.SetField("features", features);
    row.SetField("vertices", vertices);
    return result;
}

std::unique_ptr<ResultLayer> Dataset::verify() {
    Progress progress{"VERIFY", aborted_};
    pstx_error error;
    status_check(pstx_verify(file_.handle(), Progress::report, &progress, &error), error);
    std::unique_ptr<RowLayer> result(new RowLayer("verify", {{"status", OFTString}}));
    result->row().SetField("status", "ok");
    return result;
}

void Dataset::vacuum() {
    Progress progress{"VACUUM", aborted_};
    file_.writable_check();
    readings_drop();
    file_.vacuum(Progress::report, &progress);
}

// The core knows no CRS, and compares the texts. So for as long as it works, each layer takes the other file's.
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

void Dataset::merge(const std::string &path) {
    file_.writable_check();
    const OpenFile other(path, PSTX_READ);
    for (size_t position = 0; position < pstx_layer_count(other.handle()); position++) {
        const Schema theirs(other.layer_at(position).schema);
        for (const Layer *layer : layers_)
            if (layer->schema().name == theirs.name)
                merge_check(layer->schema(), theirs);
    }
    Properties properties = properties_;
    const Properties their_properties(pstx_properties_get(other.handle()));
    for (const std::string &name : domain_names(their_properties))
        if (!domain_exists(properties, name))
            domain_copy(name, their_properties, properties);
    parts_merge(other);
    layers_discover();
    properties_store(properties);
    // Programs that run a statement look for its failure now, and not when they close the file.
    if (file_.is_published())
        file_.publish();
}

std::unique_ptr<ResultLayer> Dataset::arcs(Layer &layer, const OGRGeometry *filter) {
    layer.request_make(filter); // a RESOLUTION that the layer cannot use fails the statement
    const auto open = [this, &layer](const OGRGeometry *shape) {
        ScanRequest request = layer.request_make(shape);
        request.gives_features = false;
        return std::make_unique<Scan>(std::move(request), [&](auto query, auto cursor, auto error) {
            return pstx_arcs(file_.handle(), layer.id(), query, cursor, error);
        });
    };
    return std::unique_ptr<ResultLayer>(new CursorLayer(
        "arcs", wkbLineString, layer.crs(), {"left_fid", "right_fid", "start_node", "end_node"}, filter, open));
}

std::unique_ptr<ResultLayer> Dataset::crossings(Layer &a, Layer &b, const OGRGeometry *filter) {
    if (a.crs() && b.crs() ? !a.crs()->IsSame(b.crs()) : a.crs() != b.crs())
        throw Failure("CROSSINGS needs one CRS, but those of " + in_quotes(a.schema().name) + " and " +
                      in_quotes(b.schema().name) + " differ; reproject one layer first");
    const auto open = [this, &a, &b](const OGRGeometry *shape) {
        ScanRequest request;
        request.filter = shape;
        request.gives_features = false;
        return std::make_unique<Scan>(std::move(request), [&](auto query, auto cursor, auto error) {
            return pstx_crossings(file_.handle(), a.id(), b.id(), query, cursor, error);
        });
    };
    return std::unique_ptr<ResultLayer>(
        new CursorLayer("crossings", wkbPoint, a.crs(), {"a_fid", "b_fid"}, filter, open));
}

std::unique_ptr<ResultLayer> Dataset::tile(const Statement &statement) {
    std::vector<std::unique_ptr<TileSource>> sources;
    for (const std::string &name : statement.arguments)
        sources.push_back(layer_named(name, true).tile_source_make());
    for (Layer *layer : layers_)
        if (statement.arguments.empty() && layer->schema().has_geometry())
            sources.push_back(layer->tile_source_make());
    std::vector<pstx_tile_layer> layers;
    layers.reserve(sources.size());
    for (const auto &source : sources)
        layers.push_back(source->for_core());

    const auto [zoom, x, y] = statement.address;
    const pstx_tile_query query{zoom, x, y, layers.data(), layers.size(), {}};
    pstx_tile_data data{};
    pstx_error error;
    const pstx_status status = pstx_tile(file_.handle(), &query, &data, &error);
    for (const auto &source : sources)
        source->failure_check();
    status_check(status, error);
    if (data.size > INT_MAX)
        throw Failure("the tile takes over 2 GiB before it is compressed", PSTX_LIMIT);
    std::unique_ptr<RowLayer> result(new RowLayer("tile", {{"mvt", OFTBinary}, {"resolution", OFTReal}}));
    result->row().SetField(0, static_cast<int>(data.size), data.size ? data.mvt : "");
    result->row().SetField(1, data.resolution);
    return result;
}

} // namespace pstx
