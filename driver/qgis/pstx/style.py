"""Decides whether a layer's style looks the same on simplified, cut geometry.

A style that is not known to do so raises NeedsExact, and is drawn from exact geometry. A *part* is a symbol layer.
"""

from dataclasses import dataclass
from typing import Iterator, List, Optional, Tuple

from qgis.core import (
    QgsFeatureRenderer,
    QgsLineSymbolLayer,
    QgsMapUnitScale,
    QgsPaintEffect,
    QgsProviderRegistry,
    QgsRenderContext,
    QgsSymbol,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt

from .classes import Classes, classes_read
from .expressions import NeedsExact, expressions_check, hold_for_aggregates, name_or_expression, overrides_texts
from .labels import Labels, labels_read

CLASSIFIED = {"categorizedSymbol", "graduatedSymbol"}
RENDERERS = {"singleSymbol", "RuleRenderer"} | CLASSIFIED
MARKERS = {"SimpleMarker", "SvgMarker", "FontMarker", "RasterMarker", "EllipseMarker"}
COLOURS = {QgsSymbolLayer.PropertyFillColor, QgsSymbolLayer.PropertyStrokeColor}
SELECTED_MAX = 200_000  # features. A longer list would cost more than it saves

Length = Tuple[float, QgsUnitTypes.RenderUnit, QgsMapUnitScale]


class HasOwnOptions(NeedsExact):
    """The driver heeds no view of a layer that was opened with RESOLUTION or CLIP."""


@dataclass
class Style:
    """What a render needs to know of a style, in values that another thread may read."""

    strokes: List[Length]  # the widths of lines and outlines
    is_outlined: bool  # every symbol has an opaque stroke
    reference_scale: float
    is_of_points: bool
    against_thinning: Optional[str]  # why thinning would show, if it would
    classes: Optional[Classes]  # None in that case
    may_aggregate: bool
    selected: str  # the FIDs of the selection, with spaces between
    labels: List[Labels]

    def stroke_pixels(self, context: QgsRenderContext) -> List[float]:
        """The width of each stroke, in device pixels."""
        context.setSymbologyReferenceScale(self.reference_scale)
        return [context.convertToPainterUnits(*stroke) * context.devicePixelRatio() for stroke in self.strokes]


def style_read(layer: QgsVectorLayer) -> Style:
    """Reads the layer's style, on the layer's own thread. Raises NeedsExact."""
    renderer = layer.renderer()
    layer_check(layer)
    if renderer is None or renderer.type() not in RENDERERS:
        raise NeedsExact("its kind of renderer")
    effect_check(renderer.paintEffect())
    expressions = renderer_expressions(layer, renderer)
    expressions_check(layer, expressions)
    symbols = renderer.symbols(QgsRenderContext())
    is_of_points = layer.geometryType() == QgsWkbTypes.PointGeometry
    against_thinning = thinning_objection(layer, symbols)
    classes = None if against_thinning else classes_read(layer.fields(), renderer)
    return Style(
        strokes=[stroke for symbol in symbols for stroke in symbol_strokes(layer, symbol)],
        is_outlined=all(map(is_outlined, symbols)),
        reference_scale=renderer.referenceScale(),
        is_of_points=is_of_points,
        against_thinning=against_thinning,
        classes=classes,
        may_aggregate=order_is_unseen(classes, symbols) and hold_for_aggregates(layer, expressions),
        selected=" ".join(map(str, layer.selectedFeatureIds())) if classes else "",
        labels=labels_read(layer),
    )


def layer_check(layer: QgsVectorLayer) -> None:
    """Raises NeedsExact for a setting of the layer outside its renderer and labels."""
    if layer.isEditable():
        raise NeedsExact("editing")
    options = QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("openOptions", [])
    if any(option.upper().startswith(("RESOLUTION=", "CLIP=Y", "CLIP=T", "CLIP=ON", "CLIP=1")) for option in options):
        raise HasOwnOptions("its open options")
    if layer.diagramsEnabled():
        raise NeedsExact("diagrams")
    if layer.subsetString().lstrip().upper().startswith("SELECT"):
        raise NeedsExact("an SQL query")
    temporal = layer.temporalProperties()
    if temporal.isActive():
        expressions_check(layer, [temporal.startExpression(), temporal.endExpression()])


def renderer_expressions(layer: QgsVectorLayer, renderer: QgsFeatureRenderer) -> List[str]:
    """The expressions that decide a feature's class, and its turn to be drawn."""
    texts = [name_or_expression(layer, renderer.classAttribute())] if renderer.type() in CLASSIFIED else []
    if renderer.type() == "RuleRenderer":
        texts += [rule.filterExpression() for rule in renderer.rootRule().descendants() if not rule.isElse()]
    if renderer.orderByEnabled():
        texts += [clause.expression().expression() for clause in renderer.orderBy().list()]
    return texts


def effect_check(effect: Optional[QgsPaintEffect]) -> None:
    if effect is not None and effect.enabled():
        raise NeedsExact("a draw effect")


def symbol_strokes(layer: QgsVectorLayer, symbol: QgsSymbol) -> Iterator[Length]:
    """The widths of a symbol's strokes. Raises NeedsExact if it is more than simple fills, lines and markers."""
    if symbol.dataDefinedProperties().hasActiveProperties() or not symbol.clipFeaturesToExtent():
        raise NeedsExact("a symbol's advanced settings")
    for part in symbol.symbolLayers():
        if part.enabled():
            effect_check(part.paintEffect())
            overrides_check(layer, part)
            yield from part_strokes(layer, part)


def overrides_check(layer: QgsVectorLayer, part: QgsSymbolLayer) -> None:
    """Raises NeedsExact unless only colours vary by feature.

    The reach of a width or an offset could not be told beforehand.
    """
    overrides = part.dataDefinedProperties()
    if any(overrides.isActive(key) and key not in COLOURS for key in overrides.propertyKeys()):
        raise NeedsExact("a data-defined override other than a colour")
    expressions_check(layer, overrides_texts(overrides))


def part_strokes(layer: QgsVectorLayer, part: QgsSymbolLayer) -> Iterator[Length]:
    kind = part.layerType()
    if kind == "SimpleFill" and part.offset().isNull():
        yield part.strokeWidth(), part.strokeWidthUnit(), QgsMapUnitScale(part.strokeWidthMapUnitScale())
    elif kind == "SimpleLine" and line_is_plain(part):
        yield part.width(), part.widthUnit(), QgsMapUnitScale(part.widthMapUnitScale())
    elif kind not in MARKERS or layer.geometryType() != QgsWkbTypes.PointGeometry:
        raise NeedsExact(f"a symbol layer of type {kind}")


def line_is_plain(line: QgsLineSymbolLayer) -> bool:
    """Whether the line follows the geometry just as it is, with no regard to its ends, corners or rings."""
    moved = line.offset() or line.trimDistanceStart() or line.trimDistanceEnd()
    fitted = line.alignDashPattern() or line.tweakDashPatternOnCorners()
    return not moved and not fitted and line.ringFilter() == QgsLineSymbolLayer.AllRings


def is_outlined(symbol: QgsSymbol) -> bool:
    fills = [part for part in symbol.symbolLayers() if part.enabled() and part.layerType() == "SimpleFill"]
    return any(fill.strokeStyle() == Qt.SolidLine and fill.strokeColor().alpha() == 255 for fill in fills)


def thinning_objection(layer: QgsVectorLayer, symbols: List[QgsSymbol]) -> Optional[str]:
    """Why one feature may not stand for the others of its class in its pixel."""
    parts = [part for symbol in symbols for part in symbol.symbolLayers()]
    colours = [colour for part in parts for colour in (part.color(), part.strokeColor()) if colour.isValid()]
    is_opaque = all(s.opacity() == 1 for s in symbols) and all(colour.alpha() in (0, 255) for colour in colours)
    objections = {
        f"a selection of over {SELECTED_MAX:,} features": layer.selectedFeatureCount() > SELECTED_MAX,
        "a time filter": layer.temporalProperties().isActive(),
        "a blend mode": layer.featureBlendMode(),
        "data-defined colours": any(part.dataDefinedProperties().hasActiveProperties() for part in parts),
        "markers that show through each other": layer.geometryType() == QgsWkbTypes.PointGeometry and not is_opaque,
    }
    return next((text for text, applies in objections.items() if applies), None)


def order_is_unseen(classes: Optional[Classes], symbols: List[QgsSymbol]) -> bool:
    """Whether the order in which features are drawn does not show.

    Aggregates change it: QGIS draws one all at once, and each layer of its symbol over all its parts before the next.
    """
    are_plain = all(sum(part.enabled() for part in symbol.symbolLayers()) <= 1 for symbol in symbols)
    return classes is not None and classes.look_alike() and are_plain
