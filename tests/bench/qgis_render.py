"""Prints the seconds that QGIS takes to draw a window of a layer, 1920 pixels wide, with the PSTX plugin active:
into an image that is kept, and then as the canvas does, into new ones.

Usage: qgis_render.py FILE XMIN YMIN XMAX YMAX [PICTURE.png]
"""

import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Callable, List

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsMapRendererCustomPainterJob,
    QgsMapRendererJob,
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "driver" / "qgis"))
from pstx.drawing import drawing_attach, drawing_detach_all  # noqa: E402
from pstx.driver import layer_is_pstx  # noqa: E402

PIXELS = 1920
RUNS = 5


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


def settings_make(layer: QgsVectorLayer, window: QgsRectangle) -> QgsMapSettings:
    """As the canvas has them: with antialiasing, and with QGIS's own simplification."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(PIXELS, round(PIXELS * window.height() / window.width())))
    settings.setOutputDpi(96)
    settings.setExtent(window)
    settings.setFlag(QgsMapSettings.Antialiasing)
    settings.setFlag(QgsMapSettings.UseRenderingOptimization)
    return settings


def render_into(image: QImage, settings: QgsMapSettings) -> QgsMapRendererCustomPainterJob:
    painter = QPainter(image)
    job = QgsMapRendererCustomPainterJob(settings, painter)
    job.renderSynchronously()
    painter.end()
    return job


def render_anew(settings: QgsMapSettings) -> QgsMapRendererParallelJob:
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    return job


def least_time(
    layer: QgsVectorLayer, window: QgsRectangle, render: Callable[[QgsMapSettings], QgsMapRendererJob]
) -> float:
    times = []
    for run in range(RUNS):
        # Each run pans by a pixel, so that no reader can give its last answer again.
        shift = run * window.width() / PIXELS
        moved = QgsRectangle(window.xMinimum() + shift, window.yMinimum(), window.xMaximum() + shift, window.yMaximum())
        settings = settings_make(layer, moved)
        start = time.perf_counter()
        job = render(settings)
        times.append(time.perf_counter() - start)
        if job.errors():
            sys.exit(job.errors()[0].message)
    return min(times)


def render_times(path: str, window: QgsRectangle, pictures: List[str]) -> List[float]:
    layer = layer_load(path)
    image = QImage(settings_make(layer, window).outputSize(), QImage.Format_ARGB32_Premultiplied)
    times = [least_time(layer, window, partial(render_into, image)), least_time(layer, window, render_anew)]
    for picture in pictures:
        image.save(picture)
    drawing_detach_all()
    return times


def main() -> None:
    if len(sys.argv) not in (6, 7):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as profile:
        os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile, XDG_RUNTIME_DIR=profile)
        application = QgsApplication([], False)
        application.initQgis()
        print(*render_times(sys.argv[1], QgsRectangle(*map(float, sys.argv[2:6])), sys.argv[6:]))
        application.exitQgis()


if __name__ == "__main__":
    main()
