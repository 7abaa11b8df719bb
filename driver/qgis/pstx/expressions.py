"""What a style's expressions need of a feature, beyond its stored fields."""

from typing import Iterable, List

from qgis.core import QgsExpression, QgsFields, QgsPropertyCollection, QgsVectorLayer

from .clauses import is_stored

# These can reach the geometry without QgsExpression.needsGeometry saying so.
OPAQUE_FUNCTIONS = {"$currentfeature", "eval", "eval_template"}
# These differ between features that agree in every field.
PER_FEATURE_FUNCTIONS = {"$id", "is_selected", "rand", "randf", "uuid", "$uuid", "represent_attributes", "attributes"}


class NeedsExact(Exception):
    """Its text names the part of the style that needs whole, exact geometry."""


def name_or_expression(layer: QgsVectorLayer, text: str) -> str:
    """As an expression, a setting that may be either a field's name or an expression."""
    return str(QgsExpression.quotedColumnRef(text)) if text in layer.fields().names() else text


def overrides_texts(overrides: QgsPropertyCollection) -> List[str]:
    """The expressions of the data-defined overrides that are active."""
    return [overrides.property(key).asExpression() for key in overrides.propertyKeys() if overrides.isActive(key)]


def reads_geometry(expression: QgsExpression) -> bool:
    """Whether the expression may read a feature's geometry."""
    # A variable whose name is computed is listed with an empty one.
    variables = expression.referencedVariables()
    return bool(
        expression.needsGeometry()
        or OPAQUE_FUNCTIONS & set(expression.referencedFunctions())
        or any(not name or name.startswith(("geometry", "feature")) for name in variables)
    )


def expressions_check(layer: QgsVectorLayer, texts: List[str]) -> None:
    """Raises NeedsExact if one reads the geometry."""
    fields = layer.fields()
    indexes = range(len(fields)) if texts else range(0)
    virtual = [layer.expressionField(i) for i in indexes if fields.fieldOrigin(i) == QgsFields.OriginExpression]
    for text in filter(None, texts):
        expression = QgsExpression(text)
        # Virtual and joined fields can rest on one another, so using any of them counts as using all virtual ones.
        derived = not all(is_stored(fields, name) for name in expression.referencedColumns())
        if reads_geometry(expression) or (derived and any(reads_geometry(QgsExpression(each)) for each in virtual)):
            raise NeedsExact(f"the expression {text}")


def hold_for_aggregates(layer: QgsVectorLayer, texts: Iterable[str]) -> bool:
    """Whether each expression gives an aggregate the value that it gives all the members.

    One that reads the FID does not, though QGIS shows the FID as a field.
    """
    fields = layer.fields()
    for expression in map(QgsExpression, filter(None, texts)):
        if PER_FEATURE_FUNCTIONS & set(expression.referencedFunctions()) or "id" in expression.referencedVariables():
            return False
        for name in expression.referencedColumns():
            if not is_stored(fields, name) or fields.lookupField(name) in layer.primaryKeyAttributes():
                return False
    return True
