// A read of a layer, kept in memory, so that SQL can go through it often and look rows up without reading again.
#pragma once

#include "ogr/layer.h"
#include "sql/sql_index.h"

namespace pstx {

class Table {
  public:
    // Gives the next feature, in FID order, or false at the end.
    using Source = std::function<bool(pstx_feature &)>;

    // Reads all rows. Throws if they take more memory than one answer may.
    Table(OGRFeatureDefn &definition, const Source &next);

    size_t size() const { return rows_.size(); }
    std::optional<size_t> row_find(GIntBig fid) const;
    // A copy of a row, with its geometry.
    FeaturePointer feature(size_t row) const;
    // Points `stored` at the geometry of the row with its FID, or at none if there is no such row.
    void geometry_lend(pstx_feature &stored) const;

  private:
    friend class TableCursor;

    std::vector<FeaturePointer> rows_; // without their geometry, which takes less room as WKB
    std::vector<std::string> wkbs_;
    std::vector<GeometryPointer> geometries_; // decoded when a TableCursor first gives the row
    std::map<int, ColumnIndex> indexes_;      // by column, built when first needed
};

// Goes through the rows that pass an attribute filter, in FID order.
class TableCursor {
  public:
    // `filter` may be null. It must outlive the cursor, and must not use the geometry.
    TableCursor(std::shared_ptr<Table> table, OGRFeatureQuery *filter);
    TableCursor(const TableCursor &) = delete;
    TableCursor &operator=(const TableCursor &) = delete;

    // Null at the end. The feature's geometry is the table's, and must be neither changed nor taken.
    FeaturePointer next();

  private:
    void candidates_narrow();
    FeaturePointer row_lend(size_t row);

    std::shared_ptr<Table> table_;
    OGRFeatureQuery *filter_;
    std::optional<ColumnIndex::Span> candidates_; // without them, every row is tested
    std::vector<ColumnIndex::Entry> sorted_;      // holds the candidates where the index has them in another order
    size_t position_ = 0;
};

} // namespace pstx
