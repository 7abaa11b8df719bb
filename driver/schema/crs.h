// A layer's coordinate reference system.
#pragma once

#include "base/compat.h"
#include "schema/properties.h"

#include <memory>
#include <optional>

namespace pstx {

// Puts a CRS, which may be null, into a layer's properties. The epoch is stored apart, since OGR alters it apart.
void crs_store(const OGRSpatialReference *crs, Properties &properties);
void crs_epoch_store(const OGRSpatialReference *crs, Properties &properties);

// Whether the same numbers mean the same places in two layers, however their stored CRSs are spelled.
bool crs_agree(const Properties &a, const Properties &b);

// The greatest length on the ground of one unit of the CRS. For a projection it is the unit's nominal length.
double crs_unit_metres(const OGRSpatialReference &crs);

// The antimeridian and the poles in a geographic CRS's own coordinates, as pstx_query takes them.
std::optional<pstx_box> crs_globe(const OGRSpatialReference &crs);

// Between a layer's CRS and Web Mercator.
struct MercatorTransforms {
    std::unique_ptr<OGRCoordinateTransformation> to, from;
};

// A layer's geometry field. It parses its CRS when first asked, since that costs more than opening a file does.
class GeometryField final : public OGRGeomFieldDefn {
  public:
    GeometryField() : OGRGeomFieldDefn("", wkbUnknown) {}
    // Takes the CRS from a layer's properties, without parsing it yet.
    void crs_load(const Properties &properties);
    CrsResult GetSpatialRef() const override;
    // What crs_globe gives for this CRS.
    const std::optional<pstx_box> &globe_get();
    // They are made when first asked for. Throws, with the layer's name, if there are none.
    const MercatorTransforms &mercator_get(const std::string &layer_name);

  private:
    void crs_parse();

    Properties stored_; // the keys of the CRS alone
    bool parsed_ = true;
    std::optional<pstx_box> globe_;
    bool knows_globe_ = true;
    MercatorTransforms mercator_;
};

} // namespace pstx
