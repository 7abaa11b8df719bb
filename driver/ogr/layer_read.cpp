// Reading a layer: from its filters and open options to a Reading, and from the core's features to OGR's.
#include "ogr/layer.h"

#include "geometry/repair.h"
#include "ogr/view_reading.h"
#include "schema/values.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace pstx {

static double box_longer_side(const pstx_box &box) {
    return box_is_empty(box) ? 0 : std::max(box.max_x - box.min_x, box.max_y - box.min_y);
}

// RESOLUTION in the layer's units, under a spatial filter that may be null.
double Layer::resolution_get(const OGRGeometry *filter) const {
    const Resolution &resolution = options_.resolution;
    if (resolution.unit == Resolution::Unit::layer)
        return resolution.amount;
    if (resolution.unit == Resolution::Unit::pixels) {
        double side = filter ? box_longer_side(filter_window(*filter)) : HUGE_VAL;
        if (!std::isfinite(side))
            side = std::min(box_longer_side(file_.layer_find(id()).extent), DBL_MAX);
        return side / resolution.amount;
    }
    const double unit = crs() ? crs_unit_metres(*crs()) : 0;
    if (!(unit > 0))
        throw Failure("RESOLUTION is a length or a scale, but layer " + in_quotes(schema_.name) +
                      " has no CRS to convert it; give a plain number in the layer's units, or pixels");
    return std::min(resolution.amount / unit, DBL_MAX);
}

// The view that is announced for this spatial filter. It counts only on a read-only dataset without RESOLUTION or CLIP.
View Layer::view_find(const OGRGeometry *filter) const {
    const bool heeds_views = geometry_field_ && !file_.is_writable() && !options_.reshapes();
    if (!heeds_views || !filter || !filter_is_box(*filter))
        return {};
    return view_get(filter_window(*filter));
}

ScanRequest Layer::request_make(const OGRGeometry *filter) const {
    ScanRequest request;
    request.options = options_;
    request.filter = geometry_field_ ? filter : nullptr;
    request.gives_multipoints = options_.aggregates();
    request.resolution = resolution_get(request.filter);
    if (geometry_field_ && request.resolution > 0)
        request.globe = geometry_field_->globe_get();
    return request;
}

ScanRequest Layer::view_request_make(const OGRGeometry &filter, double resolution) const {
    ScanRequest request;
    request.filter = &filter;
    request.resolution = resolution;
    request.globe = geometry_field_->globe_get();
    return request;
}

std::unique_ptr<Reading> Layer::reading_make(const OGRGeometry *filter) {
    if (const View view = view_find(filter); filter && view.resolution > 0)
        return std::make_unique<ViewReading>(*this, view, *filter);
    return scan_start(request_make(filter), m_poAttrQuery);
}

std::unique_ptr<Scan> Layer::scan_start(ScanRequest request, OGRFeatureDefn &definition, OGRFeatureQuery *filter) {
    const uint32_t layer = id();
    if (&definition != definition_.get() && !definitions_agree(definition, *definition_))
        throw Failure("the read has ended, because the fields of layer " + in_quotes(schema_.name) + " have changed");
    if (filter)
        request.attribute_test = std::make_unique<AttributeTest>(*filter, definition, file_, layer);
    for (int i = 0; i < definition.GetFieldCount(); i++)
        request.ignored_fields.push_back(definition.GetFieldDefn(i)->IsIgnored() != 0);
    if (definition.GetGeomFieldCount() == 0 || definition.IsGeometryIgnored())
        request.ignores_geometry = true;
    const bool flattens_geometry = options_.flattens() && !request.ignores_geometry;
    if (flattens_geometry && !warned_of_dimensions_ && loses_dimensions()) {
        warned_of_dimensions_ = true;
        CPLError(CE_Warning, CPLE_AppDefined,
                 "PSTX: RESOLUTION drops Z and M from the lines and polygons of layer '%s'; METHOD=PRESERVE keeps them",
                 schema_.name.c_str());
    }
    if (options_.preserves())
        request.source_is_valid = [this](int64_t fid) {
            pstx_feature stored{};
            return feature_fetch(fid, stored) && geometry_is_valid(*geometry_decode(stored.wkb, stored.wkb_size));
        };
    return std::make_unique<Scan>(std::move(request), [&](auto query, auto cursor, auto error) {
        return pstx_select(file_.handle(), layer, query, cursor, error);
    });
}

