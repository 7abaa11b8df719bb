#include "schema/crs.h"

#include "base/failure.h"
#include "base/text.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace pstx {

constexpr int web_mercator_epsg = 3857;
constexpr const char *crs_keys[] = {"crs", "crs_axes", "crs_epoch"};

static std::string wkt_export(const OGRSpatialReference &crs) {
    const char *const options[] = {"FORMAT=WKT2_2019", "MULTILINE=NO", nullptr};
    char *text = nullptr;
    const OGRErr error = crs.exportToWkt(&text, options);
    const TextPointer owner(text);
    if (error != OGRERR_NONE || !text)
        throw Failure("the CRS cannot be stored, as it has no form in WKT2");
    return text;
}

void crs_store(const OGRSpatialReference *crs, Properties &properties) {
    if (!crs || crs->IsEmpty()) {
        for (const char *key : crs_keys)
            properties.set(key, "");
        return;
    }
    std::string axes;
    for (const int axis : crs->GetDataAxisToSRSAxisMapping())
        axes += (axes.empty() ? "" : ",") + std::to_string(axis);
    properties.set("crs", wkt_export(*crs));
    properties.set("crs_axes", axes);
}

void crs_epoch_store(const OGRSpatialReference *crs, Properties &properties) {
    const double epoch = crs && !properties.get("crs").empty() ? crs->GetCoordinateEpoch() : 0;
    properties.set("crs_epoch", epoch != 0 ? number_format(epoch) : "");
}

// Whether two CRSs are stored in the very same words.
static bool crs_identical(const Properties &a, const Properties &b) {
    return std::all_of(std::begin(crs_keys), std::end(crs_keys),
                       [&](const char *key) { return a.get(key) == b.get(key); });
}

double crs_unit_metres(const OGRSpatialReference &crs) {
    if (!crs.IsGeographic())
        return crs.GetLinearUnits();
    // An angle is longest along a meridian at the pole, where the radius of curvature is a * a / b.
    return crs.GetAngularUnits() * crs.GetSemiMajor() * crs.GetSemiMajor() / crs.GetSemiMinor();
}

std::optional<pstx_box> crs_globe(const OGRSpatialReference &crs) {
    if (!crs.IsGeographic() || !(crs.GetAngularUnits() > 0))
        return std::nullopt;
    // A unit's size is given to some fifteen digits, but half a turn is a whole number of degrees or grads.
    double half_turn = M_PI / crs.GetAngularUnits();
    if (std::abs(half_turn - std::round(half_turn)) < 1e-9 * half_turn)
        half_turn = std::round(half_turn);
    const std::vector<int> &axes = crs.GetDataAxisToSRSAxisMapping();
    // The data's x may be the latitude.
    OGRAxisOrientation first = OAO_East;
    crs.GetAxis(nullptr, axes.empty() ? 0 : std::abs(axes[0]) - 1, &first);
    if (first == OAO_North || first == OAO_South)
        return pstx_box{-half_turn / 2, -half_turn, half_turn / 2, half_turn};
    return pstx_box{-half_turn, -half_turn / 2, half_turn, half_turn / 2};
}

// Sets the stored axis order, such as "2,1". It prefers one of OGR's strategies to a custom mapping, since clients copy
// the strategy to other CRSs.
static void axes_load(const std::string &text, OGRSpatialReference &crs) {
    const CPLStringList words(CSLTokenizeString2(text.c_str(), ",", 0));
    std::vector<int> axes;
    for (int i = 0; i < words.size(); i++) {
        const long axis = std::strtol(words[i], nullptr, 10);
        if (axis == 0 || axis < -words.size() || axis > words.size())
            throw Failure("the file is damaged: " + in_quotes(text) + " is not an axis order", PSTX_DAMAGED);
        axes.push_back(static_cast<int>(axis));
    }
    for (const OSRAxisMappingStrategy strategy : {OAMS_TRADITIONAL_GIS_ORDER, OAMS_AUTHORITY_COMPLIANT}) {
        crs.SetAxisMappingStrategy(strategy);
        if (axes.empty() || axes == crs.GetDataAxisToSRSAxisMapping())
            return;
    }
    crs.SetDataAxisToSRSAxisMapping(axes);
}

