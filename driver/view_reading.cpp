#include "view_reading.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace pstx {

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
        Pass &pass = passes_.emplace_back();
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
}

// Features that are to be labelled come one by one, in a pass of their own. Their aggregate must not get a label too.
bool ViewReading::is_superseded(const pstx_feature &aggregate) const {
    return std::any_of(passes_.begin(), passes_.end(),
                       [&](const Pass &pass) { return pass.labels && pass.scan->accepts(aggregate); });
}

void ViewReading::pass_advance(Pass &pass) {
    do
        pass.has_head = pass.scan->next(pass.head);
    while (pass.has_head && pass.scan->gave_aggregate() && is_superseded(pass.head));
    if (pass.has_head && pass.labels)
        pass.labels->lighten(pass.head);
    pass.is_due = false;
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
        return false;
    feature = first->head;
    first->is_due = true;
    // With a member's FID, all of an aggregate would be drawn as selected when that member is.
    if (first->scan->gave_aggregate())
        feature.fid = INT64_MIN + 1 + static_cast<int64_t>(position_);
    for (Pass &pass : passes_)
        pass.is_due |= pass.has_head && !pass.scan->gave_aggregate() && pass.head.fid == feature.fid;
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
        position_ = 0;
    }
    pstx_feature passed{};
    while (position_ < position && next(passed))
        continue;
}

pstx_stats ViewReading::stats() const {
    pstx_stats total = passes_.front().scan->stats();
    for (auto pass = passes_.begin() + 1; pass != passes_.end(); ++pass) {
        const pstx_stats own = pass->scan->stats();
        total.tier = std::min(total.tier, own.tier);
        total.nodes_visited += own.nodes_visited;
        total.runs_reported += own.runs_reported;
        total.bytes_read += own.bytes_read;
    }
    return total;
}

} // namespace pstx
