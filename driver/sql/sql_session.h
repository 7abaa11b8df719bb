// What the cursors of an SQL statement share: the open file, the statement's window, and the tables read so far.
//
// GDAL's two SQL engines see a dataset through a SqlDataset and its SqlLayers, and never through the layers that the
// client uses. A SqlResult runs the statement, and is what the client gets.
#pragma once

#include "sql/sql_names.h"
#include "sql/sql_table.h"

#include <set>

namespace pstx {

class SqlLayer;

// What a statement's spatial filter, its window, does to the layers that it reads.
enum class WindowUse {
    none,
    selects_rows,     // a layer has the rows that a read of the window gives
    selects_geometry, // a layer has all its rows, and those that the read does not give have no geometry
};

// A scan as SQL sees it.
struct RowStream {
    std::unique_ptr<Scan> scan;
    std::shared_ptr<const Table> geometry_source; // if set, it gives the geometry, and the scan the rest

    bool next(pstx_feature &stored) const;
};

class SqlSession {
  public:
    // `window` may be null.
    SqlSession(Dataset &dataset, Dialect dialect, const OGRGeometry *window);

    // Throws once the dataset is closed.
    Dataset &dataset() const;
    Dialect dialect() const { return dialect_; }
    bool reshapes() const { return reshapes_; }
    bool thins() const { return thins_; }
    bool preserves() const { return preserves_; }
    const OGRGeometry *window() const { return window_.get(); }

    // Tells which statement the session runs, before any cursor is made.
    void statement_set(const std::string &text);
    // Under AGGREGATE, ignores the fields that the statement does not need.
    void unneeded_ignore(OGRFeatureDefn &definition) const;
    // A copy of a layer's definition, in which no others than those are ignored.
    DefinitionPointer definition_copy(Layer &layer) const;

    // `crs` is the window's, or null if unknown. Layers in another CRS are read whole. Open cursors start again.
    void window_use_set(WindowUse use, const OGRSpatialReference *crs = nullptr);
    // Notes that the statement reads the layer's geometry.
    void layer_add(const Layer &layer) { layers_.insert(&layer); }
    // Whether one of those layers has a geometry column that SQLite knows by this name.
    bool has_geometry_column(const char *name) const;
    // The coarsest resolution at which the window is read.
    double resolution() const;

    // Reads the layer, less the fields that `definition` ignores. `filter` may be null.
    RowStream stream_open(Layer &layer, OGRFeatureDefn &definition, OGRFeatureQuery *filter);
    // Reads every row's fields, whatever the window and the open options.
    RowStream fields_open(Layer &layer, OGRFeatureDefn &definition, OGRFeatureQuery *filter) const;
    // What stream_open gives with no filter. It is read once.
    std::shared_ptr<Table> table(Layer &layer);
    // Whether the table exists, or will be needed anyway.
    bool prefers_table(Layer &layer) const;

    void cursor_add(SqlLayer &cursor) { cursors_.insert(&cursor); }
    void cursor_remove(SqlLayer &cursor) { cursors_.erase(&cursor); }
    // Gives up all that is held of the file.
    void readings_drop();
    void close();

    // GDAL's engines take a failed read for the end of a table. So the failure is kept, for SqlResult to report.
    void failure_keep() noexcept { failure_ = std::current_exception(); }
    // Throws the failure that was kept, if any.
    void failure_check() const;

  private:
    WindowUse window_use(const Layer &layer) const;
    RowStream answer_open(Layer &layer, WindowUse use, OGRFeatureDefn &definition, OGRFeatureQuery *filter) const;
    std::shared_ptr<Table> answer_read(Layer &layer, WindowUse use, OGRFeatureQuery *filter) const;
    std::shared_ptr<Table> answer_table(Layer &layer, WindowUse use);

    Dataset *dataset_; // null once it is closed
    const Dialect dialect_;
    const bool reshapes_, thins_, preserves_;
    const GeometryPointer window_;
    WindowUse window_use_;
    std::optional<SqlNames> names_; // under AGGREGATE only
    std::set<const Layer *> layers_;
    std::set<const Layer *> layers_in_other_crs_;
    std::map<std::pair<Layer *, WindowUse>, std::shared_ptr<Table>> tables_;
    std::set<SqlLayer *> cursors_;
    std::exception_ptr failure_;
};

} // namespace pstx
