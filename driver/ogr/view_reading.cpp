#include "ogr/view_reading.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

namespace pstx {

// The WKB of a multi-part geometry starts with a byte for the byte order, four for the type and four for the number of
// parts.
constexpr size_t type_at = 1, part_count_at = 5, multi_header_size = 9;

static const GByte *wkb_of(const pstx_feature &feature) {
    return static_cast<const GByte *>(feature.wkb);
}

// The number of parts, if the geometry has just this multi-part type. Otherwise 0.
static uint32_t part_count(const pstx_feature &feature, OGRwkbGeometryType type) {
    if (feature.wkb_size <= multi_header_size)
        return 0;
    if (CPL_LSBUINT32PTR(wkb_of(feature) + type_at) != static_cast<uint32_t>(type))
        return 0;
    return CPL_LSBUINT32PTR(wkb_of(feature) + part_count_at);
}

// Takes the one line or polygon out of a collection of one. On its own it is quicker to build and to draw.
static void part_unwrap(pstx_feature &feature) {
    if (part_count(feature, wkbMultiLineString) == 1 || part_count(feature, wkbMultiPolygon) == 1) {
        feature.wkb = wkb_of(feature) + multi_header_size;
        feature.wkb_size -= multi_header_size;
    }
}

// Compiles the layer's attribute filter AND a pass's clause. Null if both are empty.
static std::unique_ptr<OGRFeatureQuery> query_compile(Layer &layer, const std::string &clause) {
    const std::string own = layer.attribute_filter_text();
    std::string both = own.empty() ? clause : own;
    if (!own.empty() && !clause.empty())
        both = "(" + own + ") AND (" + clause + ")";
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
            return layer.scan_start(std::move(request), query);
        };
        ScanRequest request = layer.view_request_make(*filter_, view.resolution);
        request.options = view.options(planned);
        request.fids = planned.fids;
        if (planned.is_for_labels) {
            // The pass itself reads exact geometry. The simplified read serves only its heavy features.
            ScanRequest simplified = std::exchange(request, layer.request_make(filter_.get()));
            pass.labels = std::make_unique<LabelGeometry>(std::move(simplified), start);
        }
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

// Whether a pass for labels gives the aggregate's members one by one. The aggregate must then not get a label too.
bool ViewReading::is_superseded(const pstx_feature &aggregate) const {
    return std::any_of(passes_.begin(), passes_.end(),
                       [&](const Pass &pass) { return pass.labels && pass.scan->accepts(aggregate); });
}

// Whether the pass's head is held back for selected_next. An aggregate that came after a selected line or point could
// cover it. A polygon keeps its turn, or it would cover what lies on it.
bool ViewReading::comes_last(const Pass &pass) const {
    const bool is_selected = selection_.scan && selection_.scan->lists(pass.head.fid);
    return is_selected && !pass.labels && part_count(pass.head, wkbMultiPolygon) == 0;
}

bool ViewReading::leaves_out_head(const Pass &pass) const {
    if (pass.scan->gave_aggregate())
        return is_superseded(pass.head);
    return comes_last(pass);
}

// Reads the next feature that the pass is to give into its head.
void ViewReading::pass_advance(Pass &pass) {
    pass.has_head = pass.scan->next(pass.head);
    while (pass.has_head && leaves_out_head(pass))
        pass.has_head = pass.scan->next(pass.head);
    if (pass.has_head && pass.labels)
        pass.labels->lighten(pass.head);
    pass.must_advance = false;
}

// Gives `feature`, which is the pass's head, the lines of the features that follow it too. With no field to tell them
// apart they look the same as one feature, which costs much less. Polygons would not, since QGIS draws a feature's
// parts by their area.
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
    std::memcpy(&joined_[part_count_at], &total, sizeof total);
    feature.wkb = joined_.data();
    feature.wkb_size = joined_.size();
}

// Gives the selected features that have not come yet.
bool ViewReading::selected_next(pstx_feature &feature) {
    if (!selection_.scan)
        return false;
    while (selection_.scan->next(feature)) {
        if (selected_given_.count(feature.fid) == 0) {
            position_++;
            return true;
        }
    }
    return false;
}

bool ViewReading::next(pstx_feature &feature) {
    // The pass whose head has the lowest FID. Of several, it is the first.
    Pass *first = nullptr;
    for (Pass &pass : passes_) {
        if (pass.must_advance)
            pass_advance(pass);
        if (pass.has_head && (!first || pass.head.fid < first->head.fid))
            first = &pass;
    }
    if (!first)
        return selected_next(feature);
    feature = first->head;
    first->must_advance = true;
    // An aggregate gets a negative FID of its own. With a member's, all of it would be drawn as selected when that
    // member is.
    if (first->scan->gave_aggregate())
        feature.fid = INT64_MIN + 1 + static_cast<int64_t>(position_);
    // Other passes that have the same feature skip it.
    for (Pass &pass : passes_)
        if (pass.has_head && pass.head.fid == feature.fid && !pass.scan->gave_aggregate())
            pass.must_advance = true;
    if (selection_.scan && selection_.scan->lists(feature.fid))
        selected_given_.insert(feature.fid);
    if (joins_lines_ && part_count(feature, wkbMultiLineString))
        lines_join(*first, feature);
    if (unwraps_parts_)
        part_unwrap(feature);
    position_++;
    return true;
}

// The passes overlap, so the only way to count is to read to the end, and then back to the same place.
uint64_t ViewReading::count() {
    const uint64_t position = position_;
    seek(UINT64_MAX);
    const uint64_t total = position_;
    seek(position);
    return total;
}

// Reads up to the position, from the start if it lies behind.
void ViewReading::seek(uint64_t position) {
    if (position < position_) {
        for (Pass &pass : passes_) {
            pass.scan->seek(0);
            if (pass.labels)
                pass.labels->rewind();
            pass.must_advance = true;
        }
        if (selection_.scan)
            selection_.scan->seek(0);
        position_ = 0;
    }
    pstx_feature passed{};
    while (position_ < position)
        if (!next(passed))
            break;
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
