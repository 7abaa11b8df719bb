"""Decides whether a layer's style looks the same on simplified, cut geometry. What is not known to is drawn exactly."""

from dataclasses import dataclass, field
from typing import Iterator, List, Optional, Tuple

from qgis.core import (
    QgsExpression,
    QgsFeatureRenderer,
    QgsFields,
    QgsLineSymbolLayer,
    QgsMapUnitScale,
    QgsPaintEffect,
    QgsRenderContext,
    QgsSymbol,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)

CLASSIFIED = {"categorizedSymbol", "graduatedSymbol"}
RENDERERS = {"singleSymbol", "RuleRenderer"} | CLASSIFIED
MARKERS = {"SimpleMarker", "SvgMarker", "FontMarker", "RasterMarker", "EllipseMarker"}
COLOURS = {QgsSymbolLayer.PropertyFillColor, QgsSymbolLayer.PropertyStrokeColor}
# These can reach the geometry without QgsExpression.needsGeometry saying so.
OPAQUE_FUNCTIONS = {"$currentfeature", "eval", "eval_template"}

Length = Tuple[float, QgsUnitTypes.RenderUnit, QgsMapUnitScale]


class NeedsExact(Exception):
    """Its text names the part of the style that needs whole, exact geometry."""


@dataclass
class Style:
    """What a render needs to know of a style, in values that another thread may read."""

    strokes: List[Length] = field(default_factory=list)
    reference_scale: float = -1
    labelled_scales: Optional[Tuple[float, float]] = None
    thin: bool = False

    def is_labelled(self, context: QgsRenderContext) -> bool:
        scales = self.labelled_scales
        return scales is not None and scales[0] <= context.rendererScale() <= scales[1]

    def stroke_pixels(self, context: QgsRenderContext) -> float:
        context.setSymbologyReferenceScale(self.reference_scale)
        return float(max((context.convertToPainterUnits(*stroke) for stroke in self.strokes), default=0))


def style_read(layer: QgsVectorLayer) -> Style:
    """Raises NeedsExact."""
    renderer = layer.renderer()
    layer_check(layer)
    renderer_check(layer, renderer)
    symbols = renderer.symbols(QgsRenderContext())
    strokes = [stroke for symbol in symbols for stroke in symbol_strokes(layer, symbol)]
    thin = thinning_is_unseen(layer, symbols)
    if not thin and layer.geometryType() == QgsWkbTypes.PointGeometry:
        raise NeedsExact("points that differ, show through each other or are selected")
    return Style(strokes, renderer.referenceScale(), labelled_scales(layer), thin)


def layer_check(layer: QgsVectorLayer) -> None:
    if layer.isEditable():
        raise NeedsExact("editing")
    if layer.diagramsEnabled():
        raise NeedsExact("diagrams")
    if layer.subsetString().lstrip().upper().startswith("SELECT"):
        raise NeedsExact("an SQL query")
    temporal = layer.temporalProperties()
    if temporal.isActive():
        expressions_check(layer, [temporal.startExpression(), temporal.endExpression()])


def renderer_check(layer: QgsVectorLayer, renderer: Optional[QgsFeatureRenderer]) -> None:
    if renderer is None or renderer.type() not in RENDERERS:
        raise NeedsExact("its kind of renderer")
    effect_check(renderer.paintEffect())
    if renderer.type() in CLASSIFIED:
        name = renderer.classAttribute()
        expressions_check(layer, [QgsExpression.quotedColumnRef(name) if name in layer.fields().names() else name])
    if renderer.type() == "RuleRenderer":
        rules = renderer.rootRule().descendants()
        expressions_check(layer, [rule.filterExpression() for rule in rules if not rule.isElse()])
    if renderer.orderByEnabled():
        expressions_check(layer, [clause.expression().expression() for clause in renderer.orderBy().list()])


def effect_check(effect: Optional[QgsPaintEffect]) -> None:
    if effect is not None and effect.enabled():
        raise NeedsExact("a draw effect")


def expressions_check(layer: QgsVectorLayer, texts: List[str]) -> None:
    fields = layer.fields()
    virtual = [layer.expressionField(i) for i in range(len(fields)) if is_virtual(fields, i)] if texts else []
    for text in filter(None, texts):
        expression = QgsExpression(text)
        # Virtual and joined fields can rest on one another, so any of them stands for all.
        derived = not all(is_stored(fields, name) for name in expression.referencedColumns())
        if reads_geometry(expression) or (derived and any(reads_geometry(QgsExpression(each)) for each in virtual)):
            raise NeedsExact(f"the expression {text}")