using CrsPointer = std::unique_ptr<OGRSpatialReference, Releaser>;

// Parses the CRS in a layer's properties. Null if there is none.
static CrsPointer crs_make(const Properties &properties) {
    if (properties.get("crs").empty())
        return nullptr;
    CrsPointer crs(new OGRSpatialReference());
    if (crs->importFromWkt(properties.get("crs").c_str()) != OGRERR_NONE)
        throw Failure("this version of PROJ cannot read the layer's CRS");
    axes_load(properties.get("crs_axes"), *crs);
    crs->SetCoordinateEpoch(CPLAtof(properties.get("crs_epoch").c_str()));
    return crs;
}

// The direction of each ordinate of the data, negative if it is reversed. Near a pole two axes can both point north,
// and then this gives the axis order instead.
static std::vector<int> directions_list(const OGRSpatialReference &crs) {
    std::vector<int> directions;
    for (const int axis : crs.GetDataAxisToSRSAxisMapping()) {
        OGRAxisOrientation orientation = OAO_Other;
        crs.GetAxis(nullptr, std::abs(axis) - 1, &orientation);
        directions.push_back(axis < 0 ? -1 - orientation : orientation);
    }
    if (directions.size() > 1 && directions[0] == directions[1])
        return crs.GetDataAxisToSRSAxisMapping();
    return directions;
}

bool crs_agree(const Properties &a, const Properties &b) {
    if (crs_identical(a, b))
        return true;
    const CrsPointer first = crs_make(a), second = crs_make(b);
    const char *const options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", nullptr};
    if (!first || !second)
        return false;
    if (!first->IsSame(second.get(), options))
        return false;
    if (directions_list(*first) != directions_list(*second))
        return false;
    return first->GetCoordinateEpoch() == second->GetCoordinateEpoch();
}

void GeometryField::crs_load(const Properties &properties) {
    if (crs_identical(properties, stored_))
        return;
    for (const char *key : crs_keys)
        stored_.set(key, properties.get(key));
    parsed_ = knows_globe_ = false;
    mercator_ = {};
}

void GeometryField::crs_parse() {
    // If crs_make throws, the field is left with no CRS, and the failure is reported only once.
    parsed_ = true;
    SetSpatialRef(nullptr);
    SetSpatialRef(crs_make(stored_).get());
}

CrsResult GeometryField::GetSpatialRef() const {
    if (!parsed_)
        succeeds([&] { const_cast<GeometryField *>(this)->crs_parse(); });
    return OGRGeomFieldDefn::GetSpatialRef();
}

const std::optional<pstx_box> &GeometryField::globe_get() {
    if (!knows_globe_)
        globe_ = GetSpatialRef() ? crs_globe(*GetSpatialRef()) : std::nullopt;
    knows_globe_ = true;
    return globe_;
}

const MercatorTransforms &GeometryField::mercator_get(const std::string &layer_name) {
    if (mercator_.to && mercator_.from)
        return mercator_;
    const OGRSpatialReference *own = GetSpatialRef();
    if (!own)
        throw Failure("layer " + in_quotes(layer_name) + " has no CRS, so it has no place in a tile; give it one, as " +
                      "with ogr2ogr -a_srs");
    const Silence silence;
    const CrsPointer mercator(new OGRSpatialReference());
    mercator->importFromEPSG(web_mercator_epsg);
    mercator_.to.reset(OGRCreateCoordinateTransformation(own, mercator.get()));
    mercator_.from.reset(OGRCreateCoordinateTransformation(mercator.get(), own));
    if (!mercator_.to || !mercator_.from)
        throw Failure("PROJ cannot transform the CRS of layer " + in_quotes(layer_name) + " to Web Mercator and back");
    mercator_.to->SetEmitErrors(false);
    mercator_.from->SetEmitErrors(false);
    return mercator_;
}

} // namespace pstx
