#include "sql/sql_layer.h"

#include "ogr/dataset.h"

#include <cstring>

namespace pstx {

// A client reads a result a few times. More restarts than that are the inner loop of a join.
constexpr uint64_t most_streamed_readings = 8;

SqlLayer::SqlLayer(std::shared_ptr<SqlSession> session, Layer &source, Role role)
    : session_(std::move(session)), source_(source), role_(role), definition_(session_->definition_copy(source)),
      fid_name_(source.GetFIDColumn()) {
    SetDescription(source.GetDescription());
    if (definition_->GetGeomFieldCount() > 0)
        definition_->GetGeomFieldDefn(0)->SetType(source.geometry_type_get(session_->window() != nullptr));
    // All that the engines read of a layer's metadata.
    oMDMD.SetMetadataItem(OLMD_FID64, source.GetMetadataItem(OLMD_FID64, ""), "");
    oMDMD.SetMetadata(source.GetMetadata("NATIVE_DATA"), "NATIVE_DATA");
    if (role == Role::sqlite_first)
        session_->layer_add(source);
    session_->cursor_add(*this);
}

SqlLayer::~SqlLayer() {
    session_->cursor_remove(*this);
}

// Does work that may fail. Exact statements have no SqlResult to report a failure, so theirs is reported at once.
template <class Result, class Work> Result SqlLayer::attempt(Result on_failure, Work work) {
    if (!session_->reshapes())
        return guarded(on_failure, work);
    try {
        session_->failure_check();
        return work();
    } catch (...) {
        session_->failure_keep();
        return on_failure;
    }
}

Layer &SqlLayer::source() const {
    session_->dataset(); // throws if it is closed, and the layer gone with it
    return source_;
}

// Learns here that this is the table after FROM. The only sign that OGR SQL gives is that it copies that table's
// NATIVE_DATA to its result.
ListArgument SqlLayer::GetMetadata(const char *domain) {
    if (role_ == Role::ogr_join && domain && EQUAL(domain, "NATIVE_DATA")) {
        role_ = Role::ogr_from;
        succeeds([&] { session_->layer_add(source()); });
    }
    return OGRLayer::GetMetadata(domain);
}

int SqlLayer::TestCapability(const char *capability) PSTX_CONST {
    for (const char *name : {OLCCurveGeometries, OLCMeasuredGeometries, OLCZGeometries, OLCRandomRead, OLCFastGetExtent,
                             OLCIgnoreFields, OLCStringsAsUTF8})
        if (EQUAL(capability, name))
            return TRUE;
    if (EQUAL(capability, OLCFastFeatureCount) || EQUAL(capability, OLCFastSetNextByIndex))
        return !m_poAttrQuery || role_ == Role::ogr_from;
    return FALSE;
}

// A cursor takes no writes. On a read-only dataset this also reports why.
OGRErr SqlLayer::write_refuse() const {
    succeeds([&] { session_->dataset().file().writable_check(); });
    return OGRERR_FAILURE;
}

OGRErr SqlLayer::extent_get(OGREnvelope &extent) {
    return attempt(OGRERR_FAILURE, [&] { return source().GetExtent(&extent, TRUE); });
}

// Whether to read a Table in memory, and not the file.
//
// SQLite turns each lookup of a subquery or an IN list into an attribute filter. A read under that filter would
// scan the layer again and simplify a few features apart from their neighbours, so a table answers instead. But a
// thinned table may lack the very rows that are asked for, so there the filter comes first, as in a plain read.
bool SqlLayer::reads_table() const {
    if (role_ == Role::ogr_from || !session_->reshapes())
        return false;
    if (role_ != Role::sqlite_first)
        return true;
    if (m_poAttrQuery)
        return !session_->thins();
    return reading_count_ >= most_streamed_readings || session_->prefers_table(source());
}

// The cursor's rows in memory, read when first needed. For the FROM table of OGR SQL, it holds the rows that pass the
// attribute filter. Other tables hold all.
std::shared_ptr<Table> SqlLayer::table_get() {
    if (session_->dialect() == Dialect::sqlite)
        return session_->table(source());
    if (table_)
        return table_;
    // The cursor's stream serves, unless the table is to have no geometry or the stream must keep its place.
    RowStream own;
    if (role_ == Role::ogr_join)
        own = session_->fields_open(source(), *definition_, nullptr);
    else if (is_reading_)
        own = session_->stream_open(source(), *definition_, m_poAttrQuery);
    const RowStream &rows = own.scan ? own : stream_get();
    rows.scan->seek(0);
    table_ = std::make_shared<Table>(*definition_, [&](pstx_feature &stored) { return rows.next(stored); });
    return table_;
}

// The cursor's stream. One that is being read goes on through edits; any other is opened anew if the file has changed.
RowStream &SqlLayer::stream_get() {
    const uint64_t generation = session_->dataset().file().generation();
    if (stream_ && (is_reading_ || stream_generation_ == generation))
        return *stream_;
    stream_.reset();
    stream_generation_ = generation;
    return stream_.emplace(session_->stream_open(source(), *definition_, m_poAttrQuery));
}

void SqlLayer::reading_start() {
    if (reads_table())
        table_cursor_.emplace(table_get(), m_poAttrQuery);
    else
        stream_get().scan->seek(0);
    is_reading_ = true;
    reading_count_++;
}

void SqlLayer::ResetReading() {
    table_cursor_.reset();
    is_reading_ = false;
}

void SqlLayer::reading_drop() {
    ResetReading();
    stream_.reset();
    table_.reset();
}

OGRFeature *SqlLayer::GetNextFeature() {
    return attempt<OGRFeature *>(nullptr, [&]() -> OGRFeature * {
        if (!is_reading_)
            reading_start();
        if (table_cursor_)
            return table_cursor_->next().release();
        pstx_feature stored{};
        if (!stream_get().next(stored))
            return nullptr;
        return feature_make(stored, *definition_).release();
    });
}

OGRErr SqlLayer::SetNextByIndex(GIntBig index) {
    return attempt(OGRERR_FAILURE, [&] {
        ResetReading();
        reading_start();
        if (table_cursor_)
            return OGRLayer::SetNextByIndex(index);
        return stream_get().scan->index_seek(index);
    });
}

// Gives the feature as reading gives it, and none if reading would not.
OGRFeature *SqlLayer::GetFeature(GIntBig fid) {
    return attempt<OGRFeature *>(nullptr, [&] {
        if (!session_->reshapes())
            return source().GetFeature(fid);
        const std::shared_ptr<const Table> table = table_get();
        const std::optional<size_t> row = table->row_find(fid);
        return row ? table->feature(*row).release() : nullptr;
    });
}

GIntBig SqlLayer::GetFeatureCount(int force) {
    return attempt<GIntBig>(-1, [&] {
        if (!reads_table())
            return static_cast<GIntBig>(stream_get().scan->count());
        if (m_poAttrQuery)
            return OGRLayer::GetFeatureCount(force);
        return static_cast<GIntBig>(table_get()->size());
    });
}

// The engines set the filter anew at every restart. What was read under the same filter is kept.
OGRErr SqlLayer::SetAttributeFilter(const char *text) {
    ResetReading();
    if (std::strcmp(text ? text : "", m_poAttrQuery ? m_pszAttrQueryString : "") == 0)
        return OGRERR_NONE;
    if (role_ != Role::ogr_join)
        reading_drop();
    return OGRLayer::SetAttributeFilter(text);
}

OGRErr SqlLayer::SetIgnoredFields(NamesArgument names) {
    reading_drop();
    const OGRErr error = OGRLayer::SetIgnoredFields(names);
    succeeds([&] { session_->unneeded_ignore(*definition_); });
    return error;
}

} // namespace pstx
