"""Tells the driver the pixel size, for a layer's drawing alone.

QGIS runs a layer's extra renderers in order, on one thread and with one context. Ours comes first and draws nothing.
It widens the context's extent by an odd amount, and announces that window. The layer's own renderer then asks for it,
and no other reader ever does. So an announcement needs no withdrawal, which a cancelled render would skip.
"""

import math
import sys
import traceback
from typing import List, Optional, Set

from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureRenderer,
    QgsFeatureRendererGenerator,
    QgsFields,
    QgsMessageLog,
    QgsNullSymbolRenderer,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .driver import layer_is_pstx, view_announce
from .expressions import NeedsExact
from .passes import passes_plan
from .projection import cut_may_show, is_reprojected, pixel_size
from .style import HasOwnOptions, Style, style_read

GENERATOR = "pstx"  # its id
SWITCH = "pstx/fast_drawing"  # the layer's property for "Fast PSTX Drawing"
# Widening the window by this much makes it one that no other reader asks for.
ODD_PIXELS = 1 / math.pi
# Room for a cut edge to bend when it is reprojected.
REPROJECTED_SCALE = 1.2
# Where small polygons outnumber the pixels, their outlines run together, and hide a grid this much coarser.
CROWDED_PIXELS = 1.5
# The thinnest outline that does so.
CROWDED_STROKE_PIXELS = 0.9
# A coordinate beyond all data.
FAR = sys.float_info.max / 4


# QGIS keeps a generator's Python half only as long as the layer's Python wrapper, which may be collected while the
# layer is still drawn. The next render would then crash.
generators: List["Generator"] = []


def drawing_attach(layer: QgsVectorLayer) -> None:
    """Has every render of the layer start with an Announcer."""
    layer.removeFeatureRendererGenerator(GENERATOR)
    generators[:] = [each for each in generators if not sip.isdeleted(each)] + [Generator(layer)]
    layer.addFeatureRendererGenerator(generators[-1])


def drawing_detach_all() -> None:
    while generators:
        generator = generators.pop()
        if not sip.isdeleted(generator):
            generator.layer.removeFeatureRendererGenerator(GENERATOR)


def switch_get(layer: QgsVectorLayer) -> bool:
    return str(layer.customProperty(SWITCH, "yes")) != "no"


def switch_set(layer: QgsVectorLayer, on: bool) -> None:
    layer.setCustomProperty(SWITCH, "yes" if on else "no")
    layer.triggerRepaint()


class Generator(QgsFeatureRendererGenerator):
    """Gives QGIS the extra renderer.

    It is asked at the start of each render, on the layer's thread, when the style is the one that will be drawn.
    """

    def __init__(self, layer: QgsVectorLayer) -> None:
        super().__init__()
        self.layer = layer
        self.logged = ""

    def id(self) -> str:
        return GENERATOR

    def level(self) -> float:
        return -1  # before the layer's own renderer, which has 0

    def createRenderer(self) -> QgsFeatureRenderer:
        try:
            if layer_is_pstx(self.layer) and switch_get(self.layer):
                return Announcer(style_read(self.layer), self.layer.extent(), self.layer.featureCount())
        except HasOwnOptions:
            pass
        except NeedsExact as cause:
            self.log(f"{self.layer.name()} is drawn from exact geometry because of {cause}.", Qgis.Info)
        except Exception:  # QGIS crashes if it is given no renderer.
            self.log(f"A layer is drawn from exact geometry after a fault:\n{traceback.format_exc()}", Qgis.Warning)
        return QgsNullSymbolRenderer()

    def log(self, message: str, level: Qgis.MessageLevel) -> None:
        """Logs a message, unless it repeats the last one."""
        if message != self.logged:
            QgsMessageLog.logMessage(message, "PSTX", level, level != Qgis.Info)
        self.logged = message


class Announcer(QgsFeatureRenderer):
    """The renderer that draws nothing. Its startRender announces the view."""

    def __init__(self, style: Style, layer_extent: QgsRectangle, feature_count: int) -> None:
        super().__init__("pstx")
        self.style = style
        self.layer_extent = layer_extent
        self.feature_count = feature_count

    def startRender(self, context: QgsRenderContext, fields: QgsFields) -> None:
        super().startRender(context, fields)
        # Handlers export the features that they are shown, as for GeoPDF.
        if context.hasRenderedFeatureHandlers():
            return
        try:
            passes = passes_plan(self.style, context.rendererScale())
        except NeedsExact:
            return
        extent = self.extent_get(context)
        pixel = pixel_size(context, extent.intersect(self.layer_extent))
        if not pixel > 0:
            return
        window = self.window_get(context, extent, pixel)
        if cut_may_show(context, window, self.layer_extent):
            window = self.window_get(context, self.layer_extent, pixel)
        context.setExtent(window)
        is_crowded = passes[0].startswith("AGGREGATE") and self.is_crowded(context, pixel)
        view_announce(pixel * CROWDED_PIXELS if is_crowded else pixel, window, passes)

    def is_crowded(self, context: QgsRenderContext, pixel: float) -> bool:
        """Whether outlined polygons outnumber the pixels that the whole layer covers."""
        if not self.style.is_outlined:
            return False
        thinnest = min(self.style.stroke_pixels(context), default=0)
        return thinnest >= CROWDED_STROKE_PIXELS and 0 < self.layer_extent.area() <= self.feature_count * pixel**2

    def extent_get(self, context: QgsRenderContext) -> QgsRectangle:
        """The map's extent in the layer's CRS.

        Where QGIS could not transform it, this is all of the layer, so that nothing is cut.
        """
        extent = context.extent()
        return extent if extent.width() < FAR and extent.height() < FAR else self.layer_extent

    def window_get(self, context: QgsRenderContext, extent: QgsRectangle, pixel: float) -> QgsRectangle:
        """The extent, widened to keep the outline of a cut edge off the map. A mitred corner reaches two widths."""
        strokes = 2 * max(self.style.stroke_pixels(context), default=0)
        window = extent.scaled(REPROJECTED_SCALE) if is_reprojected(context) else extent
        return window.buffered((strokes + ODD_PIXELS) * pixel)

    def canSkipRender(self) -> bool:
        return True

    def modifyRequestExtent(self, extent: QgsRectangle, context: QgsRenderContext) -> None:
        """Before QGIS 3.30 every renderer makes a query, so this one asks where nothing is."""
        extent.set(FAR / 2, FAR / 2, FAR, FAR)

    def symbolForFeature(self, feature: QgsFeature, context: QgsRenderContext) -> Optional[object]:
        return None

    def usedAttributes(self, context: QgsRenderContext) -> Set[str]:
        return set()

    def symbols(self, context: QgsRenderContext) -> List[object]:
        return []

    def clone(self) -> "Announcer":
        return Announcer(self.style, self.layer_extent, self.feature_count)
