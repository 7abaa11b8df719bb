#include "reading/view_reading.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace pstx {

constexpr size_t multi_header_size = 9; // of WKB: the byte order, the type and the number of parts

static const GByte *wkb_of(const pstx_feature &feature) {
    return static_cast<const GByte *>(feature.wkb);
}

// 0 unless the geometry has just this type.
static uint32_t part_count(const pstx_feature &feature, OGRwkbGeometryType type) {
    if (feature.wkb_size <= multi_header_size || CPL_LSBUINT32PTR(wkb_of(feature) + 1) != static_cast<uint32_t>(type))
        return 0;
    return CPL_LSBUINT32PTR(wkb_of(feature) + 5);
}

// A line or polygon on its own is quicker to build and to draw than in a collection of one.
static void part_unwrap(pstx_feature &feature) {
    if (part_count(feature, wkbMultiLineString) == 1 || part_count(feature, wkbMultiPolygon) == 1) {
        feature.wkb = wkb_of(feature) + multi_header_size;
        feature.wkb_size -= multi_header_size;
    }
}

static std::unique_ptr<OGRFeatureQuery> query_compile(Layer &layer, const std::string &clause) {
    const std::string own = layer.attribute_filter_text();
    const std::string both = own.empty() ? clause : clause.empty() ? own : "(" + own + ") AND (" + clause + ")";
    if (both.empty())
        return nullptr;
    auto query = std::make_unique<OGRFeatureQuery>();
    if (query->Compile(&layer, both.c_str()) != OGRERR_NONE)
        throw Failure("OGR_PSTX_VIEW has a filter that OGR SQL refuses: " + clause);
    return query;
}

ViewReading::ViewReading(Layer &layer, const View &view, const OGRGeometry &filter)
    : filter_(filter.clone()), resolution_(view.resolution) {
    for (const ViewPass &planned : view.passes) {
        Pass &pass = planned.fids.empty() ? passes_.emplace_back() : selection_;
        pass.query = query_compile(layer, planned.clause);
        const auto start = [&layer, query = pass.query.get()](ScanRequest request) {
            return layer.scan_start(std::move(request), *layer.GetLayerDefn(), query);
        };
        ScanRequest request = layer.view_request_make(*filter_, view.resolution);
        request.options = view.options(planned);
        request.fids = planned.fids;
        if (planned.is_for_labels)
            pass.labels =
                std::make_unique<LabelGeometry>(std::exchange(request, layer.request_make(filter_.get())), start);
        pass.scan = start(std::move(request));
    }
    const OGRFeatureDefn &definition = *layer.GetLayerDefn();
    const OGRwkbGeometryType declared = wkbFlatten(definition.GetGeomType());
    const bool aggregates = view.passes.front().small_features == PSTX_AGGREGATE;
    unwraps_parts_ = aggregates && (declared == wkbLineString || declared == wkbPolygon);
    joins_lines_ = aggregates && view.passes.size() == 1;
    for (int i = 0; i < definition.GetFieldCount(); i++)
        joins_lines_ = joins_lines_ && definition.GetFieldDefn(i)->IsIgnored();
}

// Features that are to be labelled come one by one, in a pass of their own. Their aggregate must not get a label too.
bool ViewReading::is_superseded(const pstx_feature &aggregate) const {
    return std::any_of(passes_.begin(), passes_.end(),
                       [&](const Pass &pass) { return pass.labels && pass.scan->accepts(aggregate); });
}

// An aggregate could cover a selected line or point. A polygon keeps its turn, or it would cover what lies on it.
bool ViewReading::comes_last(const Pass &pass) const {
    return selection_.scan && selection_.scan->lists(pass.head.fid) && !pass.labels &&
           !part_count(pass.head, wkbMultiPolygon);
}

void ViewReading::pass_advance(Pass &pass) {
    do
        pass.has_head = pass.scan->next(pass.head);
    while (pass.has_head && (pass.scan->gave_aggregate() ? is_superseded(pass.head) : comes_last(pass)));
    if (pass.has_head && pass.labels)
        pass.labels->lighten(pass.head);
    pass.is_due = false;
}

// Lines that follow one another with no field to tell them apart look the same as one feature, which costs much less.
// Polygons would not, since QGIS draws a feature's parts by their area.
void ViewReading::lines_join(Pass &pass, pstx_feature &feature) {
    constexpr size_t enough_bytes = size_t{32} << 10;
    uint32_t total = 0;
    joined_.assign(wkb_of(feature), wkb_of(feature) + multi_header_size);
    while (pass.has_head && joined_.size() < enough_bytes && part_count(pass.head, wkbMultiLineString)) {
        total += part_count(pass.head, wkbMultiLineString);
        joined_.insert(joined_.end(), wkb_of(pass.head) + multi_header_size, wkb_of(pass.head) + pass.head.wkb_size);
        pass_advance(pass);
    }
    CPL_LSBPTR32(&total);
    std::memcpy(&joined_[multi_header_size - sizeof total], &total, sizeof total);
    feature.wkb = joined_.data();
    feature.wkb_size = joined_.size();
}

// Gives the selected features that have not come yet.
bool ViewReading::selected_next(pstx_feature &feature) {
    while (selection_.scan && selection_.scan->next(feature)) {
        if (selected_given_.count(feature.fid) == 0) {
            position_++;
            return true;
        }
    }
    return false;
}

bool ViewReading::next(pstx_feature &feature) {
    Pass *first = nullptr;
    for (Pass &pass : passes_) {
        if (pass.is_due)
            pass_advance(pass);
        if (pass.has_head && (!first || pass.head.fid < first->head.fid))
            first = &pass;
    }
    if (!first)
        return selected_next(feature);
    feature = first->head;
    first->is_due = true;
    // With a member's FID, all of an aggregate would be drawn as selected when that member is.
    if (first->scan->gave_aggregate())
        feature.fid = INT64_MIN + 1 + static_cast<int64_t>(position_);
    for (Pass &pass : passes_)
        pass.is_due |= pass.has_head && !pass.scan->gave_aggregate() && pass.head.fid == feature.fid;
    if (selection_.scan && selection_.scan->lists(feature.fid))
        selected_given_.insert(feature.fid);
    if (joins_lines_ && part_count(feature, wkbMultiLineString))
        lines_join(*first, feature);
    if (unwraps_parts_)
        part_unwrap(feature);
    position_++;
    return true;
}

uint64_t ViewReading::count() {
    const uint64_t position = position_;
    seek(UINT64_MAX);
    const uint64_t total = position_;
    seek(position);
    return total;
}

void ViewReading::seek(uint64_t position) {
    if (position < position_) {
        for (Pass &pass : passes_) {
            pass.scan->seek(0);
            if (pass.labels)
                pass.labels->rewind();
            pass.is_due = true;
        }
        if (selection_.scan)
            selection_.scan->seek(0);
        position_ = 0;
    }
    pstx_feature passed{};
    while (position_ < position && next(passed))
        continue;
}

pstx_stats ViewReading::stats() const {
    pstx_stats total{};
    for (const Pass &pass : passes_) {
        const pstx_stats own = pass.scan->stats();
        total.grid = own.grid;
        total.tier = &pass == passes_.data() ? own.tier : std::min(total.tier, own.tier);
        total.nodes_visited += own.nodes_visited;
        total.runs_reported += own.runs_reported;
        total.bytes_read += own.bytes_read;
    }
    return total;
}

} // namespace pstx
