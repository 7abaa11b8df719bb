"""Sorts a style's classes into groups within which one feature may stand for the others in its pixel.

That takes two things: all of the group's features are drawn, and their symbols cover the same pixels. A *class* is a
category, a range or a rule of the renderer. A *crowd* is many small features in one pixel.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Dict, Hashable, Iterator, List, Optional, Tuple

from qgis.core import NULL, QgsFeatureRenderer, QgsFields, QgsRendererCategory, QgsRuleBasedRenderer, QgsSymbol
from qgis.PyQt.QtCore import Qt

from .clauses import Untranslatable, expression_clause, fails, is_among, is_between, joined, stored_field

PASSES_MAX = 32  # groups, each of which takes a read
EVERY_FEATURE = ""  # the clause that takes all
Scales = Tuple[float, float]  # the least and the greatest denominator
ALL_SCALES = (0.0, math.inf)


@dataclass
class Class:
    footprint: Hashable  # equal for symbols that cover the same pixels
    colours: Hashable  # those that show in a crowd
    clause: Optional[str]  # takes its features; None if that cannot be said in OGR SQL
    scales: Scales = ALL_SCALES


@dataclass
class Classes:
    drawn: List[Class]
    take_all: bool  # every feature is in one of them

    def look_alike(self) -> bool:
        """Whether it would not show if, in a crowd, one class came to lie on top of the others."""
        return len({(each.footprint, each.colours) for each in self.drawn}) == 1

    def clauses(self, scale: float, by_colour: bool = True) -> Optional[List[str]]:
        """A clause for each group at this scale, or None if there are too many or one has no clause.

        Thinning keeps the feature that is drawn first, and a crowd shows the last. So colours are thinned apart too,
        unless there are too many.
        """
        groups: Dict[Hashable, List[Optional[str]]] = defaultdict(list)
        for each in self.drawn:
            if each.scales[0] <= scale <= each.scales[1]:
                groups[each.footprint, by_colour and each.colours].append(each.clause)
        if len(groups) == 1 and self.take_all:
            return [EVERY_FEATURE]
        clauses = [clauses_unite(group) for group in groups.values()]
        if len(groups) <= PASSES_MAX and None not in clauses:
            return [clause for clause in clauses if clause is not None]
        return self.clauses(scale, False) if by_colour else None


def clauses_unite(clauses: List[Optional[str]]) -> Optional[str]:
    """A clause that takes what any of these takes. None if that needs one that is None."""
    if EVERY_FEATURE in clauses:
        return EVERY_FEATURE
    return None if None in clauses else joined("OR", [str(clause) for clause in clauses])


def scales_of(least: float, greatest: float) -> Scales:
    """A range of scales from QGIS, which has 0 for no limit. It is widened by 1%, for QGIS's rounding."""
    return 0.99 * least, 1.01 * greatest or math.inf


def scales_intersect(a: Scales, b: Scales) -> Scales:
    return max(a[0], b[0]), min(a[1], b[1])


def class_make(symbol: QgsSymbol, clause: Optional[str], scales: Scales = ALL_SCALES) -> Class:
    """The class that a symbol draws. Its footprint is all about the symbol but the hues."""
    parts = [part for part in symbol.symbolLayers() if part.enabled()]
    shapes = tuple(repr(sorted(item for item in part.properties().items() if "color" not in item[0])) for part in parts)
    colours = [colour for part in parts for colour in (part.color(), part.strokeColor(), part.fillColor())]
    footprint = shapes, symbol.opacity(), tuple(colour.alpha() for colour in colours)
    # A small polygon shows its outline. Those that have none stay together, so that no seam opens between them.
    if symbol.type() == QgsSymbol.Fill:
        stroked = [part for part in parts if part.layerType() != "SimpleFill" or part.strokeStyle() != Qt.NoPen]
        colours = [part.strokeColor() if part.layerType() == "SimpleFill" else part.color() for part in stroked]
    return Class(footprint, tuple(colour.rgb() for colour in colours), clause, scales)


