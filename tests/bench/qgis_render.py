"""Prints the seconds that QGIS takes to draw a window of a layer, 1920 pixels wide, with the PSTX plugin active.

It draws as the canvas does, into a new image each time, and saves the first.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsPalLayerSettings,
    QgsRectangle,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "driver" / "qgis"))
from pstx.drawing import drawing_attach, drawing_detach_all  # noqa: E402
from pstx.driver import layer_is_pstx  # noqa: E402

PIXELS = 1920
RUNS, SECONDS = 5, 6  # it stops at the first of these
COLOURS = ("#d9cfa8", "#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#d55e00")


def layer_load(path: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(path, "layer", "ogr")
    if not layer.isValid():
        sys.exit(f"QGIS cannot open {path}")
    if layer.geometryType() == QgsWkbTypes.PolygonGeometry:
        symbol = QgsFillSymbol.createSimple({"color": "#d9cfa8"})
    else:
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor("#232323"))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    if layer_is_pstx(layer):
        drawing_attach(layer)
    return layer


def classes_set(layer: QgsVectorLayer, field: str, values: list[str]) -> None:
    """With a last class for all other values, as QGIS's Classify button adds."""
    categories = []
    for value, colour in zip([*values, ""], COLOURS):
        categories.append(QgsRendererCategory(value, QgsFillSymbol.createSimple({"color": colour}), value))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def labels_set(layer: QgsVectorLayer, field: str) -> None:
    settings = QgsPalLayerSettings()
    settings.fieldName = field
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def settings_make(layer: QgsVectorLayer, window: QgsRectangle, crs: str | None) -> QgsMapSettings:
    """As the canvas has them: with antialiasing, and with QGIS's own simplification."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs) if crs else layer.crs())
    settings.setOutputSize(QSize(PIXELS, round(PIXELS * window.height() / window.width())))
    settings.setOutputDpi(96)
    settings.setExtent(window)
    settings.setFlag(QgsMapSettings.Antialiasing)
    settings.setFlag(QgsMapSettings.UseRenderingOptimization)
    return settings


def render(settings: QgsMapSettings, picture: str | None = None) -> float:
    start = time.perf_counter()
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    seconds = time.perf_counter() - start
    if job.errors():
        sys.exit(job.errors()[0].message)
    if picture:
        job.renderedImage().save(picture)
    return seconds


def least_time(arguments: argparse.Namespace) -> float:
    layer = layer_load(arguments.file)
    if arguments.classes:
        classes_set(layer, arguments.classes[0], arguments.classes[1:])
    if arguments.labels:
        labels_set(layer, arguments.labels)
    west, south, east, north = arguments.window
    times: list[float] = []
    while len(times) < RUNS and sum(times) < SECONDS:
        # Each run pans by a pixel, so that no reader can give its last answer again.
        shift = len(times) * (east - west) / PIXELS
        settings = settings_make(layer, QgsRectangle(west + shift, south, east + shift, north), arguments.crs)
        times.append(render(settings, None if times else arguments.picture))
    drawing_detach_all()
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("picture")
    parser.add_argument("window", type=float, nargs=4, help="west, south, east and north, in the map's CRS")
    parser.add_argument("--crs", help="the map's; by default the layer's")
    parser.add_argument("--classes", nargs="+", help="a field, and the values that get a colour of their own")
    parser.add_argument("--labels", help="a field")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile)
        application = QgsApplication([], False)
        application.initQgis()
        print(least_time(arguments))
        application.exitQgis()


if __name__ == "__main__":
    main()
