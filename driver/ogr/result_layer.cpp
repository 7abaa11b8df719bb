#include "ogr/result_layer.h"

#include <utility>

namespace pstx {

ResultLayer::ResultLayer(const char *name) : definition_(definition_make(name)) {
    SetDescription(name);
}

void ResultLayer::field_add(const char *name, OGRFieldType type) {
    const OGRFieldDefn field(name, type);
    definition_->AddFieldDefn(&field);
}

OGRFeature *ResultLayer::GetNextFeature() {
    return guarded<OGRFeature *>(nullptr, [&] {
        std::unique_ptr<OGRFeature> feature = feature_next();
        while (feature && m_poAttrQuery && !m_poAttrQuery->Evaluate(feature.get()))
            feature = feature_next();
        return feature.release();
    });
}

RowLayer::RowLayer(const char *name, std::initializer_list<Column> columns) : ResultLayer(name) {
    for (const Column &column : columns)
        field_add(column.name, column.type);
    row_ = std::make_unique<OGRFeature>(definition_.get());
    row_->SetFID(0);
}

std::unique_ptr<OGRFeature> RowLayer::feature_next() {
    if (given_)
        return nullptr;
    given_ = true;
    return std::unique_ptr<OGRFeature>(row_->Clone());
}

CursorLayer::CursorLayer(const char *name, OGRwkbGeometryType type, const OGRSpatialReference *crs,
                         std::initializer_list<const char *> fields, const OGRGeometry *statement_filter, Open open)
    : ResultLayer(name), statement_filter_(statement_filter ? statement_filter->clone() : nullptr),
      open_(std::move(open)) {
    for (const char *field : fields)
        field_add(field, OFTInteger64);
    auto geometry = std::make_unique<OGRGeomFieldDefn>("geom", type);
    geometry->SetSpatialRef(const_cast<OGRSpatialReference *>(crs));
    definition_->AddGeomFieldDefn(std::move(geometry));
}

void CursorLayer::filter_changed() {
    scan_.reset();
    second_filter_.reset();
    is_reading_ = false;
}

// Rewinds the scan, or opens it: under the statement's spatial filter, or else the layer's.
void CursorLayer::reading_start() {
    if (scan_) {
        scan_->seek(0);
    } else {
        if (statement_filter_ && m_poFilterGeom)
            second_filter_.emplace(*m_poFilterGeom, 0);
        scan_ = open_(statement_filter_ ? statement_filter_.get() : m_poFilterGeom);
    }
    is_reading_ = true;
}

std::unique_ptr<OGRFeature> CursorLayer::feature_next() {
    if (!is_reading_)
        reading_start();
    pstx_feature found{};
    while (scan_->next(found))
        if (!second_filter_ || second_filter_->meets(found.wkb, found.wkb_size))
            return feature_make(found, *definition_);
    return nullptr;
}

} // namespace pstx
