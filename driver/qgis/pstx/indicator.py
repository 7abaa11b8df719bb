"""Shows beside each PSTX layer in the layer tree whether it is drawn fast, and if not, why."""

import html
from pathlib import Path
from typing import List, Tuple

from qgis.core import QgsLayerTreeLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgsLayerTreeView, QgsLayerTreeViewIndicator
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon

from .drawing import switch_get
from .driver import layer_is_pstx
from .expressions import NeedsExact
from .passes import passes_plan
from .style import HasOwnOptions, style_read


def status_read(layer: QgsVectorLayer, scale: float) -> Tuple[bool, str]:
    """Whether the layer is drawn fast at this scale, and the tooltip's text."""
    if not switch_get(layer):
        return False, "Drawn from exact geometry, because Fast PSTX Drawing is switched off."
    try:
        passes = passes_plan(style_read(layer), scale)
    except HasOwnOptions:
        return False, "Read as its open options RESOLUTION and CLIP say. The plugin leaves it alone."
    except NeedsExact as cause:
        return False, f"Drawn from exact geometry, because of {cause}."
    except Exception as fault:  # as in drawing, which then logs it
        return False, f"Drawn from exact geometry, after a fault: {fault}"
    if "KEEP" in passes:
        return True, "Drawn fast. All small features are read, because the style may hide or single out any of them."
    if any(each.startswith("LABELS") for each in passes):
        return True, "Drawn fast. Features with a label come one by one, and exact unless they are large."
    return True, "Drawn fast, from geometry simplified to the pixel."


class Indicators:
    def __init__(self, view: QgsLayerTreeView) -> None:
        self.view = view
        self.shown: List[Tuple[QgsLayerTreeLayer, QgsLayerTreeViewIndicator]] = []

    def clear(self) -> None:
        """Removes all indicators. The view knows a node by its address, so this must come before any is deleted."""
        while self.shown:
            node, indicator = self.shown.pop()
            if not sip.isdeleted(node):
                self.view.removeIndicator(node, indicator)

    def refresh(self, scale: float) -> None:
        self.clear()
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            if not layer_is_pstx(node.layer()):
                continue
            is_fast, text = status_read(node.layer(), scale)
            indicator = QgsLayerTreeViewIndicator()
            indicator.setIcon(QIcon(str(Path(__file__).with_name("fast.svg" if is_fast else "exact.svg"))))
            indicator.setToolTip(f"<b>PSTX</b><br>{html.escape(text)}")
            self.view.addIndicator(node, indicator)
            self.shown.append((node, indicator))
