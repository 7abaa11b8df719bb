// Builds the columns of an Arrow batch straight from the core's values, in the types of OGR's own Arrow schema.
#pragma once

#include "base/compat.h"

#include <ogr_recordbatch.h>
#include <pstx.h>

#include <memory>

namespace pstx {

class ArrowColumn {
  public:
    // Whether a column can be built for this field. Arrow cannot hold all that OGR knows of a time, and GDAL's
    // releases differ in what they keep.
    static bool covers(const OGRFieldDefn &field);

    // The field must outlive the column.
    explicit ArrowColumn(const OGRFieldDefn &field);
    ~ArrowColumn();
    ArrowColumn(ArrowColumn &&) noexcept;
    ArrowColumn(const ArrowColumn &) = delete;
    ArrowColumn &operator=(const ArrowColumn &) = delete;

    void append(const pstx_value &given);
    // The bytes of its strings.
    size_t data_size() const;
    // Hands the buffers over to `array`, which ends the column.
    void finish(ArrowArray &array);

  private:
    struct Buffers;
    void bytes_append(const void *bytes, size_t size);
    void integer_append(int integer);

    const OGRFieldDefn &field_;
    std::unique_ptr<Buffers> buffers_;
    size_t length_ = 0;
    size_t null_count_ = 0;
};

// Hands the columns over to `batch`, as its children.
void arrow_batch_finish(std::vector<ArrowColumn> &columns, size_t length, ArrowArray &batch);

} // namespace pstx
