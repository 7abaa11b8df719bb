"""Finds which features may get a label, at which scales, and whether the part in view is enough to place it."""

from dataclasses import dataclass
from typing import Iterator, List, Optional

from qgis.core import QgsLabelLineSettings, QgsPalLayerSettings, QgsVectorLayer, QgsWkbTypes

from .classes import ALL_SCALES, EVERY_FEATURE, Scales, scales_intersect, scales_of
from .clauses import Untranslatable, has_text, stored_field
from .expressions import NeedsExact, expressions_check, name_or_expression, overrides_texts

AT_CENTROID = (QgsPalLayerSettings.Placement.AroundPoint, QgsPalLayerSettings.Placement.OverPoint)


@dataclass
class Labels:
    """One set of label settings: the layer's, or a rule's."""

    scales: Scales
    clause: str  # takes at least the features that have text
    are_equal: bool  # none has a claim to be shown before the others
    why_exact: Optional[str]  # why they need whole, exact geometry, if they do


def placement_check(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    """Raises NeedsExact if the labels' places depend on the whole, exact geometry.

    Points keep their exact place, but any other feature may be cut, and lose its smallest parts.
    """
    if settings.geometryGeneratorEnabled:
        raise NeedsExact("labels placed by a geometry generator")
    if layer.geometryType() == QgsWkbTypes.PointGeometry:
        return
    line = settings.lineSettings()
    causes = {
        "labels at the centroid of the whole polygon": settings.centroidWhole and settings.placement in AT_CENTROID,
        "labels anchored on the whole line": line.anchorClipping() == QgsLabelLineSettings.AnchorClipping.UseEntireLine,
        "labels on merged lines": line.mergeLines(),
        "a label on every part": settings.labelPerPart,
        "labels that depend on a feature's size": settings.minFeatureSize > 0,
        "callouts": settings.callout() is not None and settings.callout().enabled(),
        "a data-defined placement of labels": any(map(settings.dataDefinedProperties().isActive, placement_keys())),
    }
    for cause, applies in causes.items():
        if applies:
            raise NeedsExact(cause)


def placement_keys() -> Iterator[int]:
    for name in ("CentroidWhole", "LineAnchorClipping", "LabelAllParts", "CalloutDraw"):
        yield getattr(QgsPalLayerSettings, name)


def labels_make(layer: QgsVectorLayer, settings: QgsPalLayerSettings, rule_filters: List[str]) -> Labels:
    """`rule_filters` has the filters of all rules, for rule-based labels."""
    overrides = overrides_texts(settings.dataDefinedProperties())
    why_exact = None
    try:
        expressions_check(layer, [name_or_expression(layer, settings.fieldName), *overrides, *rule_filters])
        placement_check(layer, settings)
    except NeedsExact as cause:
        why_exact = f"{cause} in its labels" if str(cause).startswith("the expression") else str(cause)
    try:
        clause = has_text(stored_field(layer.fields(), settings.fieldName))
    except Untranslatable:
        clause = EVERY_FEATURE
    if not settings.drawLabels:
        clause = EVERY_FEATURE  # each blocks the labels of other layers
    is_ranged = settings.scaleVisibility and not overrides
    scales = scales_of(settings.maximumScale, settings.minimumScale) if is_ranged else ALL_SCALES
    return Labels(scales=scales, clause=clause, are_equal=not overrides and not rule_filters, why_exact=why_exact)


def labels_read(layer: QgsVectorLayer) -> List[Labels]:
    if not layer.labelsEnabled():
        return []
    labeling = layer.labeling()
    if labeling.type() == "simple":
        return [labels_make(layer, labeling.settings(), [])]
    if labeling.type() != "rule-based":
        return [Labels(scales=ALL_SCALES, clause=EVERY_FEATURE, are_equal=False, why_exact="its kind of labels")]
    rules = labeling.rootRule().descendants()
    filters = [rule.filterExpression() for rule in rules if not rule.isElse()]
    found = []
    for rule in rules:
        if rule.active() and rule.settings() is not None:
            labels = labels_make(layer, rule.settings(), filters)
            labels.scales = scales_intersect(scales_of(rule.maximumScale(), rule.minimumScale()), labels.scales)
            found.append(labels)
    return found
