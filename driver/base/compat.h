// Every difference between the GDAL releases from 3.6 on. No other file tests a version.
#pragma once

#include <gdal_priv.h>
#include <ogrsf_frmts.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#define PSTX_SINCE(minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, minor, 0))

// On the getters of layers and datasets, and on what they return.
#if PSTX_SINCE(12)
#define PSTX_CONST const
#else
#define PSTX_CONST
#endif

namespace pstx {

#if PSTX_SINCE(9)
using FieldArgument = const OGRFieldDefn *;
using GeometryFieldArgument = const OGRGeomFieldDefn *;
using NamesArgument = CSLConstList;
#else
using FieldArgument = OGRFieldDefn *;
using GeometryFieldArgument = OGRGeomFieldDefn *;
using NamesArgument = const char **;
#endif

#if PSTX_SINCE(13)
using ListArgument = CSLConstList;
#else
using ListArgument = char **;
#endif

// For memory that GDAL has allocated.
struct Freer {
    void operator()(void *block) const { VSIFree(block); }
};
using TextPointer = std::unique_ptr<char, Freer>;

// For OGR's objects that count their references.
struct Releaser {
    template <class Counted> void operator()(Counted *object) const { object->Release(); }
};

// What SetNextByIndex gives for a negative index.
constexpr OGRErr negative_index_error = PSTX_SINCE(12) ? OGRERR_NON_EXISTING_FEATURE : OGRERR_FAILURE;

// Whether copying an OGRGeomFieldDefn can take its CRS without asking GetSpatialRef.
constexpr bool copies_miss_lazy_crs = PSTX_SINCE(11);

using CrsResult = decltype(std::declval<OGRGeomFieldDefn>().GetSpatialRef());

#if PSTX_SINCE(7)
constexpr int alter_alternative_name_flag = ALTER_ALTERNATIVE_NAME_FLAG;
constexpr int alter_comment_flag = ALTER_COMMENT_FLAG;
constexpr const char *alter_field_flags =
    "Name Type WidthPrecision Nullable Default Unique Domain AlternativeName Comment";
inline std::string field_comment(const OGRFieldDefn &field) {
    return field.GetComment();
}
inline void field_set_comment(OGRFieldDefn &field, const std::string &comment) {
    field.SetComment(comment);
}
#else
constexpr int alter_alternative_name_flag = 0;
constexpr int alter_comment_flag = 0;
constexpr const char *alter_field_flags = "Name Type WidthPrecision Nullable Default Unique Domain";
inline std::string field_comment(const OGRFieldDefn &) {
    return {};
}
inline void field_set_comment(OGRFieldDefn &, const std::string &) {}
#endif

#if PSTX_SINCE(8)
inline int field_zone(const OGRFieldDefn &field) {
    return field.GetTZFlag();
}
inline void field_set_zone(OGRFieldDefn &field, int zone) {
    field.SetTZFlag(zone);
}
#else
inline int field_zone(const OGRFieldDefn &) {
    return 0;
}
inline void field_set_zone(OGRFieldDefn &, int) {}
#endif

// Overrides the methods of OGRLayer whose signatures differ between releases, and forwards each to one fixed method.
class LayerBase : public OGRLayer {
  public:
#if PSTX_SINCE(11)
    OGRErr ISetSpatialFilter(int field, const OGRGeometry *filter) override {
        m_iGeomFieldFilter = field;
        InstallFilter(filter);
        filter_changed();
        return OGRERR_NONE;
    }
    OGRErr IGetExtent(int field, OGREnvelope *extent, bool force) override {
        return field == 0 && knows_extent() ? extent_get(*extent) : OGRLayer::IGetExtent(field, extent, force);
    }
#else
    using OGRLayer::SetSpatialFilter;
    void SetSpatialFilter(OGRGeometry *filter) override {
        m_iGeomFieldFilter = 0;
        InstallFilter(filter);
        filter_changed();
    }
    void SetSpatialFilter(int field, OGRGeometry *filter) override {
        if (field <= 0 || field >= GetLayerDefn()->GetGeomFieldCount()) {
            OGRLayer::SetSpatialFilter(field, filter);
            return;
        }
        m_iGeomFieldFilter = field;
        InstallFilter(filter);
        filter_changed();
    }
    OGRErr GetExtent(OGREnvelope *extent, int force) override {
        return GetExtent(0, extent, force);
    }
    OGRErr GetExtent(int field, OGREnvelope *extent, int force) override {
        const bool known = field == 0 && GetGeomType() != wkbNone && knows_extent();
        return known ? extent_get(*extent) : GetExtentInternal(field, extent, force);
    }
#endif

#if PSTX_SINCE(7)
    OGRErr IUpdateFeature(OGRFeature *feature, int field_count, const int *fields, int geometry_count, const int *,
                          bool) override {
        return feature_update(*feature, {fields, fields + field_count}, geometry_count > 0);
    }
#endif

  protected:
    // Called after a spatial filter has been set.
    virtual void filter_changed() = 0;
    // Whether extent_get answers. If not, OGR reads every feature to find the extent.
    virtual bool knows_extent() const {
        return false;
    }
    virtual OGRErr extent_get(OGREnvelope &) {
        return OGRERR_FAILURE;
    }
    // UpdateFeature: changes the listed fields, and perhaps the geometry.
    virtual OGRErr feature_update(const OGRFeature &, const std::vector<int> & /*fields*/, bool /*geometry*/) {
        return OGRERR_UNSUPPORTED_OPERATION;
    }
};

// The same for GDALDataset.
class DatasetBase : public GDALDataset {
  public:
#if PSTX_SINCE(13)
    CPLErr Close(GDALProgressFunc = nullptr, void * = nullptr) override {
        return close_all();
    }
#elif PSTX_SINCE(7)
    CPLErr Close() override {
        return close_all();
    }
#endif

#if PSTX_SINCE(7)
    CPLErr FlushCache(bool) override {
        return flush() ? CE_None : CE_Failure;
    }
#else
    void FlushCache(bool) override {
        flush();
    }
#endif

  protected:
#if PSTX_SINCE(9)
    OGRLayer *ICreateLayer(const char *name, const OGRGeomFieldDefn *geometry, CSLConstList options) override {
        const OGRGeomFieldDefn none("", wkbNone);
        return layer_create(name, geometry ? *geometry : none, options);
    }
#else
#if PSTX_SINCE(8)
    using CrsArgument = const OGRSpatialReference *;
#else
    using CrsArgument = OGRSpatialReference *;
#endif
    OGRLayer *ICreateLayer(const char *name, CrsArgument crs, OGRwkbGeometryType type, char **options) override {
        OGRGeomFieldDefn geometry("", type);
        geometry.SetSpatialRef(crs);
        return layer_create(name, geometry, options);
    }
#endif

    virtual OGRLayer *layer_create(const char *name, const OGRGeomFieldDefn &geometry, CSLConstList options) = 0;
    virtual bool flush() = 0;
    // The destructor calls it too, so a second call must do nothing.
    virtual bool close() = 0;

#if PSTX_SINCE(7)
  private:
    CPLErr close_all() {
        const bool closed = close();
        return GDALDataset::Close() == CE_None && closed ? CE_None : CE_Failure;
    }
#endif
};

} // namespace pstx
