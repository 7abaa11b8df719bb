// The Arrow stream. Its schema is OGR's own; its batches skip OGRFeature wherever ArrowColumn covers every field.
#include "ogr/layer.h"

#include "reading/arrow_column.h"
#include "schema/values.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <utility>

namespace pstx {
namespace {

constexpr const char *default_batch_features = "65536"; // as in OGR
// A batch ends once its strings pass this, which bounds its memory and keeps its offsets within 32 bits.
constexpr size_t batch_bytes = size_t{64} << 20;

// The columns of one batch: the FID, the fields that are not ignored, and the geometry.
class BatchBuilder {
  public:
    BatchBuilder(bool with_fid, const std::vector<const OGRFieldDefn *> &fields, bool with_geometry)
        : with_fid_(with_fid), with_geometry_(with_geometry) {
        if (with_fid)
            columns_.emplace_back(fid_field_);
        for (size_t i = 0; i < fields.size(); i++) {
            if (!fields[i]->IsIgnored()) {
                columns_.emplace_back(*fields[i]);
                sources_.push_back(i);
            }
        }
        if (with_geometry)
            columns_.emplace_back(wkb_field_);
    }

    void append(const pstx_feature &feature) {
        auto column = columns_.begin();
        if (with_fid_) {
            column->append(integer_value(feature.fid));
            ++column;
        }
        for (const size_t source : sources_) {
            column->append(feature.values[source]);
            ++column;
        }
        if (with_geometry_) {
            pstx_value wkb = bytes_value(feature.wkb, feature.wkb_size);
            wkb.state = feature.wkb ? PSTX_SET : PSTX_NULL;
            column->append(wkb);
        }
        length_++;
    }

    bool is_full(size_t most_features) const {
        size_t bytes = 0;
        for (const ArrowColumn &column : columns_)
            bytes += column.data_size();
        return length_ >= most_features || bytes >= batch_bytes;
    }

    // An array with no `release` marks the end of the stream.
    void finish(ArrowArray &array) {
        if (length_ > 0)
            arrow_batch_finish(columns_, length_, array);
    }

  private:
    const OGRFieldDefn fid_field_{"", OFTInteger64}, wkb_field_{"", OFTBinary};
    const bool with_fid_, with_geometry_;
    std::vector<size_t> sources_; // the positions of the fields that are not ignored
    std::vector<ArrowColumn> columns_;
    size_t length_ = 0;
};

// Whether BatchBuilder can honour all of a stream's options.
bool options_are_covered(const CPLStringList &options) {
    // Beyond the first two, these bear only on the schema or on types that are not covered.
    const char *const known[] = {"INCLUDE_FID=",
                                 "MAX_FEATURES_IN_BATCH=",
                                 "GEOMETRY_ENCODING=",
                                 "TIMEZONE=",
                                 "GEOMETRY_METADATA_ENCODING=",
                                 "DATETIME_AS_STRING=",
                                 "SILENCE_GET_SCHEMA_ERROR="};
    for (int i = 0; i < options.size(); i++)
        if (std::none_of(std::begin(known), std::end(known),
                         [&](const char *prefix) { return STARTS_WITH_CI(options[i], prefix); }))
            return false;
    return true;
}

} // namespace

// Whether ArrowColumn covers every field that is read.
bool Layer::arrow_is_native() const {
    return std::all_of(fields_.begin(), fields_.end(),
                       [](const OGRFieldDefn *field) { return field->IsIgnored() || ArrowColumn::covers(*field); });
}

bool Layer::GetArrowStream(ArrowArrayStream *stream, CSLConstList options) {
    // The attribute filter is hidden from OGR, which would answer one on the FID through GetFeature, and so
    // unsimplified.
    OGRFeatureQuery *query = std::exchange(m_poAttrQuery, nullptr);
    const bool started = OGRLayer::GetArrowStream(stream, options);
    m_poAttrQuery = query;
    if (started)
        ResetReading();
    return started;
}

int Layer::GetNextArrowArray(ArrowArrayStream *stream, ArrowArray *array) {
    const CPLStringList &options = m_aosArrowArrayStreamOptions;
    *array = {};
    if (!arrow_is_native() || !options_are_covered(options)) {
        read_failed_ = false;
        const int error = guarded(ENOMEM, [&] { return OGRLayer::GetNextArrowArray(stream, array); });
        if (error != 0 || !read_failed_)
            return error;
        // OGR has taken a failed read for the end of the layer.
        if (array->release)
            array->release(array);
        return EIO;
    }
    return guarded(EIO, [&] {
        const char *limit = options.FetchNameValueDef("MAX_FEATURES_IN_BATCH", default_batch_features);
        const auto most_features = static_cast<size_t>(std::max(std::strtol(limit, nullptr, 10), 1L));
        BatchBuilder batch(options.FetchBool("INCLUDE_FID", true), fields_,
                           geometry_field_ && !geometry_field_->IsIgnored());
        Reading &reading = reading_continue();
        pstx_feature feature{};
        while (!batch.is_full(most_features) && reading.next(feature))
            batch.append(feature);
        batch.finish(*array);
        return 0;
    });
}

} // namespace pstx
