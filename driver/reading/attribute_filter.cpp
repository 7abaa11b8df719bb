#include "reading/attribute_filter.h"

#include "geometry/geometry.h"
#include "reading/filter_terms.h"
#include "schema/values.h"

#include <ogr_p.h>
#include <ogr_swq.h>

namespace pstx {

// OGRFeatureQuery::GetUsedFields gives nothing for a filter that names the FID column, so this walks the expression.
AttributeTest::AttributeTest(OGRFeatureQuery &query, OGRFeatureDefn &definition, const OpenFile &file, uint32_t layer)
    : query_(query), handle_(file.handle()), layer_(layer), feature_(&definition),
      uses_(std::make_unique<bool[]>(static_cast<size_t>(definition.GetFieldCount()) + 1)),
      terms_(filter_terms(query, definition)) {
    std::vector<const swq_expr_node *> nodes{static_cast<const swq_expr_node *>(query.GetSWQExpr())};
    while (!nodes.empty()) {
        const swq_expr_node *node = nodes.back();
        nodes.pop_back();
        if (node->eNodeType == SNT_COLUMN)
            column_use(node->field_index);
        else if (node->eNodeType == SNT_OPERATION)
            nodes.insert(nodes.end(), node->papoSubExpr, node->papoSubExpr + node->nSubExprCount);
    }
}

// Notes what the filter needs of a feature to read this column.
void AttributeTest::column_use(int column) {
    const int special = column - feature_.GetFieldCount();
    if (column < 0 || special == SPF_OGR_STYLE || column_is_fid(column, *feature_.GetDefnRef()))
        return;
    if (special >= 0) { // the geometry, or a special field such as OGR_GEOM_AREA
        needs_geometry_ = feature_.GetGeomFieldCount() > 0;
    } else if (!uses_[static_cast<size_t>(column)]) {
        uses_[static_cast<size_t>(column)] = true;
        fields_.push_back(column);
    }
}

pstx_hints AttributeTest::hints() const {
    pstx_hints hints{};
    hints.fields = uses_.get();
    hints.terms = terms_.data();
    hints.term_count = terms_.size();
    return hints;
}

bool AttributeTest::accepts(const pstx_feature &stored) {
    feature_.SetFID(stored.fid);
    for (const int index : fields_) {
        feature_.UnsetField(index);
        value_decode(stored.values[index], *feature_.GetFieldDefnRef(index), feature_, index);
    }
    if (needs_geometry_) {
        pstx_feature whole{};
        pstx_error error;
        status_check(pstx_get(handle_, layer_, stored.fid, &whole, &error), error);
        feature_.SetGeometryDirectly(whole.wkb ? geometry_decode(whole.wkb, whole.wkb_size).release() : nullptr);
    }
    return query_.Evaluate(&feature_) != 0;
}

} // namespace pstx