def categories_read(fields: QgsFields, renderer: QgsFeatureRenderer) -> Classes:
    """The classes of a categorized renderer. A category with an empty value takes the values that no other lists."""
    def values(category: QgsRendererCategory) -> List[object]:
        value = category.value()
        return value if isinstance(value, list) else [value]

    def takes_rest(category: QgsRendererCategory) -> bool:
        return any(value is None or value == NULL or value == "" for value in values(category))

    categories = renderer.categories()
    drawn = [each for each in categories if each.renderState() and each.symbol() is not None]
    listed = [value for each in categories if not takes_rest(each) for value in values(each)]
    clauses: List[Optional[str]]
    try:
        field = stored_field(fields, renderer.classAttribute())
        rest = fails(field, f"({is_among(field, listed)})") if listed else EVERY_FEATURE
        clauses = [rest if takes_rest(each) else is_among(field, values(each)) for each in drawn]
    except Untranslatable:
        clauses = [None] * len(drawn)
    # QGIS hands the driver a filter for the others, but one that may take more features than are drawn.
    take_all = len(drawn) == len(categories) and any(map(takes_rest, drawn))
    return Classes([class_make(each.symbol(), clause) for each, clause in zip(drawn, clauses)], take_all)


def ranges_read(fields: QgsFields, renderer: QgsFeatureRenderer) -> Classes:
    """The classes of a graduated renderer."""
    def clause(low: float, high: float) -> Optional[str]:
        try:
            return is_between(stored_field(fields, renderer.classAttribute()), low, high)
        except Untranslatable:
            return None

    drawn = [each for each in renderer.ranges() if each.renderState() and each.symbol() is not None]
    return Classes([class_make(each.symbol(), clause(each.lowerValue(), each.upperValue())) for each in drawn], False)


def is_plain(rule: QgsRuleBasedRenderer.Rule) -> bool:
    """Whether it draws all that its filter takes, at every scale."""
    return bool(rule.active() and rule.symbol() is not None and not rule.dependsOnScale())


def rule_conditions(fields: QgsFields, rule: QgsRuleBasedRenderer.Rule) -> List[str]:
    """The clauses that all hold for a rule's features. For an ELSE rule, they say that no sibling takes them."""
    if not rule.isElse():
        return [expression_clause(fields, rule.filterExpression())] if rule.filterExpression() else []
    others = [other for other in rule.parent().children() if not other.isElse()]
    if not all(is_plain(other) and other.filterExpression() for other in others):
        raise Untranslatable
    return [expression_clause(fields, other.filterExpression(), holds=False) for other in others]


def conditions_join(conditions: Optional[List[str]]) -> Optional[str]:
    if conditions is None:
        return None
    return joined("AND", conditions) if conditions else EVERY_FEATURE


def rules_walk(
    fields: QgsFields, parent: QgsRuleBasedRenderer.Rule, above: Optional[List[str]], scales: Scales
) -> Iterator[Class]:
    """The classes of all rules under `parent`.

    `above` has the conditions of the parent and its ancestors, or is None if one is untranslatable.
    """
    for rule in parent.children():
        if not rule.active():
            continue
        try:
            conditions = None if above is None else above + rule_conditions(fields, rule)
        except Untranslatable:
            conditions = None
        own_scales = scales_intersect(scales_of(rule.maximumScale(), rule.minimumScale()), scales)
        if rule.symbol() is not None:
            yield class_make(rule.symbol(), conditions_join(conditions), own_scales)
        yield from rules_walk(fields, rule, conditions, own_scales)


def rules_read(fields: QgsFields, renderer: QgsFeatureRenderer) -> Classes:
    rules = renderer.rootRule().children()
    take_all = all(map(is_plain, rules)) and any(rule.isElse() for rule in rules)
    return Classes(list(rules_walk(fields, renderer.rootRule(), [], ALL_SCALES)), take_all)


def classes_read(fields: QgsFields, renderer: QgsFeatureRenderer) -> Classes:
    """The classes of any renderer in style.RENDERERS."""
    readers = {"categorizedSymbol": categories_read, "graduatedSymbol": ranges_read, "RuleRenderer": rules_read}
    if renderer.type() in readers:
        return readers[renderer.type()](fields, renderer)
    return Classes([class_make(renderer.symbol(), EVERY_FEATURE)], True)
