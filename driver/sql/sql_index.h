// An index of one column of rows in memory. It finds a superset of the rows that pass an attribute filter.
//
// reading/filter_terms.h looks at filters too, for the core, which tests each value. An index can use only one range of
// keys for a column, so the two differ in what they look for.
#pragma once

#include "base/compat.h"

#include <cmath>
#include <map>

namespace pstx {

// Stands for the FID where a field's number is expected.
constexpr int fid_column = -1;

// A closed interval of keys. Numbers are their own keys, and a string's key is its hash.
struct KeyRange {
    double low = -HUGE_VAL, high = HUGE_VAL;
};

// For each column that the filter compares with constants, the range outside which no row passes.
std::map<int, KeyRange> filter_ranges(OGRFeatureQuery &filter, const OGRFeatureDefn &definition);

class ColumnIndex {
  public:
    struct Entry {
        double key;
        size_t row;
    };

    // Consecutive entries of an index, which must outlive them.
    struct Span {
        const Entry *first = nullptr;
        size_t count = 0;
        bool in_row_order = true;
    };

    ColumnIndex(const std::vector<std::unique_ptr<OGRFeature>> &rows, int column);
    // The entries whose keys lie in the range.
    Span find(KeyRange range) const;

  private:
    std::vector<Entry> entries_; // by key, then by row; NULL and NaN, which pass no comparison, are left out
    bool in_row_order_ = true;   // the rows were sorted by key already
};

} // namespace pstx
