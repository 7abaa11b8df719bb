"""What the QGIS tests share: the application offscreen, the plugin from the build's zip, maps and pictures."""

import atexit
import functools
import os
import sys
import tempfile
import zipfile
from unittest import mock

import numpy as np
import pytest
from osgeo import gdal, ogr

import support

os.environ["QT_QPA_PLATFORM"] = "offscreen"
core = pytest.importorskip("qgis.core", reason="needs python3-qgis")
QtCore = pytest.importorskip("qgis.PyQt.QtCore")
QtGui = pytest.importorskip("qgis.PyQt.QtGui")

WORLD = (0, 40, 20, 60)
BEACH = (15.6, 49.6, 16.4, 50.4)
INLAND = (6, 49.9, 6.2, 50.1)
PIXELS = 300
# The vertices of `island()`: the islet's, and all. Each half has a shore, the border and a closing vertex.
ISLET = 51
EXACT = 2 * (9998 + 4000 + 1) + 3001 + ISLET


@functools.cache
def application():
    """Starts QGIS once, with an empty profile into which the plugin is unpacked."""
    profile = tempfile.TemporaryDirectory()
    with mock.patch.dict(os.environ, QGIS_CUSTOM_CONFIG_PATH=profile.name, XDG_RUNTIME_DIR=profile.name):
        started = core.QgsApplication([], True, profile.name)
        started.initQgis()
    atexit.register(started.exitQgis)
    with zipfile.ZipFile(support.BUILD / "pstx-qgis.zip") as archive:
        archive.extractall(profile.name)
    sys.path.append(profile.name)
    return started, profile


@pytest.fixture(name="project")
def project_fixture():
    application()
    yield core.QgsProject.instance()
    core.QgsProject.instance().clear()
    gdal.SetConfigOption("SHAPE_ENCODING", None)  # QGIS's writer leaves it set, for all the tests that follow.


@pytest.fixture(name="plugin")
def plugin_fixture(project):
    import pstx

    iface = mock.Mock(**{"activeLayer.return_value": None, "mapCanvas.return_value.scale.return_value": 1e6})
    plugin = pstx.classFactory(iface)
    plugin.initGui()
    with mock.patch("pstx.drawing.QgsMessageLog") as log:
        yield plugin
    plugin.unload()
    assert [call for call in log.logMessage.call_args_list if call.args[2] != core.Qgis.Info] == []


def shore(radius, first, last, count):
    angles = np.linspace(first, last, count)
    radii = radius * (1 + 0.05 * np.sin(9 * angles) + 0.01 * np.sin(131 * angles) + 0.001 * np.sin(1709 * angles))
    return np.column_stack([10 + radii * np.cos(angles), 50 + radii * np.sin(angles)])


def ring(*pieces):
    points = np.vstack(pieces).tolist()
    return support.path_text(points + points[:1])


@functools.cache
def island():
    """Two halves that share a wavy border, the northern with a lake, and an islet."""
    north, south = shore(6, 0, np.pi, 10000), shore(6, np.pi, 2 * np.pi, 10000)
    x = np.linspace(north[-1, 0], north[0, 0], 4000)
    border = np.column_stack([x, 50 + 0.1 * np.sin(x - x[0]) * np.sin(x - x[-1]) * np.sin(5 * x) ** 2 * (x > 7)])
    lake = shore(1, 0, 6.28, 3000) + (0, 3)
    halves = [f"POLYGON({ring(north[1:-1], border)},{ring(lake)})", f"POLYGON({ring(south[1:-1], border[::-1])})"]
    return halves + [support.circle(18, 58, 0.01, 50)]


@functools.cache
def files():
    """The island as PSTX, and as the GeoPackage whose picture is the oracle."""
    return support.write_with_oracle(application()[1].name, island(), kind=ogr.wkbPolygon, crs="EPSG:4326")


def fill(**properties):
    return core.QgsFillSymbol.createSimple({"color": "#c8c8c8", "outline_color": "black", **properties})


def layer_add(project, source, symbol=None):
    layer = core.QgsVectorLayer(str(source), "layer", "ogr")
    assert layer.isValid()
    if symbol or layer.geometryType() == core.QgsWkbTypes.PolygonGeometry:
        layer.setRenderer(core.QgsSingleSymbolRenderer(symbol or fill()))
    return project.addMapLayer(layer)


def labels_set(layer, field, **settings):
    labels = core.QgsPalLayerSettings()
    labels.fieldName = field
    for name, value in settings.items():
        setattr(labels, name, value)
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def settings_make(layer, window=WORLD, crs="EPSG:4326", density=1, rotation=0):
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem(crs))
    settings.setOutputSize(QtCore.QSize(PIXELS, PIXELS))
    settings.setOutputDpi(96)
    settings.setDevicePixelRatio(density)
    settings.setExtent(core.QgsRectangle(*window))
    settings.setRotation(rotation)
    settings.setFlag(core.QgsMapSettings.UseRenderingOptimization, False)
    return settings


def pixels(image):
    image = image.convertToFormat(QtGui.QImage.Format_RGB32)
    data = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def render(layer, *arguments, **keywords):
    job = core.QgsMapRendererParallelJob(settings_make(layer, *arguments, **keywords))
    job.start()
    job.waitForFinished()
    assert not job.errors()
    return pixels(job.renderedImage())


def pixels_astray(picture, other, reach=2):
    """Counts the pixels that differ where the other picture is of one colour for `reach` pixels around."""
    padded = np.pad(other, ((reach, reach), (reach, reach), (0, 0)), "edge")
    height, width, _ = picture.shape
    near = [padded[y : y + height, x : x + width] for y, x in np.ndindex(2 * reach + 1, 2 * reach + 1)]
    plain = (functools.reduce(np.minimum, near) == functools.reduce(np.maximum, near)).all(axis=2)
    return int((plain & (np.abs(picture - other) > 2).any(axis=2)).sum())


def assert_alike(picture, oracle):
    """An outline's shade depends on how it falls on the pixels, so along outlines shades are compared on average."""
    assert (oracle < 250).any()
    assert (pixels_astray(picture, oracle), pixels_astray(oracle, picture)) == (0, 0)
    assert np.abs(picture - oracle).mean() < 2


class Spy(core.QgsFeatureRendererGenerator):
    """Asks for the same window straight after the layer's own renderer, and notes what comes."""

    def __init__(self, layer):
        super().__init__()
        self.vertices = self.features = self.resolution = None
        layer.addFeatureRendererGenerator(self)

    def id(self):
        return "spy"

    def level(self):
        return 1

    def createRenderer(self):
        self.vertices = self.features = 0
        return SpyRenderer(self)


class SpyRenderer(core.QgsFeatureRenderer):
    def __init__(self, spy):
        super().__init__("spy")
        self.spy = spy

    def usedAttributes(self, context):
        return set()

    def renderFeature(self, feature, *_):
        self.spy.features += 1
        self.spy.vertices += feature.geometry().constGet().nCoordinates()
        self.spy.resolution = float(gdal.GetThreadLocalConfigOption("OGR_PSTX_VIEW", "0").split()[0])
        return False


def algorithm_run(name, values, feedback=None):
    context = core.QgsProcessingContext()
    context.setProject(core.QgsProject.instance())
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(name)
    return algorithm.run(values, context, feedback or core.QgsProcessingFeedback(), {}, False)[0]


def vertices(features):
    return sum(feature.geometry().constGet().nCoordinates() for feature in features)


def wkbs(features):
    return [bytes(feature.geometry().asWkb()) for feature in features]
