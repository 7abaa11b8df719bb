#include "reading/filter_terms.h"

#include "schema/values.h"

#include <ogr_p.h>
#include <ogr_swq.h>

#include <cfloat>
#include <cmath>
#include <optional>

namespace pstx {

// OGR numbers the fields, then its special fields, the geometry fields and the FID column.
bool column_is_fid(int column, const OGRFeatureDefn &definition) {
    const int special = column - definition.GetFieldCount();
    return special == SPF_FID || special >= SPECIAL_FIELD_COUNT + definition.GetGeomFieldCount();
}

bool text_may_be_time(std::string_view text) {
    if (text.size() <= 3)
        return false;
    const std::string_view ending = text.substr(text.size() - 3);
    return ending[0] == ':' || ending == "+00";
}

namespace {

// The core takes its terms in conjunctive normal form. It is always safe to leave a clause out, and an empty list of
// clauses says nothing of a feature.
using Clause = std::vector<pstx_term>; // at least one of them holds
using Clauses = std::vector<Clause>;   // all of them hold

constexpr int deepest = 200;        // of the expression's levels that are looked at
constexpr size_t most_clauses = 16; // that an OR may multiply into

struct Column {
    size_t field; // or PSTX_FID_FIELD
    OGRFieldType type;
    bool is_float32;
};

// The field or FID that a node names, if it names one.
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

// The farthest value of the column, downwards or upwards, that OGR could find equal to a constant. It gives nothing
// where that cannot be told.
std::optional<pstx_value> bound_of(const Column &column, const swq_expr_node &constant, bool upwards) {
    pstx_value bound{};
    bound.state = PSTX_SET;
    const bool is_integer = column.type == OFTInteger || column.type == OFTInteger64;
    if (is_integer && SWQ_IS_INTEGER(constant.field_type)) {
        bound.integer = constant.int_value;
        return bound;
    }
    const bool is_number = is_integer || column.type == OFTReal;
    if (!is_number || constant.field_type != SWQ_FLOAT || std::isnan(constant.float_value))
        return std::nullopt;

    // An integer is rounded when it is compared as a real, and a constant may be rounded to a Float32. So the bound
    // moves outwards by a few units in the last place.
    double slack = 0;
    if (column.is_float32)
        slack = 2 * FLT_EPSILON;
    else if (is_integer)
        slack = 2 * DBL_EPSILON;
    const bool moves_away_from_zero = upwards == (constant.float_value > 0);
    bound.real = constant.float_value * (moves_away_from_zero ? 1 + slack : 1 - slack);
    if (column.is_float32) {
        bound.real += upwards ? FLT_MIN : -FLT_MIN; // for a constant that underflows
        if (std::abs(bound.real) >= FLT_MAX)
            return std::nullopt;
    }
    if (is_integer) {
        if (std::abs(bound.real) >= 0x1p62) // too near the limits of int64_t
            return std::nullopt;
        bound.integer = static_cast<int64_t>(upwards ? std::floor(bound.real) : std::ceil(bound.real));
    }
    return bound;
}

// That the column equals a text. Both OGR and the core compare without regard to case.
std::optional<pstx_term> text_term(const Column &column, const swq_expr_node &constant) {
    if (constant.field_type != SWQ_STRING || !constant.string_value)
        return std::nullopt;
    const std::string_view text = constant.string_value;
    if (text_may_be_time(text))
        return std::nullopt;
    pstx_term term{};
    term.field = column.field;
    term.low = bytes_value(text.data(), text.size());
    return term;
}

bool is_constant(const swq_expr_node *node) {
    return node->eNodeType == SNT_CONSTANT && !node->is_null;
}

// That the column lies between two constants, either of which may be null for no bound. If that cannot be said, the
// term says only that the column has a value.
pstx_term range_term(const Column &column, const swq_expr_node *low, const swq_expr_node *high) {
    pstx_term term{};
    term.field = column.field;
    if (column.type == OFTString) { // the core can test text only for equality
        if (low && low == high)
            return text_term(column, *low).value_or(term);
        return term;
    }
    if (low)
        term.low = bound_of(column, *low, false).value_or(pstx_value{});
    if (high)
        term.high = bound_of(column, *high, true).value_or(pstx_value{});
    return term;
}

// The clause for a comparison of a column with constants, or none for any other comparison.
Clauses comparison_clauses(const swq_expr_node &node, const OGRFeatureDefn &definition) {
    // As in 5 < height.
    const bool is_turned = node.nSubExprCount == 2 && node.nOperation != SWQ_IN && is_constant(node.papoSubExpr[0]);
    const int column_at = is_turned ? 1 : 0;
    const std::optional<Column> column = column_of(*node.papoSubExpr[column_at], definition);
    std::vector<const swq_expr_node *> constants;
    for (int i = 0; i < node.nSubExprCount; i++)
        if (i != column_at)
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
    } else if (is_upper_bound) {
        clause.push_back(range_term(*column, nullptr, constants[0]));
    } else {
        clause.push_back(range_term(*column, constants[0], nullptr));
    }
    return {clause};
}

// If the node is "column IS NULL", the clause for that or, unless `is_null`, for its negation.
Clauses null_clauses(const swq_expr_node &node, const OGRFeatureDefn &definition, bool is_null) {
    const bool is_test = node.eNodeType == SNT_OPERATION && node.nOperation == SWQ_ISNULL && node.nSubExprCount == 1;
    if (!is_test)
        return {};
    const std::optional<Column> column = column_of(*node.papoSubExpr[0], definition);
    if (!column)
        return {};
    pstx_term term{};
    term.field = column->field;
    term.low.state = is_null ? PSTX_NULL : PSTX_UNSET;
    return {{term}};
}

// The clauses for `a` OR `b`. It multiplies out (a1 AND a2) OR (b1 AND b2) into (a1 OR b1) AND (a1 OR b2) and so on,
// and stops at most_clauses.
Clauses either(Clauses a, const Clauses &b) {
    Clauses both;
    for (size_t i = 0; i < a.size(); i++) {
        for (size_t j = 0; j < b.size() && both.size() < most_clauses; j++) {
            if (j + 1 == b.size()) // the last use of a[i]
                both.push_back(std::move(a[i]));
            else
                both.push_back(a[i]);
            both.back().insert(both.back().end(), b[j].begin(), b[j].end());
        }
    }
    return both;
}

// Clauses that hold wherever the expression is true.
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
