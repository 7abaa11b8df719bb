"""The PSTX plugin for QGIS. docs/qgis.md describes it.

plugin.py joins it to QGIS. For each render, drawing.py has style.py read the layer's style, has passes.py plan the
reads that the style needs, and announces them to the driver. convert.py and simplify.py are the Processing algorithms.
"""

from qgis.gui import QgisInterface

from .plugin import Plugin


def classFactory(iface: QgisInterface) -> Plugin:
    return Plugin(iface)
