#include "reading/label_geometry.h"

#include "geometry/geometry.h"

#include <algorithm>
#include <utility>

namespace pstx {
namespace {

constexpr size_t heavy_bytes = size_t{32} << 10; // 2,000 vertices
constexpr size_t least_gain = 3;                 // a simplified geometry is used only if it is this many times smaller
constexpr double pixel_share = 0.7; // of the view's resolution, since VALID moves vertices farther than DRAW does
constexpr double least_side = 6;    // of a large part, in resolutions

// Whether a simplified feature still has a large part. A label goes to the largest, and which that is cannot be told
// once all have nearly collapsed.
bool has_large_part(const pstx_feature &feature, double resolution) {
    const GeometryPointer geometry = geometry_decode(feature.wkb, feature.wkb_size);
    const OGRwkbGeometryType type = wkbFlatten(geometry->getGeometryType());
    const double side = least_side * resolution;
    if (type == wkbMultiPolygon) {
        const OGRMultiPolygon &parts = *geometry->toMultiPolygon();
        return std::any_of(parts.begin(), parts.end(), [&](auto part) { return part->get_Area() >= side * side; });
    }
    if (type == wkbMultiLineString) {
        const OGRMultiLineString &parts = *geometry->toMultiLineString();
        return std::any_of(parts.begin(), parts.end(), [&](auto part) { return part->get_Length() >= side; });
    }
    return false;
}

} // namespace

LabelGeometry::LabelGeometry(ScanRequest request, Start start)
    : request_(std::move(request)), start_(std::move(start)) {
    request_.options.method = PSTX_VALID;
    request_.resolution *= pixel_share;
    request_.options.margin /= pixel_share;
}

// Moves the simplified scan on to this FID, and starts it first if need be. Gives false if it has no geometry for it.
bool LabelGeometry::simplified_find(int64_t fid) {
    if (!scan_) {
        ScanRequest request;
        request.options = request_.options;
        request.resolution = request_.resolution;
        request.filter = request_.filter;
        request.globe = request_.globe;
        scan_ = start_(std::move(request));
        rewind();
    }
    while (has_simplified_ && simplified_.fid < fid)
        has_simplified_ = scan_->next(simplified_);
    return has_simplified_ && simplified_.fid == fid && simplified_.wkb;
}

void LabelGeometry::lighten(pstx_feature &feature) {
    if (feature.wkb_size < heavy_bytes || !simplified_find(feature.fid))
        return;
    if (simplified_.wkb_size * least_gain > feature.wkb_size || !has_large_part(simplified_, request_.resolution))
        return;
    feature.wkb = simplified_.wkb;
    feature.wkb_size = simplified_.wkb_size;
}

void LabelGeometry::rewind() {
    if (!scan_)
        return;
    scan_->seek(0);
    has_simplified_ = scan_->next(simplified_);
}

} // namespace pstx
