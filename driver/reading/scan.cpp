#include "reading/scan.h"

#include "file/resources.h"
#include "geometry/repair.h"
#include "schema/values.h"

#include <ogr_p.h>

#include <algorithm>
#include <utility>

namespace pstx {

Scan::Scan(ScanRequest request, const Start &start) : request_(std::move(request)) {
    const pstx_query query = query_make();
    const bool core_gives_exact = query.resolution == 0 && !query.clip;
    reshapes_here_ = core_gives_exact && request_.options.reshapes() && !request_.options.preserves();
    pstx_cursor *cursor = nullptr;
    pstx_error error;
    check(start(&query, &cursor, &error), error);
    cursor_.reset(cursor);
}

pstx_query Scan::query_make() {
    const ReadOptions &options = request_.options;
    pstx_query query{};
    query.resolution = request_.resolution;
    query.method = options.method;
    query.small_features = options.small_features;
    query.clip = request_.filter && options.clip.value_or(request_.resolution > 0);
    query.globe = request_.globe ? &*request_.globe : nullptr;
    query.margin = options.margin;
    query.memory_limit = answer_memory_get();
    query.skip_geometry = request_.ignores_geometry;
    if (!request_.ignored_fields.empty()) {
        skipped_ = std::make_unique<bool[]>(request_.ignored_fields.size());
        std::copy(request_.ignored_fields.begin(), request_.ignored_fields.end(), skipped_.get());
        query.skip_fields = skipped_.get();
    }
    filters_add(query);
    return query;
}

// Runs a test for the core, and gives 1 for yes, 0 for no and -1 to cancel. No exception may cross the core, so one is
// kept for `check`.
template <class Test> int Scan::callback_run(Test test) noexcept {
    try {
        return test() ? 1 : 0;
    } catch (...) {
        callback_failure_ = std::current_exception();
        return -1;
    }
}

// Gives the query its window, and the callbacks that test shapes and attributes.
void Scan::filters_add(pstx_query &query) {
    query.user = this;
    if (request_.filter) {
        window_ = filter_window(*request_.filter);
        query.window = &window_;
    }
    if (request_.filter && !filter_is_box(*request_.filter)) {
        shape_test_.emplace(*request_.filter, request_.resolution);
        query.meets = [](void *user, const void *wkb, size_t size) {
            Scan &scan = *static_cast<Scan *>(user);
            return scan.callback_run([&] { return scan.shape_test_->meets(wkb, size); });
        };
    }
    if (request_.attribute_test)
        hints_ = request_.attribute_test->hints();
    if (!request_.fids.empty())
        fids_add();
    if (request_.attribute_test || !request_.fids.empty()) {
        query.hints = &hints_;
        query.accept = [](void *user, const pstx_feature *feature) {
            Scan &scan = *static_cast<Scan *>(user);
            return scan.callback_run([&] { return scan.accepts(*feature); });
        };
    }
}

// Tells the core the listed FIDs, as terms joined by OR. They most likely select the fewest features, so they take the
// place of the attribute filter's terms.
void Scan::fids_add() {
    for (const int64_t fid : request_.fids) {
        pstx_term &term = fid_terms_.emplace_back();
        term.field = PSTX_FID_FIELD;
        term.low = term.high = integer_value(fid);
        term.or_next = true;
    }
    hints_.terms = fid_terms_.data();
    hints_.term_count = fid_terms_.size();
}

bool Scan::lists(int64_t fid) const {
    return std::binary_search(request_.fids.begin(), request_.fids.end(), fid);
}

bool Scan::accepts(const pstx_feature &feature) const {
    if (!request_.fids.empty() && !lists(feature.fid))
        return false;
    return !request_.attribute_test || request_.attribute_test->accepts(feature);
}

// Throws what a callback has kept, or else the core's own error.
void Scan::check(pstx_status status, const pstx_error &error) {
    if (callback_failure_)
        std::rethrow_exception(std::exchange(callback_failure_, nullptr));
    status_check(status, error);
}

bool Scan::next(pstx_feature &feature) {
    pstx_error error;
    const pstx_status status = pstx_next(cursor_.get(), &feature, &error);
    if (status == PSTX_END)
        return false;
    if (status != PSTX_OK)
        check(status, error);
    if (!feature.wkb)
        return true;
    const bool may_need_repair = feature.unchecked && request_.options.method == PSTX_VALID;
    if (request_.gives_features && (reshapes_here_ || may_need_repair))
        geometry_finish(feature);
    else if (feature.unchecked && request_.source_is_valid)
        cut_mend(feature);
    if (request_.gives_multipoints)
        point_promote(feature);
    return true;
}

// Gives the feature another geometry, which lasts until the next one is replaced.
void Scan::geometry_replace(pstx_feature &feature, const OGRGeometry &geometry) {
    feature.wkb_size = geometry_encode(geometry, wkb_);
    feature.wkb = wkb_.data();
}

// Makes geometry that comes from exact coordinates keep the promises of a simplified read: its type, its winding and,
// under VALID, its validity.
void Scan::geometry_finish(pstx_feature &feature) {
    const ReadOptions &options = request_.options;
    GeometryPointer geometry = geometry_decode(feature.wkb, feature.wkb_size);
    bool has_changed = false;
    if (reshapes_here_) {
        geometry = geometry_reshape(std::move(geometry), options.simplifies());
        has_changed = true;
    }
    if (options.method == PSTX_VALID) {
        if (GeometryPointer repaired = geometry_repair(*geometry)) {
            CPLDebug("PSTX", "GEOS repaired feature " CPL_FRMT_GIB, static_cast<GIntBig>(feature.fid));
            geometry = std::move(repaired);
            has_changed = true;
        }
    }
    if (!has_changed)
        return;
    if (options.simplifies())
        geometry_orient(*geometry);
    geometry_replace(feature, *geometry);
}

// Under PRESERVE, repairs a polygon that the cut has made invalid: a cut through a hole that touches another ring
// leaves a ring that touches itself. What was invalid in the source stays so, as Q4 of docs/promises.md says.
void Scan::cut_mend(pstx_feature &feature) {
    const GeometryPointer cut = geometry_decode(feature.wkb, feature.wkb_size);
    if (cut->getDimension() < 2 || !OGRGeometryFactory::haveGEOS())
        return;
    if (geometry_is_valid(*cut) || !request_.source_is_valid(feature.fid))
        return;
    const GeometryPointer repaired = geometry_repair(*cut);
    if (!repaired)
        return;
    geometry_wind_like(*repaired, *cut);
    geometry_replace(feature, *repaired);
}

// Aggregates are multipoints, and so the layer is declared to have those. This makes one of a point that comes alone.
void Scan::point_promote(pstx_feature &feature) {
    OGRwkbGeometryType type = wkbUnknown;
    OGRReadWKBGeometryType(static_cast<const GByte *>(feature.wkb), wkbVariantIso, &type);
    if (wkbFlatten(type) != wkbPoint)
        return;
    const GeometryPointer point = geometry_decode(feature.wkb, feature.wkb_size);
    OGRMultiPoint points;
    points.set3D(point->Is3D());
    points.setMeasured(point->IsMeasured());
    if (!point->IsEmpty())
        points.addGeometry(point.get());
    geometry_replace(feature, points);
}

uint64_t Scan::count() {
    uint64_t count = 0;
    pstx_error error;
    check(pstx_count(cursor_.get(), &count, &error), error);
    return count;
}

void Scan::seek(uint64_t position) {
    pstx_error error;
    check(pstx_seek(cursor_.get(), position, &error), error);
}

OGRErr Reading::index_seek(GIntBig index) {
    const uint64_t total = count();
    const bool exists = index >= 0 && static_cast<uint64_t>(index) < total;
    seek(exists ? static_cast<uint64_t>(index) : total);
    if (index < 0)
        return negative_index_error;
    return exists || index == 0 ? OGRERR_NONE : OGRERR_NON_EXISTING_FEATURE;
}

} // namespace pstx