def is_virtual(fields: QgsFields, index: int) -> bool:
    return bool(fields.fieldOrigin(index) == QgsFields.OriginExpression)


def is_stored(fields: QgsFields, name: str) -> bool:
    index = fields.lookupField(name)
    return bool(index >= 0 and fields.fieldOrigin(index) == QgsFields.OriginProvider)


def reads_geometry(expression: QgsExpression) -> bool:
    # A variable whose name is computed is listed with an empty one.
    variables = expression.referencedVariables()
    return bool(
        expression.needsGeometry()
        or OPAQUE_FUNCTIONS & set(expression.referencedFunctions())
        or any(not name or name.startswith(("geometry", "feature")) for name in variables)
    )


def symbol_strokes(layer: QgsVectorLayer, symbol: QgsSymbol) -> Iterator[Length]:
    if symbol.dataDefinedProperties().hasActiveProperties() or not symbol.clipFeaturesToExtent():
        raise NeedsExact("a symbol's advanced settings")
    for part in symbol.symbolLayers():
        if part.enabled():
            effect_check(part.paintEffect())
            overrides_check(layer, part)
            yield from part_strokes(layer, part)


def overrides_check(layer: QgsVectorLayer, part: QgsSymbolLayer) -> None:
    """Only colours may vary by feature: the reach of a width or an offset could not be told beforehand."""
    overrides = part.dataDefinedProperties()
    for key in [key for key in overrides.propertyKeys() if overrides.isActive(key)]:
        if key not in COLOURS:
            raise NeedsExact("a data-defined override other than a colour")
        expressions_check(layer, [overrides.property(key).asExpression()])


def part_strokes(layer: QgsVectorLayer, part: QgsSymbolLayer) -> Iterator[Length]:
    kind = part.layerType()
    if kind == "SimpleFill" and part.offset().isNull():
        yield part.strokeWidth(), part.strokeWidthUnit(), QgsMapUnitScale(part.strokeWidthMapUnitScale())
    elif kind == "SimpleLine" and line_is_plain(part):
        yield part.width(), part.widthUnit(), QgsMapUnitScale(part.widthMapUnitScale())
    elif kind not in MARKERS or layer.geometryType() != QgsWkbTypes.PointGeometry:
        raise NeedsExact(f"a symbol layer of type {kind}")


def line_is_plain(line: QgsLineSymbolLayer) -> bool:
    moved = line.offset() or line.trimDistanceStart() or line.trimDistanceEnd()
    fitted = line.alignDashPattern() or line.tweakDashPatternOnCorners()
    return not moved and not fitted and line.ringFilter() == QgsLineSymbolLayer.AllRings


def labelled_scales(layer: QgsVectorLayer) -> Optional[Tuple[float, float]]:
    """The least and the greatest scale denominator at which labels may show, with room for QGIS's rounding."""
    if not layer.labelsEnabled():
        return None
    if layer.labeling().type() == "simple":
        settings = layer.labeling().settings()
        if settings.scaleVisibility and not settings.dataDefinedProperties().hasActiveProperties():
            return 0.99 * settings.maximumScale, 1.01 * settings.minimumScale or float("inf")
    return 0, float("inf")


def thinning_is_unseen(layer: QgsVectorLayer, symbols: List[QgsSymbol]) -> bool:
    """Whether one feature may stand for the others in its pixel. It must be drawn if any of them is, and hide them."""
    renderer = layer.renderer()
    parts = [part for symbol in symbols for part in symbol.symbolLayers()]
    if layer.selectedFeatureCount() or layer.temporalProperties().isActive() or layer.featureBlendMode():
        return False
    if any(part.dataDefinedProperties().hasActiveProperties() for part in parts):
        return False
    if layer.geometryType() == QgsWkbTypes.PointGeometry:
        colours = [colour for part in parts for colour in (part.color(), part.strokeColor()) if colour.isValid()]
        opaque = all(s.opacity() == 1 for s in symbols) and all(colour.alpha() in (0, 255) for colour in colours)
        return bool(opaque and renderer.type() == "singleSymbol")
    # Categories of a stored field reach the driver as an attribute filter, which comes before thinning.
    by_field = renderer.type() == "categorizedSymbol" and is_stored(layer.fields(), renderer.classAttribute())
    return bool(by_field or renderer.type() == "singleSymbol")
