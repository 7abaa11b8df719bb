// Runs the PSTX statements. MERGE is in dataset_merge.cpp, and their syntax in options/statement.cpp.
#include "ogr/dataset.h"

#include "ogr/progress.h"

#include <algorithm>
#include <climits>

namespace pstx {

OGRLayer *Dataset::ExecuteSQL(const char *text, OGRGeometry *filter, const char *dialect) {
    return guarded<OGRLayer *>(nullptr, [&]() -> OGRLayer * {
        const std::optional<Statement> statement = statement_parse(text);
        if (!statement)
            return sql_run(text, filter, dialect);
        aborted_ = false;
        std::unique_ptr<ResultLayer> result = statement_run(*statement, filter);
        if (!result)
            return nullptr;
        results_.push_back(std::move(result));
        return results_.back().get();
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

// Gives null for a statement that has no result.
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

// Reads the layer to its end, and gives one row on the work that this took.
std::unique_ptr<ResultLayer> Dataset::explain(Layer &layer, const OGRGeometry *filter) {
    const std::unique_ptr<Reading> reading = layer.reading_make(filter ? filter : layer.GetSpatialFilter());
    GIntBig features = 0, vertices = 0;
    pstx_feature feature{};
    while (reading->next(feature)) {
        features++;
        if (feature.wkb)
            vertices += geometry_count_vertices(*geometry_decode(feature.wkb, feature.wkb_size));
    }
    const pstx_stats stats = reading->stats();
    std::unique_ptr<RowLayer> result(new RowLayer("explain", {{"resolution", OFTReal},
                                                              {"grid", OFTReal},
                                                              {"tier", OFTReal},
                                                              {"nodes_visited", OFTInteger64},
                                                              {"runs_reported", OFTInteger64},
                                                              {"bytes_read", OFTInteger64},
                                                              {"features", OFTInteger64},
                                                              {"vertices", OFTInteger64}}));
    OGRFeature &row = result->row();
    row.SetField("resolution", reading->resolution());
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
    const OGRSpatialReference *a_crs = a.crs(), *b_crs = b.crs();
    const bool have_one_crs = a_crs && b_crs ? a_crs->IsSame(b_crs) != 0 : a_crs == b_crs;
    if (!have_one_crs)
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

// Makes a vector tile of the layers named, or else of all that have geometry.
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
    pstx_tile_query query{};
    query.zoom = zoom;
    query.x = x;
    query.y = y;
    query.layers = layers.data();
    query.layer_count = layers.size();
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
