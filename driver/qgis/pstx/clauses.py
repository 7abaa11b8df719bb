"""Puts a style's conditions into OGR SQL, so that the driver can thin each class on its own.

A *clause* is an attribute filter that takes the same features as its condition. Where that cannot be made sure of, the
functions here raise Untranslatable.
"""

import math
from typing import List, Sequence

from qgis.core import (
    QgsExpression,
    QgsExpressionNode,
    QgsExpressionNodeBinaryOperator as Binary,
    QgsExpressionNodeColumnRef,
    QgsExpressionNodeInOperator,
    QgsExpressionNodeLiteral,
    QgsExpressionNodeUnaryOperator as Unary,
    QgsField,
    QgsFields,
    NULL,
)
from qgis.PyQt.QtCore import QVariant

ORDERS = {Binary.boLT: "<", Binary.boLE: "<=", Binary.boGT: ">", Binary.boGE: ">="}
NUMBERS = (QVariant.Int, QVariant.LongLong, QVariant.Double)


class Untranslatable(Exception):
    """The condition has no clause."""


def is_stored(fields: QgsFields, name: str) -> bool:
    """Whether the file holds the field, which is then neither virtual nor joined."""
    index = fields.lookupField(name)
    return bool(index >= 0 and fields.fieldOrigin(index) == QgsFields.OriginProvider)


def stored_field(fields: QgsFields, text: str) -> QgsField:
    """The field that a style names, plainly or as an expression."""
    if not is_stored(fields, text):
        expression = QgsExpression(text)
        text = next(iter(expression.referencedColumns())) if expression.isField() else ""
    if not is_stored(fields, text):
        raise Untranslatable
    return fields.field(fields.lookupField(text))


def quoted(text: str, mark: str) -> str:
    """A name or a text in quotes.

    It may hold no backslash, on which OGR SQL's releases disagree, and no line break, since a view has one line for
    each pass.
    """
    if any(character in text for character in "\\\n\r\0") or (mark == '"' and mark in text):
        raise Untranslatable
    return mark + text.replace(mark, 2 * mark) + mark


def column(field: QgsField) -> str:
    return quoted(field.name(), '"')


def number(field: QgsField, value: object) -> str:
    """A finite number, to compare with a numeric field."""
    if field.type() not in NUMBERS or type(value) not in (int, float, str):
        raise Untranslatable
    try:
        if not math.isfinite(float(str(value))):
            raise Untranslatable
        return str(int(str(value))) if str(value).lstrip("-").isdigit() else repr(float(str(value)))
    except ValueError:
        raise Untranslatable from None


def joined(word: str, clauses: Sequence[str]) -> str:
    """Joins clauses by AND or OR. They form a balanced tree, since OGR SQL limits the depth."""
    if len(clauses) == 1:
        return clauses[0]
    half = len(clauses) // 2
    return f"({joined(word, clauses[:half])} {word} {joined(word, clauses[half:])})"


def is_among(field: QgsField, values: Sequence[object]) -> str:
    """That the field has one of these values, letter case included."""
    if field.type() != QVariant.String:
        return f"{column(field)} IN ({', '.join(number(field, value) for value in values)})"
    if not all(isinstance(value, str) for value in values):
        raise Untranslatable
    # IN is quick but ignores case, which LIKE does not.
    texts = [quoted(str(value), "'") for value in values]
    exactly = joined("OR", [f"{column(field)} LIKE {text}" for text in texts])
    return f"({column(field)} IN ({', '.join(texts)}) AND {exactly})"


def is_between(field: QgsField, low: float, high: float) -> str:
    return f"({column(field)} >= {number(field, low)} AND {column(field)} <= {number(field, high)})"


def has_text(field: QgsField) -> str:
    return f"{column(field)} <> ''" if field.type() == QVariant.String else f"{column(field)} IS NOT NULL"


def fails(field: QgsField, test: str) -> str:
    """That a test of the field is false or null.

    The null is spelled out, since OGR SQL's releases disagree on NOT of a null.
    """
    return f"({column(field)} IS NULL OR NOT {test})"


def differs(field: QgsField, test: str) -> str:
    """That the field has a value, for which the test is false."""
    return f"({column(field)} IS NOT NULL AND NOT {test})"


def literal(node: QgsExpressionNode) -> object:
    """The value of a constant, which may have a minus before it. NULL gives None."""
    if isinstance(node, QgsExpressionNodeLiteral):
        return None if node.value() == NULL else node.value()
    if isinstance(node, Unary) and node.op() == Unary.uoMinus:
        value = literal(node.operand())
        if isinstance(value, (int, float)):
            return -value
    raise Untranslatable


def field_of(fields: QgsFields, node: QgsExpressionNode) -> QgsField:
    if not isinstance(node, QgsExpressionNodeColumnRef) or not is_stored(fields, node.name()):
        raise Untranslatable
    return fields.field(fields.lookupField(node.name()))


def equality(field: QgsField, nodes: List[QgsExpressionNode], is_equal: bool, holds: bool) -> str:
    """The clause for = and IN or, unless `is_equal`, for <> and NOT IN. `holds` is as for expression_clause."""
    test = f"({is_among(field, [literal(node) for node in nodes])})"
    if is_equal:
        return test if holds else fails(field, test)
    return differs(field, test) if holds else f"({column(field)} IS NULL OR {test})"


def node_clause(fields: QgsFields, node: QgsExpressionNode, holds: bool) -> str:
    """As expression_clause, for one node of the expression."""
    if isinstance(node, QgsExpressionNodeInOperator):
        return equality(field_of(fields, node.node()), node.list().list(), not node.isNotIn(), holds)
    if not isinstance(node, Binary):
        raise Untranslatable
    if node.op() in (Binary.boAnd, Binary.boOr):
        sides = [node_clause(fields, side, holds) for side in (node.opLeft(), node.opRight())]
        # Negation swaps AND and OR.
        return joined("AND" if (node.op() == Binary.boAnd) == holds else "OR", sides)
    field = field_of(fields, node.opLeft())
    if node.op() in (Binary.boEQ, Binary.boNE):
        return equality(field, [node.opRight()], node.op() == Binary.boEQ, holds)
    value = literal(node.opRight())
    if node.op() in (Binary.boIs, Binary.boIsNot) and value is None:
        takes_nulls = (node.op() == Binary.boIs) == holds
        return f"{column(field)} IS NULL" if takes_nulls else f"{column(field)} IS NOT NULL"
    if node.op() not in ORDERS:
        raise Untranslatable
    test = f"({column(field)} {ORDERS[node.op()]} {number(field, value)})"
    return test if holds else fails(field, test)


def expression_clause(fields: QgsFields, text: str, holds: bool = True) -> str:
    """Takes the features for which an expression is true or, unless `holds`, those for which it is false or null."""
    expression = QgsExpression(text)
    if expression.rootNode() is None:
        raise Untranslatable
    return node_clause(fields, expression.rootNode(), holds)
