// The GDALDataset of a .pstx file. Its methods are in dataset.cpp (opening, layers and closing) and dataset_*.cpp, by
// job.
#pragma once

#include "ogr/result_layer.h"
#include "options/statement.h"
#include "sql/sql_dataset.h"

#include <atomic>
#include <map>

namespace pstx {

class Dataset final : public DatasetBase {
  public:
    // `opened` is as for path_io_open.
    Dataset(const std::string &path, pstx_mode mode, const ReadOptions &options, VSILFILE **opened);
    ~Dataset() override { close(); }

    OpenFile &file() { return file_; }
    const ReadOptions &options() const { return options_; }

    // dataset.cpp
    int GetLayerCount() PSTX_CONST override { return static_cast<int>(layers_.size()); }
    PSTX_CONST OGRLayer *GetLayer(int index) PSTX_CONST override;
    OGRErr DeleteLayer(int index) override;
    int TestCapability(const char *capability) PSTX_CONST override;
    // Commits the pending changes, unless a transaction is open.
    void publish();

    // dataset_transactions.cpp
    OGRErr StartTransaction(int force) override;
    OGRErr CommitTransaction() override;
    OGRErr RollbackTransaction() override;
    // What a layer's own StartTransaction, CommitTransaction and RollbackTransaction do.
    OGRErr layer_transaction_start();
    OGRErr layer_transaction_end(bool commit);

    // dataset_properties.cpp
    CPLErr SetMetadata(ListArgument items, const char *domain) override;
    CPLErr SetMetadataItem(const char *name, const char *value, const char *domain) override;
    std::vector<std::string> GetFieldDomainNames(CSLConstList options) const override;
    const OGRFieldDomain *GetFieldDomain(const std::string &name) const override;
    bool AddFieldDomain(std::unique_ptr<OGRFieldDomain> &&domain, std::string &reason) override;
    bool UpdateFieldDomain(std::unique_ptr<OGRFieldDomain> &&domain, std::string &reason) override;
    bool DeleteFieldDomain(const std::string &name, std::string &reason) override;

    // dataset_statements.cpp
    OGRLayer *ExecuteSQL(const char *text, OGRGeometry *filter, const char *dialect) override;
    void ReleaseResultSet(OGRLayer *result) override;
    OGRErr AbortSQL() override;

    // dataset_sql.cpp
    // Starts a session for one run of a statement. `window` may be null. The session is closed with the dataset, if it
    // lives that long.
    std::shared_ptr<SqlSession> session_start(Dialect dialect, const OGRGeometry *window);

  private:
    // dataset.cpp
    OGRLayer *layer_create(const char *name, const OGRGeomFieldDefn &geometry, CSLConstList options) override;
    bool flush() override;
    bool close() override;
    void layers_discover();
    void resolution_check() const;
    void readings_drop();

    // dataset_properties.cpp
    void properties_load();
    void properties_store(const Properties &properties);
    CPLErr metadata_change(const MetadataEdit &edit);
    bool domain_change(const std::string &name, const OGRFieldDomain *domain, bool must_exist, std::string &reason);
    void domains_retire();

    // dataset_statements.cpp
    std::unique_ptr<ResultLayer> statement_run(const Statement &statement, const OGRGeometry *filter);
    Layer &layer_named(const std::string &name, bool needs_geometry);
    std::unique_ptr<ResultLayer> explain(Layer &layer, const OGRGeometry *filter);
    std::unique_ptr<ResultLayer> verify();
    void vacuum();
    std::unique_ptr<ResultLayer> arcs(Layer &layer, const OGRGeometry *filter);
    std::unique_ptr<ResultLayer> crossings(Layer &a, Layer &b, const OGRGeometry *filter);
    std::unique_ptr<ResultLayer> tile(const Statement &statement);

    // dataset_merge.cpp
    void merge(const std::string &path);
    void parts_merge(const OpenFile &other);

    // dataset_sql.cpp
    OGRLayer *sql_run(const char *text, OGRGeometry *filter, const char *dialect);
    void sessions_visit(void (SqlSession::*action)());

    const ReadOptions options_;
    OpenFile file_;
    std::vector<std::unique_ptr<Layer>> every_layer_;   // with those deleted or rolled back
    std::vector<Layer *> layers_;                       // in the file's order
    std::vector<std::unique_ptr<ResultLayer>> results_; // of PSTX statements, until they are released
    std::vector<std::weak_ptr<SqlSession>> sessions_;
    std::unique_ptr<SqlDataset> exact_sql_; // serves all statements in the SQLite dialect, unless they reshape

    std::vector<Layer *> layers_at_start_; // of the transaction
    bool layer_owns_transaction_ = false;  // it was started through a layer
    int joined_transactions_ = 0;          // those of layers, inside the dataset's

    Properties properties_;
    mutable std::map<std::string, std::unique_ptr<OGRFieldDomain>> domains_; // built when first asked for
    std::vector<std::unique_ptr<OGRFieldDomain>> former_domains_;            // clients may still point to them
    std::atomic<bool> aborted_{false};                                       // set by AbortSQL, from any thread
};

} // namespace pstx
