#include "sql/sql_index.h"

#include "reading/filter_terms.h"

#include <ogr_swq.h>

#include <algorithm>
#include <cctype>
#include <optional>

namespace pstx {

// Strings that OGR SQL takes as equal get one key. It ignores case, and lets "12:00:00+00" match "12:00:00" as well as
// any other prefix that ends in a colon and two characters. So only what precedes the first colon counts then.
static double string_key(const char *text) {
    std::string folded(text);
    if (text_may_be_time(folded) && folded.find(':') != std::string::npos)
        folded.resize(folded.find(':'));
    for (char &character : folded)
        character = static_cast<char>(std::tolower(static_cast<unsigned char>(character)));
    return static_cast<double>(std::hash<std::string>()(folded));
}

static OGRFieldType column_type(const OGRFeatureDefn &definition, int column) {
    return column == fid_column ? OFTInteger64 : definition.GetFieldDefn(column)->GetType();
}

// The field or FID that a node names, if it names one.
static std::optional<int> node_column(const swq_expr_node &node, const OGRFeatureDefn &definition) {
    if (node.eNodeType != SNT_COLUMN || node.field_index < 0)
        return std::nullopt;
    if (node.field_index < definition.GetFieldCount())
        return node.field_index;
    if (column_is_fid(node.field_index, definition))
        return fid_column;
    return std::nullopt;
}

// The key of a constant that is compared with a column of this type.
static std::optional<double> node_key(const swq_expr_node &node, OGRFieldType type) {
    if (node.eNodeType != SNT_CONSTANT || node.is_null)
        return std::nullopt;
    if (type == OFTString && node.field_type == SWQ_STRING)
        return string_key(node.string_value);
    if (type != OFTInteger && type != OFTInteger64 && type != OFTReal)
        return std::nullopt;
    if (node.field_type == SWQ_INTEGER || node.field_type == SWQ_INTEGER64)
        return static_cast<double>(node.int_value);
    if (node.field_type == SWQ_FLOAT)
        return node.float_value;
    return std::nullopt;
}

// Narrows `ranges` by a comparison of a column with a constant, written either way round. A strict comparison gives a
// closed range too, since different 64-bit integers may have one key.
static void comparison_add(const swq_expr_node &node, const OGRFeatureDefn &definition,
                           std::map<int, KeyRange> &ranges) {
    const bool is_equal = node.nOperation == SWQ_EQ;
    const bool is_less = node.nOperation == SWQ_LT || node.nOperation == SWQ_LE;
    const bool is_greater = node.nOperation == SWQ_GT || node.nOperation == SWQ_GE;
    if (!is_equal && !is_less && !is_greater)
        return;
    const bool column_first = node.papoSubExpr[0]->eNodeType == SNT_COLUMN;
    const std::optional<int> column = node_column(*node.papoSubExpr[column_first ? 0 : 1], definition);
    if (!column)
        return;
    const OGRFieldType type = column_type(definition, *column);
    const std::optional<double> key = node_key(*node.papoSubExpr[column_first ? 1 : 0], type);
    if (!key || (type == OFTString && !is_equal))
        return;
    KeyRange &range = ranges[*column];
    if (is_equal || is_greater == column_first)
        range.low = std::max(range.low, *key);
    if (is_equal || is_less == column_first)
        range.high = std::min(range.high, *key);
}

std::map<int, KeyRange> filter_ranges(OGRFeatureQuery &filter, const OGRFeatureDefn &definition) {
    std::map<int, KeyRange> ranges;
    std::vector<const swq_expr_node *> terms{static_cast<const swq_expr_node *>(filter.GetSWQExpr())};
    while (!terms.empty()) {
        const swq_expr_node &term = *terms.back();
        terms.pop_back();
        if (term.eNodeType != SNT_OPERATION)
            continue;
        if (term.nOperation == SWQ_AND)
            terms.insert(terms.end(), term.papoSubExpr, term.papoSubExpr + term.nSubExprCount);
        else
            comparison_add(term, definition, ranges);
    }
    return ranges;
}

// A row's key in a column, or NaN where it has no value.
static double row_key(const OGRFeature &row, int column) {
    if (column == fid_column)
        return static_cast<double>(row.GetFID());
    if (!row.IsFieldSetAndNotNull(column))
        return NAN;
    if (row.GetFieldDefnRef(column)->GetType() == OFTString)
        return string_key(row.GetFieldAsString(column));
    return row.GetFieldAsDouble(column);
}

ColumnIndex::ColumnIndex(const std::vector<std::unique_ptr<OGRFeature>> &rows, int column) {
    for (size_t row = 0; row < rows.size(); row++) {
        const double key = row_key(*rows[row], column);
        if (!std::isnan(key))
            entries_.push_back({key, row});
    }
    const auto by_key = [](const Entry &a, const Entry &b) { return a.key < b.key; };
    in_row_order_ = std::is_sorted(entries_.begin(), entries_.end(), by_key);
    if (!in_row_order_)
        std::stable_sort(entries_.begin(), entries_.end(), by_key);
}

ColumnIndex::Span ColumnIndex::find(KeyRange range) const {
    const auto first =
        std::partition_point(entries_.begin(), entries_.end(), [&](const Entry &at) { return at.key < range.low; });
    const auto end = std::partition_point(first, entries_.end(), [&](const Entry &at) { return at.key <= range.high; });
    if (first == end)
        return {};
    const bool has_one_key = first->key == (end - 1)->key;
    return {&*first, static_cast<size_t>(end - first), in_row_order_ || has_one_key};
}

} // namespace pstx
