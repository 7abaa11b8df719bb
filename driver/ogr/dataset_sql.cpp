// Hands SQL to GDAL's engines. The PSTX statements are in dataset_statements.cpp.
#include "ogr/dataset.h"

#include "sql/sql_result.h"

#include <algorithm>

namespace pstx {

// Whether OGR SQL takes this for a change of the schema, which it makes through the dataset's own methods.
static bool alters_schema(const char *text) {
    return STARTS_WITH_CI(text, "CREATE ") || STARTS_WITH_CI(text, "DROP ") || STARTS_WITH_CI(text, "ALTER ");
}

// Runs SQL in one of three ways. OGR SQL on exact data is GDAL's alone. With RESOLUTION or CLIP, a SqlResult runs
// either dialect. The SQLite dialect on exact data goes through a SqlDataset, so that it sees unpublished changes.
OGRLayer *Dataset::sql_run(const char *text, OGRGeometry *filter, const char *dialect) {
    const bool is_sqlite = dialect && (EQUAL(dialect, "SQLITE") || EQUAL(dialect, "INDIRECT_SQLITE"));
    if (!is_sqlite && (!options_.reshapes() || alters_schema(text)))
        return GDALDataset::ExecuteSQL(text, filter, dialect);
    if (options_.reshapes())
        return SqlResult::make(*this, text, filter, is_sqlite ? Dialect::sqlite : Dialect::ogr).release();
    if (!exact_sql_)
        exact_sql_ = std::make_unique<SqlDataset>(session_start(Dialect::sqlite, nullptr));
    return exact_sql_->sqlite_run(text, filter);
}

std::shared_ptr<SqlSession> Dataset::session_start(Dialect dialect, const OGRGeometry *window) {
    const auto has_ended = [](const std::weak_ptr<SqlSession> &session) { return session.expired(); };
    sessions_.erase(std::remove_if(sessions_.begin(), sessions_.end(), has_ended), sessions_.end());
    auto session = std::make_shared<SqlSession>(*this, dialect, window);
    sessions_.push_back(session);
    return session;
}

// Calls a method of each session that still lives.
void Dataset::sessions_visit(void (SqlSession::*action)()) {
    for (const std::weak_ptr<SqlSession> &known : sessions_)
        if (const std::shared_ptr<SqlSession> session = known.lock())
            ((*session).*action)();
}

} // namespace pstx
