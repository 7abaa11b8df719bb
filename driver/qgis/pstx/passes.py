"""Plans the reads of one drawing, as lines of the driver's OGR_PSTX_VIEW."""

from typing import List

from .classes import EVERY_FEATURE, clauses_unite
from .expressions import NeedsExact
from .style import Style

NO_FEATURE = "1 = 0"


def passes_plan(style: Style, scale: float) -> List[str]:
    """The passes for the labels and the symbols that show at this scale. Raises NeedsExact."""
    labels = [each for each in style.labels if each.scales[0] <= scale <= each.scales[1]]
    for each in labels:
        if each.why_exact:
            raise NeedsExact(each.why_exact)
    passes = symbol_passes(style, scale, is_labelled=bool(labels))
    if not labels:
        return passes
    labelled = clauses_unite([each.clause for each in labels])
    if not style.is_of_points:
        return ["LABELS"] if labelled == EVERY_FEATURE else [f"LABELS {labelled}", *passes]
    if labelled == EVERY_FEATURE:
        raise NeedsExact("points that block other labels, or are labelled by an expression")
    # A point without text must not take the place of one with text, nor a small label that of a large one.
    rule = "THIN" if all(each.are_equal for each in labels) else "KEEP"
    return [f"{rule} {labelled}", *passes]


def symbol_passes(style: Style, scale: float, is_labelled: bool) -> List[str]:
    """A pass for each group of classes, and one for the selection.

    If classes cannot be thinned, one pass keeps all features.
    """
    clauses = style.classes.clauses(scale) if style.classes else None
    if clauses is None:
        if style.is_of_points:
            raise NeedsExact(style.against_thinning or "points in too many classes, or in ones that are no plain tests")
        return ["KEEP"]
    rule = "AGGREGATE" if style.may_aggregate and not (style.is_of_points and is_labelled) else "THIN"
    selected = [f"FIDS {style.selected}"] if style.selected else []
    return [f"{rule} {clause}".rstrip() for clause in clauses or [NO_FEATURE]] + selected
