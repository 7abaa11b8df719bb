#include "sql/sql_table.h"

#include "file/resources.h"

#include <algorithm>

namespace pstx {

// Sorting an index's candidates into FID order pays only if they are at most one row in this many. Where there are
// more, going through all rows soon finds one.
constexpr size_t rows_per_sorted_candidate = 64;

// A geometry in the feature's CRS.
static GeometryPointer geometry_make(const void *wkb, size_t size, const OGRFeature &feature) {
    return geometry_decode(wkb, size, feature.GetGeomFieldDefnRef(0)->GetSpatialRef());
}

// About the bytes that a row takes in a Table, with its geometry decoded too.
static size_t row_cost(const pstx_feature &stored, int field_count) {
    size_t cost = sizeof(OGRFeature) + sizeof(std::string) + 2 * stored.wkb_size;
    for (int i = 0; i < field_count; i++)
        cost += sizeof(OGRField) + (stored.values[i].state == PSTX_SET ? stored.values[i].size : 0);
    return cost;
}

Table::Table(OGRFeatureDefn &definition, const Source &next) {
    const size_t limit = answer_memory_get();
    size_t cost = 0;
    pstx_feature stored{};
    while (next(stored)) {
        cost += row_cost(stored, definition.GetFieldCount());
        if (limit > 0 && cost > limit)
            throw Failure("the statement needs more than " + std::to_string(limit >> 20) +
                              " MB of memory for the rows of layer " + in_quotes(definition.GetName()),
                          PSTX_LIMIT);
        std::string &wkb = wkbs_.emplace_back();
        if (stored.wkb)
            wkb.assign(static_cast<const char *>(stored.wkb), stored.wkb_size);
        stored.wkb = nullptr;
        rows_.push_back(feature_make(stored, definition));
    }
    geometries_.resize(rows_.size());
}

std::optional<size_t> Table::row_find(GIntBig fid) const {
    const auto found = std::partition_point(rows_.begin(), rows_.end(),
                                            [&](const FeaturePointer &row) { return row->GetFID() < fid; });
    if (found == rows_.end() || (*found)->GetFID() != fid)
        return std::nullopt;
    return static_cast<size_t>(found - rows_.begin());
}

FeaturePointer Table::feature(size_t row) const {
    FeaturePointer feature(rows_[row]->Clone());
    if (!feature)
        throw std::bad_alloc();
    if (!wkbs_[row].empty())
        feature->SetGeomFieldDirectly(0, geometry_make(wkbs_[row].data(), wkbs_[row].size(), *feature).release());
    return feature;
}

void Table::geometry_lend(pstx_feature &stored) const {
    const std::optional<size_t> row = row_find(stored.fid);
    const bool has_geometry = row && !wkbs_[*row].empty();
    stored.wkb = has_geometry ? wkbs_[*row].data() : nullptr;
    stored.wkb_size = has_geometry ? wkbs_[*row].size() : 0;
}

TableCursor::TableCursor(std::shared_ptr<Table> table, OGRFeatureQuery *filter)
    : table_(std::move(table)), filter_(filter) {
    if (filter_ && table_->size() > 0)
        candidates_narrow();
}

// Takes the candidates from the index that gives the fewest.
void TableCursor::candidates_narrow() {
    for (const auto &[column, range] : filter_ranges(*filter_, *table_->rows_.front()->GetDefnRef())) {
        const ColumnIndex &index = table_->indexes_.try_emplace(column, table_->rows_, column).first->second;
        const ColumnIndex::Span span = index.find(range);
        const bool is_usable = span.in_row_order || span.count <= table_->size() / rows_per_sorted_candidate;
        if (is_usable && (!candidates_ || span.count < candidates_->count))
            candidates_ = span;
    }
    if (!candidates_ || candidates_->in_row_order)
        return;
    sorted_.assign(candidates_->first, candidates_->first + candidates_->count);
    std::sort(sorted_.begin(), sorted_.end(), [](const auto &a, const auto &b) { return a.row < b.row; });
    candidates_->first = sorted_.data();
}

namespace {

// A feature whose geometry stays its table's. SQLite joins by going through one table for each row of the other, and a
// copy for each pair would cost far more than the comparison does.
class LentRow final : public OGRFeature {
  public:
    LentRow(OGRFeature &row, OGRGeometry *geometry, std::shared_ptr<const Table> owner)
        : OGRFeature(const_cast<OGRFeatureDefn *>(row.GetDefnRef())), owner_(std::move(owner)) {
        SetFID(row.GetFID());
        for (int i = 0; i < row.GetFieldCount(); i++) {
            if (row.IsFieldSetAndNotNull(i))
                SetField(i, row.GetRawFieldRef(i));
            else if (row.IsFieldNull(i))
                SetFieldNull(i);
        }
        if (geometry)
            SetGeomFieldDirectly(0, geometry);
    }
    ~LentRow() override { CPL_IGNORE_RET_VAL(StealGeometry()); }

  private:
    const std::shared_ptr<const Table> owner_;
};

} // namespace

// A feature for the row, which shares the table's geometry. That is decoded when it is first needed.
FeaturePointer TableCursor::row_lend(size_t row) {
    OGRFeature &fields = *table_->rows_[row];
    const std::string &wkb = table_->wkbs_[row];
    GeometryPointer &geometry = table_->geometries_[row];
    if (!geometry && !wkb.empty())
        geometry = geometry_make(wkb.data(), wkb.size(), fields);
    return std::make_unique<LentRow>(fields, geometry.get(), table_);
}

FeaturePointer TableCursor::next() {
    const size_t count = candidates_ ? candidates_->count : table_->size();
    while (position_ < count) {
        const size_t row = candidates_ ? candidates_->first[position_].row : position_;
        position_++;
        if (!filter_ || filter_->Evaluate(table_->rows_[row].get()))
            return row_lend(row);
    }
    return nullptr;
}

} // namespace pstx
