// The dataset that GDAL's SQL engines are given in place of the client's.
//
// For a second cursor on a table, the SQLite dialect opens its dataset again by name, with no open options. Opening the
// file would lose RESOLUTION and all unpublished changes. So this dataset has a name of its own, which is no file's,
// and which the driver opens as one more view of the same session.
#pragma once

#include "sql/sql_layer.h"

namespace pstx {

class SqlDataset final : public GDALDataset {
  public:
    // The name is valid for as long as this dataset lives.
    explicit SqlDataset(std::shared_ptr<SqlSession> session);
    ~SqlDataset() override;

    // Whether a SqlDataset has this name.
    static bool is_known(const char *name);
    // Another view of the dataset with this name, or null.
    static GDALDataset *reopen(const char *name);

    // Each call makes a new cursor, so that the tables of a self-join or a union do not disturb each other.
    OGRLayer *GetLayerByName(const char *name) override;

    // The SQLite dialect leaves its attribute filter on the client's layers that it reads. This runs a statement, and
    // puts their own filters back: at once if there is no result, or else in filters_restore.
    OGRLayer *sqlite_run(const char *text, OGRGeometry *filter);
    void filters_restore(const OGRLayer *result);

  private:
    SqlDataset(std::shared_ptr<SqlSession> session, const char *name);

    const std::shared_ptr<SqlSession> session_;
    const bool is_reopened_;
    std::vector<std::unique_ptr<SqlLayer>> cursors_;
    // For each result, the filters that its layers had. Those of the statement that is starting are under null.
    std::map<const OGRLayer *, std::map<Layer *, std::string>> former_filters_;
};

} // namespace pstx
