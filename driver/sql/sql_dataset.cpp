#include "sql/sql_dataset.h"

#include "ogr/dataset.h"

#include <mutex>

namespace pstx {
namespace {

// Under /vsimem/, so that GDAL and the other drivers touch no disk when they look at such a name.
constexpr const char *name_prefix = "/vsimem/pstx-sql/";

// The sessions of all SqlDatasets that live, so that they can be opened by name.
struct Registry {
    std::mutex mutex;
    std::map<std::string, std::shared_ptr<SqlSession>> sessions; // by the name of their dataset
    uint64_t names_given = 0;
};

// It is never destroyed, since GDAL may close datasets after the plugin's static objects are gone.
Registry &registry() {
    static Registry *const instance = new Registry;
    return *instance;
}

std::shared_ptr<SqlSession> session_find(const char *name) {
    if (!STARTS_WITH(name, name_prefix))
        return nullptr;
    const std::lock_guard lock(registry().mutex);
    const auto found = registry().sessions.find(name);
    return found == registry().sessions.end() ? nullptr : found->second;
}

} // namespace

SqlDataset::SqlDataset(std::shared_ptr<SqlSession> session) : session_(std::move(session)), is_reopened_(false) {
    const std::lock_guard lock(registry().mutex);
    const std::string name = name_prefix + std::to_string(++registry().names_given);
    SetDescription(name.c_str());
    registry().sessions[name] = session_;
}

SqlDataset::SqlDataset(std::shared_ptr<SqlSession> session, const char *name)
    : session_(std::move(session)), is_reopened_(true) {
    SetDescription(name);
}

SqlDataset::~SqlDataset() {
    if (is_reopened_)
        return;
    const std::lock_guard lock(registry().mutex);
    registry().sessions.erase(GetDescription());
}

bool SqlDataset::is_known(const char *name) {
    return guarded(false, [&] { return session_find(name) != nullptr; });
}

GDALDataset *SqlDataset::reopen(const char *name) {
    std::shared_ptr<SqlSession> session = session_find(name);
    return session ? new SqlDataset(std::move(session), name) : nullptr;
}

OGRLayer *SqlDataset::sqlite_run(const char *text, OGRGeometry *filter) {
    former_filters_.erase(nullptr);
    OGRLayer *result = ExecuteSQL(text, filter, "SQLITE");
    if (result)
        former_filters_[result] = former_filters_[nullptr];
    else
        filters_restore(nullptr);
    return result;
}

void SqlDataset::filters_restore(const OGRLayer *result) {
    for (const auto &[layer, text] : former_filters_[result])
        if (layer->attribute_filter_text() != text)
            layer->SetAttributeFilter(text.c_str());
    former_filters_.erase(result);
}

OGRLayer *SqlDataset::GetLayerByName(const char *name) {
    return guarded<OGRLayer *>(nullptr, [&]() -> OGRLayer * {
        auto *layer = static_cast<Layer *>(session_->dataset().GetLayerByName(name));
        if (!layer)
            return nullptr;
        // On exact data the first cursor is the layer itself, which also takes the statement's writes.
        if (!session_->reshapes() && !is_reopened_) {
            former_filters_[nullptr].emplace(layer, layer->attribute_filter_text());
            return layer;
        }
        // A table of OGR SQL counts as joined, until SqlLayer::GetMetadata learns that it follows FROM.
        SqlLayer::Role role = SqlLayer::Role::ogr_join;
        if (session_->dialect() == Dialect::sqlite)
            role = is_reopened_ ? SqlLayer::Role::sqlite_further : SqlLayer::Role::sqlite_first;
        return cursors_.emplace_back(std::make_unique<SqlLayer>(session_, *layer, role)).get();
    });
}

} // namespace pstx
