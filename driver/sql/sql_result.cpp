#include "sql/sql_result.h"

#include "ogr/dataset.h"

#include <algorithm>
#include <numeric>

namespace pstx {

// A shape that holds all within `distance` of the filter.
static GeometryPointer filter_grow(const OGRGeometry &filter, double distance) {
    if (distance == 0 || filter.IsEmpty())
        return GeometryPointer(filter.clone());
    if (!filter_is_box(filter)) {
        // The buffer of an invalid shape can lose part of it.
        const Silence silence;
        GeometryPointer buffer(filter.IsValid() ? filter.Buffer(distance) : nullptr);
        if (buffer)
            return buffer;
    }
    const pstx_box box = filter_window(filter);
    OGRLinearRing ring;
    ring.addPoint(box.min_x - distance, box.min_y - distance);
    ring.addPoint(box.max_x + distance, box.min_y - distance);
    ring.addPoint(box.max_x + distance, box.max_y + distance);
    ring.addPoint(box.min_x - distance, box.max_y + distance);
    ring.closeRings();
    auto polygon = std::make_unique<OGRPolygon>();
    polygon->addRing(&ring);
    return polygon;
}

// Reads the first row, if there is one. The next read then runs the statement from its start.
static bool has_rows(OGRLayer &rows) {
    const FeaturePointer first(rows.GetNextFeature());
    rows.ResetReading();
    return first != nullptr;
}

std::unique_ptr<SqlResult> SqlResult::make(Dataset &dataset, const char *text, OGRGeometry *filter, Dialect dialect) {
    std::unique_ptr<SqlResult> result(new SqlResult(text, dialect));
    result->InstallFilter(filter);
    result->run_ = result->run_start(dataset);
    OGRLayer *rows = result->run_->rows.get();
    if (!rows)
        return nullptr;
    result->definition_.reset(rows->GetLayerDefn());
    result->definition_->Reference();
    result->fid_name_ = rows->GetFIDColumn();
    result->SetDescription(rows->GetDescription());
    result->SetMetadata(rows->GetMetadata("NATIVE_DATA"), "NATIVE_DATA");
    result->run_->session->failure_check();
    return result;
}

// Has GDAL run the statement. OGR SQL is asked for as the default dialect: under its name, GDAL would keep a WHERE on
// the FID or the geometry from the layer, and so apply it after thinning.
void SqlResult::rows_make(Run &run) const {
    run.rows.reset();
    run.rows.reset(run.dataset->ExecuteSQL(text_.c_str(), nullptr, dialect_ == Dialect::sqlite ? "SQLITE" : nullptr));
    run.session->failure_check();
}

// Whether the statement gives a row when it sees the window's rows alone. It may fail there and not on its real tables,
// so errors are hidden, and only warnings passed on.
bool SqlResult::window_gives_rows(Run &run) const {
    std::vector<std::string> warnings;
    bool found = false;
    {
        const Silence silence;
        rows_make(run);
        found = run.rows && has_rows(*run.rows);
        warnings = silence.warnings();
    }
    for (const std::string &warning : warnings)
        CPLError(CE_Warning, CPLE_AppDefined, "%s", warning.c_str());
    run.session->failure_check();
    return found;
}

// Runs a statement of the SQLite dialect under a spatial filter.
//
// SQLite's filter selects among finished rows, so joins and subqueries must see the rows outside the window too. But
// GDAL takes the types of computed columns from the first row, which must have its geometry. So the statement starts on
// the window's rows alone, or on the whole layers if those give no row, and only then gets its real tables.
void SqlResult::sqlite_rows_make(Run &run) const {
    const bool starts_in_window = window_gives_rows(run);
    if (!starts_in_window) {
        run.session->window_use_set(WindowUse::none);
        rows_make(run);
    }
    if (!run.rows)
        return;
    if (const OGRGeomFieldDefn *field = run.filtered_field()) {
        run.session->window_use_set(WindowUse::selects_geometry, field->GetSpatialRef());
        // GDAL may count and LIMIT by a test of boxes that it adds to the statement, and which NULL passes.
        if (run.session->has_geometry_column(field->GetNameRef()))
            run.condition = '"' + CPLString(field->GetNameRef()).replaceAll('"', "\"\"") + "\" IS NOT NULL";
    } else if (!starts_in_window) {
        // With no geometry in the result, the filter can only mean the tables.
        has_rows(*run.rows); // so that the next read starts again
        run.session->window_use_set(WindowUse::selects_rows);
    }
}

const OGRGeomFieldDefn *SqlResult::Run::filtered_field() const {
    const OGRFeatureDefn &definition = *rows->GetLayerDefn();
    return filter_field < definition.GetGeomFieldCount() ? definition.GetGeomFieldDefn(filter_field) : nullptr;
}

OGRErr SqlResult::Run::attribute_filter_set(const std::string &text) const {
    if (text.empty())
        return rows->SetAttributeFilter(condition.empty() ? nullptr : condition.c_str());
    return rows->SetAttributeFilter((condition.empty() ? text : condition + " AND (" + text + ")").c_str());
}

// Runs the statement under the present filters. The run has no rows if GDAL gives no result.
std::unique_ptr<SqlResult::Run> SqlResult::run_start(Dataset &dataset) const {
    auto run = std::make_unique<Run>();
    run->session = dataset.session_start(dialect_, m_poFilterGeom);
    run->session->statement_set(text_);
    run->dataset = std::make_unique<SqlDataset>(run->session);
    run->filter_field = m_iGeomFieldFilter;
    if (m_poFilterGeom && dialect_ == Dialect::sqlite)
        sqlite_rows_make(*run);
    else
        rows_make(*run);
    if (!run->rows)
        return run;
    // A read gives features up to a resolution outside its filter, and GDAL's own test must pass them.
    if (m_poFilterGeom && run->filtered_field())
        run->rows->SetSpatialFilter(run->filter_field, filter_grow(*m_poFilterGeom, run->session->resolution()).get());
    const bool has_attribute_filter = !attribute_filter_.empty() || !run->condition.empty();
    if (has_attribute_filter && run->attribute_filter_set(attribute_filter_) != OGRERR_NONE)
        throw Failure("the attribute filter fails under this spatial filter");
    return run;
}

void SqlResult::filter_changed() {
    const OGRGeometry *window = run_->session->window();
    if (window && m_poFilterGeom)
        filter_is_new_ = run_->filter_field != m_iGeomFieldFilter || !window->Equals(m_poFilterGeom);
    else
        filter_is_new_ = window || m_poFilterGeom;
    ResetReading();
    // Under PRESERVE the geometry types depend on whether a filter cuts, and a client may ask for them before it reads.
    const bool comes_or_goes = (window == nullptr) != (m_poFilterGeom == nullptr);
    if (comes_or_goes && run_->session->preserves())
        succeeds([&] { run_refresh(); });
}

// Runs the statement again if the spatial filter has changed. Throws if the dataset is closed.
void SqlResult::run_refresh() {
    Dataset &dataset = run_->session->dataset();
    if (!filter_is_new_)
        return;
    std::unique_ptr<Run> run = run_start(dataset);
    if (!run->rows)
        throw Failure("the statement fails under the new spatial filter");
    run_ = std::move(run);
    filter_is_new_ = false;
    const OGRFeatureDefn &now = *run_->rows->GetLayerDefn();
    const int shared_count = std::min(definition_->GetGeomFieldCount(), now.GetGeomFieldCount());
    for (int i = 0; run_->session->preserves() && i < shared_count; i++)
        definition_->GetGeomFieldDefn(i)->SetType(now.GetGeomFieldDefn(i)->GetType());
}

// Calls `work` on GDAL's result for the present filter, and reports a failure of the reads behind it.
template <class Result, class Work> Result SqlResult::with_rows(Result on_failure, Work work) {
    try {
        run_refresh();
        Result result = work(*run_->rows);
        run_->session->failure_check();
        return result;
    } catch (...) {
        failure_report();
        return on_failure;
    }
}

// Takes over a feature, which may be null, and gives it the definition that the client knows.
std::unique_ptr<OGRFeature> SqlResult::feature_adopt(OGRFeature *feature) const {
    FeaturePointer given(feature);
    if (!given || given->GetDefnRef() == definition_.get())
        return given;
    auto adopted = std::make_unique<OGRFeature>(definition_.get());
    if (given->GetFieldCount() > 0 && given->GetFieldCount() == adopted->GetFieldCount()) {
        // By position, since names may repeat.
        std::vector<int> positions(static_cast<size_t>(given->GetFieldCount()));
        std::iota(positions.begin(), positions.end(), 0);
        adopted->SetFrom(given.get(), positions.data(), TRUE);
    } else {
        adopted->SetFrom(given.get(), TRUE);
    }
    adopted->SetFID(given->GetFID());
    return adopted;
}

int SqlResult::TestCapability(const char *capability) PSTX_CONST {
    if (EQUAL(capability, OLCFastGetArrowStream) || EQUAL(capability, OLCIgnoreFields))
        return FALSE;
    return run_->rows->TestCapability(capability);
}

void SqlResult::ResetReading() {
    run_->rows->ResetReading();
}

OGRFeature *SqlResult::GetNextFeature() {
    return with_rows(FeaturePointer(), [&](OGRLayer &rows) { return feature_adopt(rows.GetNextFeature()); }).release();
}

OGRFeature *SqlResult::GetFeature(GIntBig fid) {
    return with_rows(FeaturePointer(), [&](OGRLayer &rows) { return feature_adopt(rows.GetFeature(fid)); }).release();
}

OGRErr SqlResult::SetNextByIndex(GIntBig index) {
    return with_rows(OGRERR_FAILURE, [&](OGRLayer &rows) { return rows.SetNextByIndex(index); });
}

GIntBig SqlResult::GetFeatureCount(int force) {
    return with_rows<GIntBig>(-1, [&](OGRLayer &rows) { return rows.GetFeatureCount(force); });
}

OGRErr SqlResult::extent_get(OGREnvelope &extent) {
    return with_rows(OGRERR_FAILURE, [&](OGRLayer &rows) { return rows.GetExtent(&extent, TRUE); });
}

OGRErr SqlResult::SetAttributeFilter(const char *text) {
    return with_rows(OGRERR_FAILURE, [&](OGRLayer &) {
        attribute_filter_ = text ? text : "";
        const OGRErr error = run_->attribute_filter_set(attribute_filter_);
        if (error != OGRERR_NONE) {
            attribute_filter_.clear();
            run_->attribute_filter_set("");
        }
        return error;
    });
}

} // namespace pstx
