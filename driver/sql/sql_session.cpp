#include "sql/sql_session.h"

#include "ogr/dataset.h"
#include "sql/sql_layer.h"

#include <algorithm>

namespace pstx {

bool RowStream::next(pstx_feature &stored) const {
    if (!scan->next(stored))
        return false;
    if (geometry_source)
        geometry_source->geometry_lend(stored);
    return true;
}

SqlSession::SqlSession(Dataset &dataset, Dialect dialect, const OGRGeometry *window)
    : dataset_(&dataset), dialect_(dialect), reshapes_(dataset.options().reshapes()), thins_(dataset.options().thins()),
      preserves_(dataset.options().preserves()), window_(window ? window->clone() : nullptr),
      window_use_(window ? WindowUse::selects_rows : WindowUse::none) {}

Dataset &SqlSession::dataset() const {
    if (!dataset_)
        throw Failure("the statement's dataset is closed");
    return *dataset_;
}

void SqlSession::statement_set(const std::string &text) {
    if (dataset().options().aggregates())
        names_.emplace(text, dialect_);
}

void SqlSession::unneeded_ignore(OGRFeatureDefn &definition) const {
    for (int i = 0; names_ && i < definition.GetFieldCount(); i++)
        if (!names_->may_need(definition.GetFieldDefn(i)->GetNameRef()))
            definition.GetFieldDefn(i)->SetIgnored(TRUE);
}

DefinitionPointer SqlSession::definition_copy(Layer &layer) const {
    DefinitionPointer definition(layer.GetLayerDefn()->Clone());
    definition->Reference();
    for (int i = 0; i < definition->GetFieldCount(); i++)
        definition->GetFieldDefn(i)->SetIgnored(FALSE);
    definition->SetGeometryIgnored(FALSE);
    unneeded_ignore(*definition);
    return definition;
}

// Whether both are known, and differ in more than what SQLite loses of a CRS.
static bool crs_differs(const OGRSpatialReference *a, const OGRSpatialReference *b) {
    const char *const leniency[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                                    "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS", "IGNORE_COORDINATE_EPOCH=YES",
                                    nullptr};
    return a && b && !a->IsSame(b, leniency);
}

void SqlSession::window_use_set(WindowUse use, const OGRSpatialReference *crs) {
    window_use_ = use;
    layers_in_other_crs_.clear();
    for (const Layer *layer : layers_)
        if (crs_differs(layer->crs(), crs))
            layers_in_other_crs_.insert(layer);
    readings_drop();
}

// What the window does to this layer. It does nothing to one without geometry, or in another CRS.
WindowUse SqlSession::window_use(const Layer &layer) const {
    const bool applies = layer.schema().has_geometry() && layers_in_other_crs_.count(&layer) == 0;
    return applies ? window_use_ : WindowUse::none;
}

bool SqlSession::has_geometry_column(const char *name) const {
    return std::any_of(layers_.begin(), layers_.end(), [&](const Layer *layer) {
        const std::string own = geometry_name_get(layer->schema());
        return layer->schema().has_geometry() && EQUAL(name, own.empty() ? "GEOMETRY" : own.c_str());
    });
}

double SqlSession::resolution() const {
    double coarsest = 0;
    for (const Layer *layer : layers_)
        if (window_use(*layer) != WindowUse::none)
            coarsest = std::max(coarsest, layer->request_make(window()).resolution);
    return coarsest;
}

// A plain read of the layer: under the window, unless `use` is none.
RowStream SqlSession::answer_open(Layer &layer, WindowUse use, OGRFeatureDefn &definition,
                                  OGRFeatureQuery *filter) const {
    ScanRequest request = layer.request_make(use == WindowUse::none ? nullptr : window());
    return {layer.scan_start(std::move(request), definition, filter), nullptr};
}

RowStream SqlSession::fields_open(Layer &layer, OGRFeatureDefn &definition, OGRFeatureQuery *filter) const {
    ScanRequest request;
    request.ignores_geometry = true;
    return {layer.scan_start(std::move(request), definition, filter), nullptr};
}

// What answer_open gives, with all fields that the statement may need, read into memory.
std::shared_ptr<Table> SqlSession::answer_read(Layer &layer, WindowUse use, OGRFeatureQuery *filter) const {
    const DefinitionPointer definition = definition_copy(layer);
    const RowStream rows = answer_open(layer, use, *definition, filter);
    return std::make_shared<Table>(*definition, [&](pstx_feature &stored) { return rows.next(stored); });
}

// What answer_open gives with no filter. It is read once.
std::shared_ptr<Table> SqlSession::answer_table(Layer &layer, WindowUse use) {
    std::shared_ptr<Table> &table = tables_[{&layer, use}];
    if (!table)
        table = answer_read(layer, use, nullptr);
    return table;
}

RowStream SqlSession::stream_open(Layer &layer, OGRFeatureDefn &definition, OGRFeatureQuery *filter) {
    const WindowUse use = window_use(layer);
    if (use != WindowUse::selects_geometry)
        return answer_open(layer, use, definition, filter);
    RowStream rows = fields_open(layer, definition, filter);
    if (filter)
        rows.geometry_source = answer_read(layer, WindowUse::selects_rows, filter);
    else
        rows.geometry_source = answer_table(layer, WindowUse::selects_rows);
    return rows;
}

std::shared_ptr<Table> SqlSession::table(Layer &layer) {
    const WindowUse use = window_use(layer);
    if (use != WindowUse::selects_geometry)
        return answer_table(layer, use);
    std::shared_ptr<Table> &table = tables_[{&layer, use}];
    if (!table) {
        const DefinitionPointer definition = definition_copy(layer);
        const RowStream rows = stream_open(layer, *definition, nullptr);
        table = std::make_shared<Table>(*definition, [&](pstx_feature &stored) { return rows.next(stored); });
    }
    return table;
}

bool SqlSession::prefers_table(Layer &layer) const {
    const WindowUse use = window_use(layer);
    return use == WindowUse::selects_rows || tables_.count({&layer, use}) > 0;
}

void SqlSession::readings_drop() {
    for (SqlLayer *cursor : cursors_)
        cursor->reading_drop();
}

void SqlSession::close() {
    readings_drop();
    tables_.clear();
    layers_.clear();
    dataset_ = nullptr;
}

void SqlSession::failure_check() const {
    if (failure_)
        std::rethrow_exception(failure_);
}

} // namespace pstx
