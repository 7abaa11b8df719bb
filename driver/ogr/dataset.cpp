#include "ogr/dataset.h"

namespace pstx {

Dataset::Dataset(const std::string &path, pstx_mode mode, const ReadOptions &options, VSILFILE **opened)
    : options_(options), file_(path, mode, options.recovers, opened) {
    SetDescription(path.c_str());
    eAccess = mode == PSTX_READ ? GA_ReadOnly : GA_Update;
    layers_discover();
    properties_load();
    resolution_check();
}

// Makes a Layer for each layer of the file that has none yet. The core adds layers at the end.
void Dataset::layers_discover() {
    while (layers_.size() < pstx_layer_count(file_.handle())) {
        every_layer_.push_back(std::make_unique<Layer>(*this, file_.layer_at(layers_.size())));
        layers_.push_back(every_layer_.back().get());
    }
}

// Fails the open if RESOLUTION is a length and no layer has a CRS to convert it. If some layer has one, the others fail
// only when they are read.
void Dataset::resolution_check() const {
    if (options_.resolution.unit != Resolution::Unit::metres)
        return;
    const Layer *without_crs = nullptr;
    for (const Layer *layer : layers_) {
        if (!layer->schema().properties.get("crs").empty())
            return;
        if (layer->schema().has_geometry() && !without_crs)
            without_crs = layer;
    }
    if (without_crs)
        without_crs->request_make(nullptr); // throws, with the layer's name
}

PSTX_CONST OGRLayer *Dataset::GetLayer(int index) PSTX_CONST {
    return index >= 0 && static_cast<size_t>(index) < layers_.size() ? layers_[static_cast<size_t>(index)] : nullptr;
}

OGRLayer *Dataset::layer_create(const char *name, const OGRGeomFieldDefn &geometry, CSLConstList options) {
    return guarded<OGRLayer *>(nullptr, [&] {
        const LayerOptions given = layer_options_parse(options);
        Schema schema;
        schema.name = name ? name : "";
        schema.no_tiers = !given.tiers;
        schema.properties.set("fid_name", given.fid_name);
        if (geometry.GetType() != wkbNone)
            geometry_field_store(geometry, every_aspect, schema);
        if (!given.geometry_name.empty())
            schema.properties.set("geometry_name", given.geometry_name);
        const SchemaView view(schema);
        uint32_t id = 0;
        file_.change(
            [&](pstx_file *handle, pstx_error *error) { return pstx_layer_create(handle, view.get(), &id, error); });
        layers_discover();
        layers_.back()->priority_await(given.priority_field);
        return layers_.back();
    });
}

OGRErr Dataset::DeleteLayer(int index) {
    return guarded(OGRERR_FAILURE, [&] {
        if (!GetLayer(index))
            throw Failure("there is no layer number " + std::to_string(index));
        Layer &layer = *layers_[static_cast<size_t>(index)];
        layer.reading_drop();
        file_.change(
            [&](pstx_file *handle, pstx_error *error) { return pstx_layer_delete(handle, layer.id(), error); });
        layer.exists_set(false);
        layers_.erase(layers_.begin() + index);
        return OGRERR_NONE;
    });
}

int Dataset::TestCapability(const char *capability) PSTX_CONST {
    for (const char *name : {ODsCCurveGeometries, ODsCMeasuredGeometries, ODsCZGeometries})
        if (EQUAL(capability, name))
            return TRUE;
    for (const char *name :
         {ODsCCreateLayer, ODsCDeleteLayer, ODsCCreateGeomFieldAfterCreateLayer, ODsCRandomLayerWrite, ODsCTransactions,
          ODsCAddFieldDomain, ODsCUpdateFieldDomain, ODsCDeleteFieldDomain})
        if (EQUAL(capability, name))
            return file_.is_writable();
    return FALSE;
}

// Closes every cursor on the file: those of layers, of results and of SQL.
void Dataset::readings_drop() {
    for (Layer *layer : layers_)
        layer->reading_drop();
    for (const std::unique_ptr<ResultLayer> &result : results_)
        result->detach();
    sessions_visit(&SqlSession::readings_drop);
}

void Dataset::publish() {
    // The core can finish a first write compactly only while no cursor is open.
    if (!file_.is_published())
        for (Layer *layer : layers_)
            layer->idle_reading_drop();
    file_.publish();
}

bool Dataset::flush() {
    return succeeds([&] { publish(); });
}

// Rolls an open transaction back, publishes the rest, and closes the file. Every step is taken even if one fails.
bool Dataset::close() {
    if (!file_.is_open())
        return true;
    bool all_succeeded = true;
    if (file_.in_transaction() && RollbackTransaction() != OGRERR_NONE)
        all_succeeded = false;
    for (const Layer *layer : layers_)
        if (!succeeds([&] { layer->priority_check(); }))
            all_succeeded = false;
    readings_drop();
    sessions_visit(&SqlSession::close);
    if (!succeeds([&] { file_.close(); }))
        all_succeeded = false;
    return all_succeeded;
}

} // namespace pstx
