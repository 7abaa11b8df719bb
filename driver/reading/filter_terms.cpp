#include "reading/filter_terms.h"

#include <ogr_p.h>
#include <ogr_swq.h>

#include <cfloat>
#include <cmath>
#include <cstring>
#include <optional>

namespace pstx {

// OGR numbers the fields, then its special fields, the geometry fields and the FID column.
bool column_is_fid(int column, const OGRFeatureDefn &definition) {
    const int special = column - definition.GetFieldCount();
    return special == SPF_FID || special >= SPECIAL_FIELD_COUNT + definition.GetGeomFieldCount();
}

namespace {

using Clause = std::vector<pstx_term>; // one of them holds
using Clauses = std::vector<Clause>;   // all of them hold, so none says nothing

constexpr int deepest = 200;
constexpr size_t most_clauses = 16; // that an OR may multiply into

struct Column {
    size_t field;
    OGRFieldType type;
    bool is_float32;
};

std::optional<Column> column_of(const swq_expr_node &node, const OGRFeatureDefn &definition) {
    if (node.eNodeType != SNT_COLUMN || node.field_index < 0)
        return std::nullopt;
    if (column_is_fid(node.field_index, definition))
        return Column{PSTX_FID_FIELD, OFTInteger64, false};
    if (node.field_index >= definition.GetFieldCount())
        return std::nullopt;
    const OGRFieldDefn &field = *definition.GetFieldDefn(node.field_index);
    return Column{static_cast<size_t>(node.field_index), field.GetType(), field.GetSubType() == OFSTFloat32};
}

// The farthest value of the column, downwards or upwards, that OGR could find equal to a constant.
std::optional<pstx_value> bound_of(const Column &column, const swq_expr_node &constant, bool upwards) {
    pstx_value bound{};
    bound.state = PSTX_SET;
    const bool is_integer = column.type == OFTInteger || column.type == OFTInteger64;
    if (is_integer && SWQ_IS_INTEGER(constant.field_type)) {
        bound.integer = constant.int_value;
        return bound;
    }
    if (constant.field_type != SWQ_FLOAT || std::isnan(constant.float_value) || !(is_integer || column.type == OFTReal))
        return std::nullopt;
    // An integer is rounded when it is compared as a real, and a constant may be rounded to a Float32.
    const double slack = column.is_float32 ? 0x1p-22 : is_integer ? 0x1p-51 : 0;
    bound.real = constant.float_value * (upwards == (constant.float_value > 0) ? 1 + slack : 1 - slack);
    if (column.is_float32)
        bound.real += upwards ? FLT_MIN : -FLT_MIN;
    if ((is_integer && std::abs(bound.real) >= 0x1p62) || (column.is_float32 && std::abs(bound.real) >= FLT_MAX))
        return std::nullopt;
    bound.integer = is_integer ? static_cast<int64_t>(upwards ? std::floor(bound.real) : std::ceil(bound.real)) : 0;
    return bound;
}

// OGR compares text without regard to case. But a text that ends like a time also equals others, with a zone or
// without.
std::optional<pstx_term> text_term(const Column &column, const swq_expr_node &constant) {
    if (constant.field_type != SWQ_STRING || !constant.string_value)
        return std::nullopt;
    const size_t size = std::strlen(constant.string_value);
    const char *ending = size > 3 ? constant.string_value + size - 3 : "";
    if (*ending == ':' || std::strcmp(ending, "+00") == 0)
        return std::nullopt;
    return pstx_term{column.field, {PSTX_SET, 0, 0, constant.string_value, size}, {}, false};
}

bool is_constant(const swq_expr_node *node) {
    return node->eNodeType == SNT_CONSTANT && !node->is_null;
}

// That the column lies between two constants, either of which may be null for no bound. If that cannot be said, the
// term says only that the column has a value.
pstx_term range_term(const Column &column, const swq_expr_node *low, const swq_expr_node *high) {
    pstx_term term{};
    term.field = column.field;
    if (column.type == OFTString)
        return low && low == high ? text_term(column, *low).value_or(term) : term;
    if (low)
        term.low = bound_of(column, *low, false).value_or(pstx_value{});
    if (high)
        term.high = bound_of(column, *high, true).value_or(pstx_value{});
    return term;
}

Clauses comparison_clauses(const swq_expr_node &node, const OGRFeatureDefn &definition) {
    const bool is_turned = node.nSubExprCount == 2 && node.nOperation != SWQ_IN && is_constant(node.papoSubExpr[0]);
    const std::optional<Column> column = column_of(*node.papoSubExpr[is_turned ? 1 : 0], definition);
    std::vector<const swq_expr_node *> constants;
    for (int i = 0; i < node.nSubExprCount; i++)
        if (i != (is_turned ? 1 : 0))
            constants.push_back(node.papoSubExpr[i]);
    // With constants of mixed types, OGR reads some of them as another type than they have.
    for (const swq_expr_node *constant : constants)
        if (!is_constant(constant) || (constant->field_type == SWQ_FLOAT) != (constants[0]->field_type == SWQ_FLOAT))
            return {};
    if (!column || constants.empty())
        return {};

    Clause clause;
    const bool is_upper_bound = (node.nOperation == SWQ_LT || node.nOperation == SWQ_LE) != is_turned;
    if (node.nOperation == SWQ_EQ || node.nOperation == SWQ_IN) {
        for (const swq_expr_node *constant : constants)
            clause.push_back(range_term(*column, constant, constant));
    } else if (node.nOperation == SWQ_BETWEEN) {
        clause.push_back(range_term(*column, constants.front(), constants.back()));
    } else if (node.nOperation == SWQ_NE || node.nOperation == SWQ_LIKE || node.nOperation == SWQ_ILIKE) {
        clause.push_back(range_term(*column, nullptr, nullptr));
    } else {
        clause.push_back(
            range_term(*column, is_upper_bound ? nullptr : constants[0], is_upper_bound ? constants[0] : nullptr));
    }
    return {clause};
}

Clauses null_clauses(const swq_expr_node &node, const OGRFeatureDefn &definition, bool is_null) {
    const bool is_test = node.eNodeType == SNT_OPERATION && node.nOperation == SWQ_ISNULL && node.nSubExprCount == 1;
    const std::optional<Column> column = is_test ? column_of(*node.papoSubExpr[0], definition) : std::nullopt;
    if (!column)
        return {};
    pstx_term term{};
    term.field = column->field;
    term.low.state = is_null ? PSTX_NULL : PSTX_UNSET;
    return {{term}};
}

// Multiplies out (a1 AND a2) OR (b1 AND b2). Leaving clauses out only says less.
Clauses either(Clauses a, const Clauses &b) {
    Clauses both;
    for (size_t i = 0; i < a.size(); i++) {
        for (size_t j = 0; j < b.size() && both.size() < most_clauses; j++) {
            both.push_back(j + 1 == b.size() ? std::move(a[i]) : a[i]);
            both.back().insert(both.back().end(), b[j].begin(), b[j].end());
        }
    }
    return both;
}

// NOLINTNEXTLINE(misc-no-recursion): `deepest` bounds it.
Clauses clauses_of(const swq_expr_node &node, const OGRFeatureDefn &definition, int depth) {
    if (node.eNodeType != SNT_OPERATION || node.nSubExprCount < 1 || depth > deepest)
        return {};
    switch (node.nOperation) {
    case SWQ_AND:
    case SWQ_OR: {
        Clauses all = clauses_of(*node.papoSubExpr[0], definition, depth + 1);
        for (int i = 1; i < node.nSubExprCount; i++) {
            const Clauses next = clauses_of(*node.papoSubExpr[i], definition, depth + 1);
            if (node.nOperation == SWQ_AND)
                all.insert(all.end(), next.begin(), next.end());
            else
                all = either(std::move(all), next);
        }
        return all;
    }
    case SWQ_NOT:
        return null_clauses(*node.papoSubExpr[0], definition, false);
    case SWQ_ISNULL:
        return null_clauses(node, definition, true);
    case SWQ_EQ:
    case SWQ_NE:
    case SWQ_LT:
    case SWQ_LE:
    case SWQ_GT:
    case SWQ_GE:
    case SWQ_IN:
    case SWQ_BETWEEN:
    case SWQ_LIKE:
    case SWQ_ILIKE:
        return comparison_clauses(node, definition);
    default:
        return {};
    }
}

} // namespace

std::vector<pstx_term> filter_terms(OGRFeatureQuery &query, const OGRFeatureDefn &definition) {
    std::vector<pstx_term> terms;
    for (const Clause &clause : clauses_of(*static_cast<const swq_expr_node *>(query.GetSWQExpr()), definition, 0)) {
        for (pstx_term term : clause) {
            term.or_next = true;
            terms.push_back(term);
        }
        terms.back().or_next = false;
    }
    return terms;
}

} // namespace pstx
