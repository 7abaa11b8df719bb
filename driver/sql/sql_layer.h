// One cursor of an SQL engine on a layer, with a position, a filter and ignored fields of its own.
#pragma once

#include "sql/sql_session.h"

namespace pstx {

class SqlLayer final : public LayerBase {
  public:
    // How the engine uses the cursor. A cursor *streams* if it reads the file as it goes, and not a Table in memory.
    enum class Role {
        ogr_from,       // streams; WHERE is its attribute filter, and ORDER BY fetches its rows again by FID
        ogr_join,       // is searched for each row of the FROM table, and gives fields only
        sqlite_first,   // SQLite's first cursor on a layer; streams, unless it is searched or often restarted
        sqlite_further, // any later one; SQLite may make a new one for each row
    };

    SqlLayer(std::shared_ptr<SqlSession> session, Layer &source, Role role);
    ~SqlLayer() override;

    PSTX_CONST OGRFeatureDefn *GetLayerDefn() PSTX_CONST override { return definition_.get(); }
    const char *GetFIDColumn() PSTX_CONST override { return fid_name_.c_str(); }
    int TestCapability(const char *capability) PSTX_CONST override;
    ListArgument GetMetadata(const char *domain) override;

    void ResetReading() override;
    OGRFeature *GetNextFeature() override;
    OGRErr SetNextByIndex(GIntBig index) override;
    OGRFeature *GetFeature(GIntBig fid) override;
    GIntBig GetFeatureCount(int force) override;
    OGRErr SetAttributeFilter(const char *text) override;
    OGRErr SetIgnoredFields(NamesArgument names) override;
    OGRErr DeleteFeature(GIntBig) override { return write_refuse(); }

    // Gives up its stream and its table, so that the next read starts anew.
    void reading_drop();

  private:
    OGRErr ICreateFeature(OGRFeature *) override { return write_refuse(); }
    OGRErr ISetFeature(OGRFeature *) override { return write_refuse(); }
    // The spatial filter that counts is the session's window.
    void filter_changed() override { ResetReading(); }
    bool knows_extent() const override { return true; }
    OGRErr extent_get(OGREnvelope &extent) override;

    template <class Result, class Work> Result attempt(Result on_failure, Work work);
    Layer &source() const;
    OGRErr write_refuse() const;
    bool reads_table() const;
    std::shared_ptr<Table> table_get();
    RowStream &stream_get();
    void reading_start();

    const std::shared_ptr<SqlSession> session_;
    Layer &source_; // use source(), since the dataset may be closed
    Role role_;
    const DefinitionPointer definition_;
    const std::string fid_name_;

    std::optional<RowStream> stream_; // kept over ResetReading
    uint64_t stream_generation_ = 0;
    std::shared_ptr<Table> table_; // for OGR SQL; SQLite's tables are the session's
    std::optional<TableCursor> table_cursor_;
    bool is_reading_ = false;
    uint64_t reading_count_ = 0; // how many have started
};

} // namespace pstx