std::unique_ptr<TileSource> Layer::tile_source_make() {
    std::unique_ptr<AttributeTest> test;
    if (m_poAttrQuery)
        test = std::make_unique<AttributeTest>(*m_poAttrQuery, *definition_, file_, id());
    return std::make_unique<TileSource>(id(), *definition_, *geometry_field_, std::move(test));
}

void Layer::reading_drop() {
    reading_.reset();
    is_reading_ = false;
}

void Layer::idle_reading_drop() {
    if (!is_reading_)
        reading_drop();
}

// The kept reading, made anew if the file or the view has changed. The client must not be in the middle of it.
Reading &Layer::reading_prepare() {
    const View view = view_find(m_poFilterGeom);
    if (!reading_ || reading_generation_ != file_.generation() || reading_view_ != view.text) {
        reading_.reset();
        reading_ = reading_make(m_poFilterGeom);
        reading_generation_ = file_.generation();
        reading_view_ = view.text;
    }
    return *reading_;
}

// The reading that is under way, which goes on through edits, or else one at its first feature.
Reading &Layer::reading_continue() {
    if (!is_reading_) {
        reading_prepare().seek(0);
        is_reading_ = true;
    }
    return *reading_;
}

std::unique_ptr<OGRFeature> Layer::feature_decode(const pstx_feature &stored, bool with_ignored) const {
    auto feature = std::make_unique<OGRFeature>(definition_.get());
    feature->SetFID(stored.fid);
    values_decode(stored.values, fields_, with_ignored, *feature);
    if (stored.wkb && geometry_field_ && (with_ignored || !geometry_field_->IsIgnored()))
        feature->SetGeomFieldDirectly(0, geometry_decode(stored.wkb, stored.wkb_size, crs()).release());
    return feature;
}

OGRFeature *Layer::GetNextFeature() {
    OGRFeature *feature = nullptr;
    read_failed_ = !succeeds([&] {
        pstx_feature stored;
        if (reading_continue().next(stored))
            feature = feature_decode(stored, false).release();
    });
    m_nFeaturesRead += feature != nullptr;
    return feature;
}

OGRErr Layer::SetNextByIndex(GIntBig index) {
    return guarded(OGRERR_FAILURE, [&] {
        is_reading_ = false;
        return reading_continue().index_seek(index);
    });
}

// Reads one whole, exact feature. Gives false if there is none with this FID.
bool Layer::feature_fetch(GIntBig fid, pstx_feature &stored) const {
    pstx_error error;
    const pstx_status status = pstx_get(file_.handle(), id(), fid, &stored, &error);
    if (status == PSTX_NOT_FOUND || (status == PSTX_INVALID && fid < 0))
        return false;
    status_check(status, error);
    return true;
}

OGRFeature *Layer::GetFeature(GIntBig fid) {
    return guarded<OGRFeature *>(nullptr, [&]() -> OGRFeature * {
        pstx_feature stored{};
        if (!feature_fetch(fid, stored))
            return nullptr;
        return feature_decode(stored, false).release();
    });
}

GIntBig Layer::GetFeatureCount(int) {
    return guarded<GIntBig>(-1, [&] {
        if (!m_poFilterGeom && !m_poAttrQuery && !options_.simplifies())
            return static_cast<GIntBig>(file_.layer_find(id()).feature_count);
        if (!is_reading_)
            return static_cast<GIntBig>(reading_prepare().count());
        if (reading_generation_ == file_.generation())
            return static_cast<GIntBig>(reading_->count());
        // The reading that is under way must keep its place, but it does not count the edits since it began.
        return static_cast<GIntBig>(reading_make(m_poFilterGeom)->count());
    });
}

OGRErr Layer::extent_get(OGREnvelope &extent) {
    return guarded(OGRERR_FAILURE, [&] {
        const pstx_box box = file_.layer_find(id()).extent;
        const bool empty = box_is_empty(box);
        extent.MinX = empty ? 0 : box.min_x;
        extent.MinY = empty ? 0 : box.min_y;
        extent.MaxX = empty ? 0 : box.max_x;
        extent.MaxY = empty ? 0 : box.max_y;
        return empty ? OGRERR_FAILURE : OGRERR_NONE;
    });
}

OGRErr Layer::SetAttributeFilter(const char *text) {
    reading_drop();
    return OGRLayer::SetAttributeFilter(text);
}

// As in other drivers, a reading that is under way starts again.
OGRErr Layer::SetIgnoredFields(NamesArgument names) {
    reading_drop();
    return OGRLayer::SetIgnoredFields(names);
}

} // namespace pstx
