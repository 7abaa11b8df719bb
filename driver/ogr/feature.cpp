#include "ogr/feature.h"

#include "geometry/geometry.h"
#include "schema/values.h"

namespace pstx {

DefinitionPointer definition_make(const char *name) {
    DefinitionPointer definition(new OGRFeatureDefn(name));
    definition->Reference();
    definition->SetGeomType(wkbNone);
    return definition;
}

bool definitions_agree(const OGRFeatureDefn &a, const OGRFeatureDefn &b) {
    if (a.GetFieldCount() != b.GetFieldCount())
        return false;
    for (int i = 0; i < a.GetFieldCount(); i++)
        if (a.GetFieldDefn(i)->GetType() != b.GetFieldDefn(i)->GetType())
            return false;
    return true;
}

FeaturePointer feature_make(const pstx_feature &stored, OGRFeatureDefn &definition) {
    auto feature = std::make_unique<OGRFeature>(&definition);
    feature->SetFID(stored.fid);
    for (int i = 0; i < definition.GetFieldCount(); i++)
        value_decode(stored.values[i], *definition.GetFieldDefn(i), *feature, i);
    if (stored.wkb && definition.GetGeomFieldCount() > 0) {
        const OGRSpatialReference *crs = definition.GetGeomFieldDefn(0)->GetSpatialRef();
        feature->SetGeomFieldDirectly(0, geometry_decode(stored.wkb, stored.wkb_size, crs).release());
    }
    return feature;
}

} // namespace pstx
