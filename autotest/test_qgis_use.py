"""QGIS with the driver alone, and all of the plugin but its pictures and algorithms."""

import configparser
import gc
import os
import shutil
import sys
from pathlib import Path

import pytest
from osgeo import gdal

import support
from qgis_support import BEACH, EXACT, WORLD, QtCore, QtGui, Spy, application, assert_alike, core, files, layer_add
from qgis_support import algorithm_run, labels_set, render, settings_make, vertices, wkbs
from qgis_support import plugin_fixture, project_fixture  # noqa: F401


@pytest.fixture
def copy(project, path):
    return shutil.copy(files()[0], path)


def test_browser_lists_the_file(copy):
    folder = core.QgsDirectoryItem(None, "folder", os.path.dirname(copy))
    assert [item.name() for item in folder.createChildren()] == ["a.pstx"]
    assert "*.pstx" in core.QgsProviderRegistry.instance().fileVectorFilters()


def test_driver_alone_is_exact(project):
    layer, oracle = (layer_add(project, path) for path in files())
    assert (render(layer) == render(oracle)).all()
    request = core.QgsFeatureRequest(core.QgsRectangle(10, 47, 10.1, 47.1))
    request.setFlags(core.QgsFeatureRequest.ExactIntersect)
    assert [feature.attributes() for feature in layer.getFeatures(request)] == [[2, 2, "#2"]]
    assert wkbs(layer.getFeatures(request)) == wkbs(oracle.getFeatures(request))


@pytest.mark.parametrize("window", [WORLD, BEACH])
def test_driver_alone_with_open_options_is_fast_and_read_only(project, window):
    layer = layer_add(project, files()[0] + "|layername=a|option:RESOLUTION=AUTO|option:METHOD=DRAW")
    spy = Spy(layer)
    assert_alike(render(layer, window), render(layer_add(project, files()[1]), window))
    assert 0 < spy.vertices < EXACT * 0.75
    assert not layer.startEditing()


def test_driver_alone_edits(project, copy):
    layer = layer_add(project, copy)
    before = render(layer)
    with core.edit(layer):
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(support.box(1, 41, 2, 42)))
        feature["s"] = "Tromsø"
        assert layer.addFeature(feature) and layer.deleteFeature(2) and layer.changeAttributeValue(1, 1, 7)
    expected = [[1, 7, "#1"], [3, 3, "#3"], [4, core.NULL, "Tromsø"]]
    assert [feature.attributes() for feature in layer.getFeatures()] == expected
    assert support.file_fids(copy) == [1, 3, 4]
    assert (render(layer) != before).any()


def render_here(layer):
    """On this thread, so that what the render leaves behind meets the test's own reads."""
    image = QtGui.QImage(300, 300, QtGui.QImage.Format_ARGB32)
    painter = QtGui.QPainter(image)
    core.QgsMapRendererCustomPainterJob(settings_make(layer), painter).renderSynchronously()
    painter.end()


def test_all_but_drawing_is_exact(project, plugin, tmp_path):
    layer, oracle = (layer_add(project, path) for path in files())
    spy, shown = Spy(layer), settings_make(layer).visibleExtent()
    render_here(layer)
    assert 0 < spy.vertices < EXACT / 4
    assert wkbs(layer.getFeatures(shown)) == wkbs(oracle.getFeatures())

    vertex = core.QgsPointXY(oracle.getFeature(1).geometry().vertexAt(1234))
    locator = core.QgsPointLocator(layer, layer.crs(), project.transformContext(), shown)
    assert locator.nearestVertex(vertex, 0.1).distance() == 0

    options = core.QgsVectorFileWriter.SaveVectorOptions()
    options.filterExtent = shown
    exported = str(tmp_path / "exported.gpkg")
    core.QgsVectorFileWriter.writeAsVectorFormatV3(layer, exported, project.transformContext(), options)
    assert wkbs(layer_add(project, exported).getFeatures()) == wkbs(oracle.getFeatures())

    from qgis.analysis import QgsNativeAlgorithms

    core.QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
    extracted = str(tmp_path / "extracted.gpkg")
    algorithm_run("native:extractbyextent", {"INPUT": layer, "EXTENT": shown, "OUTPUT": extracted})
    assert wkbs(layer_add(project, extracted).getFeatures()) == wkbs(oracle.getFeatures())

    layer.selectByRect(shown)
    assert vertices(layer.selectedFeatures()) == EXACT


@pytest.mark.filterwarnings("ignore:QgsVectorLayer.splitFeatures")
def test_split_after_a_zoomed_out_render_saves_exact_vertices(project, plugin, copy, tmp_path):
    saved = []
    for path in (copy, shutil.copy(files()[1], tmp_path)):
        layer = layer_add(project, path)
        render(layer)
        render_here(layer)
        with core.edit(layer):
            # The blade's box is the very extent that was drawn.
            assert layer.splitFeatures([core.QgsPointXY(0, 40), core.QgsPointXY(20, 60)]) == 0
        saved.append(sorted(wkb for _, _, wkb in support.file_rows(path)))
    assert saved[0] == saved[1] and len(saved[0]) > 3
    layer = layer_add(project, copy)
    assert_alike(render(layer), render(layer_add(project, path)))


class Canceller(Spy):
    """Stops the render between the plugin's announcement and the layer's own query."""

    def level(self):
        return -0.5

    def createRenderer(self):
        renderer = super().createRenderer()
        renderer.startRender = lambda context, fields: context.setRenderingStopped(True)
        return renderer


def test_cancelled_render_leaves_reads_exact(project, plugin):
    layer = layer_add(project, files()[0])
    gdal.SetThreadLocalConfigOption("OGR_PSTX_VIEW", None)
    Canceller(layer)
    render_here(layer)
    assert gdal.GetThreadLocalConfigOption("OGR_PSTX_VIEW", None)
    assert vertices(layer.getFeatures(settings_make(layer).visibleExtent())) == EXACT

    layer.removeFeatureRendererGenerator("spy")
    for _ in range(20):
        job = core.QgsMapRendererParallelJob(settings_make(layer))
        job.start()
        job.cancel()
    layer.startEditing()
    spy = Spy(layer)
    for draw in (render, render_here):
        draw(layer)
        assert spy.vertices == EXACT


def is_fast(layer):
    layer.removeFeatureRendererGenerator("spy")
    spy = Spy(layer)
    render(layer)
    assert spy.vertices == EXACT or 0 < spy.vertices < EXACT / 4
    return spy.vertices < EXACT


def test_switch_is_per_layer_and_saved_with_the_project(project, plugin, tmp_path):
    layers = [layer_add(project, files()[0]) for _ in range(2)]
    plugin.iface.activeLayer.return_value = layers[1]
    plugin.switch_show()
    assert plugin.switch.isChecked()
    plugin.switch.trigger()
    assert [is_fast(layer) for layer in layers] == [True, False]

    ids = [layer.id() for layer in layers]
    assert project.write(str(tmp_path / "map.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "map.qgz"))
    # In the desktop program, no Python object need stand for a layer.
    plugin.iface.reset_mock()
    gc.collect()
    layers = [project.mapLayer(each) for each in ids]
    assert [is_fast(layer) for layer in layers] == [True, False]

    plugin.iface.activeLayer.return_value = layers[1]
    plugin.switch_show()
    assert not plugin.switch.isChecked()
    plugin.switch.trigger()
    assert is_fast(layers[1])


def test_plugin_follows_layers(project, plugin):
    layer = layer_add(project, files()[1])
    assert not is_fast(layer)
    layer.setDataSource(files()[0], "layer", "ogr")
    assert is_fast(layer)
    assert is_fast(project.addMapLayer(layer.clone()))
    plugin.unload()
    assert not is_fast(layer)
    plugin.initGui()
    assert is_fast(layer)


def test_indicator_tells_why_a_layer_is_not_fast(project, plugin):
    from qgis.gui import QgsLayerTreeView

    view = plugin.indicators.view = QgsLayerTreeView()
    model = core.QgsLayerTreeModel(project.layerTreeRoot())
    view.setModel(model)

    def tooltips(layer):
        QtCore.QCoreApplication.processEvents()
        shown = view.indicators(project.layerTreeRoot().findLayer(layer))
        assert all(not each.icon().pixmap(16).isNull() for each in shown)
        return [each.toolTip().removeprefix("<b>PSTX</b><br>") for each in shown]

    layer, other = (layer_add(project, path) for path in files())
    assert tooltips(other) == [] and tooltips(layer) == ["Drawn fast, from geometry simplified to the pixel."]
    labels_set(layer, "'<i>' || $area", isExpression=True)
    layer.triggerRepaint()
    cause = "the expression &#x27;&lt;i&gt;&#x27; || $area in its labels"
    assert tooltips(layer) == [f"Drawn from exact geometry, because of {cause}."]
    layer.startEditing()
    assert tooltips(layer) == ["Drawn from exact geometry, because of editing."]
    layer.rollBack()
    layer.setLabelsEnabled(False)
    layer.setFeatureBlendMode(QtGui.QPainter.CompositionMode_Multiply)
    layer.triggerRepaint()
    assert "All small features are read" in tooltips(layer)[0]
    assert "its open options" in tooltips(layer_add(project, files()[0] + "|option:RESOLUTION=AUTO"))[0]

    # Dragging a layer makes a new node for it.
    node = project.layerTreeRoot().findLayer(layer)
    project.layerTreeRoot().addGroup("group").addChildNode(node.clone())
    project.layerTreeRoot().removeChildNode(node)
    assert len(tooltips(layer)) == 1
    plugin.unload()
    assert tooltips(layer) == []
    plugin.initGui()


def test_zip_describes_the_plugin(plugin):
    metadata = configparser.ConfigParser()
    metadata.read(Path(sys.modules["pstx"].__file__).with_name("metadata.txt"))
    assert metadata["general"]["version"] == gdal.GetDriverByName("PSTX").GetMetadataItem("PSTX_VERSION")


WITHOUT_DRIVER = """
from unittest import mock
from qgis.core import QgsApplication
application = QgsApplication([], True)
import pstx
plugin = pstx.classFactory(mock.Mock(**{"activeLayer.return_value": None}))
plugin.initGui()
print(plugin.iface.messageBar().pushMessage.call_args.args[1])
print(*application.processingRegistry().algorithmById("pstx:convert").canExecute())
plugin.unload()
"""


def test_missing_driver_is_explained(plugin, tmp_path):
    plugin.iface.messageBar().pushMessage.assert_not_called()
    places = dict.fromkeys(["GDAL_DRIVER_PATH", "QGIS_CUSTOM_CONFIG_PATH", "XDG_RUNTIME_DIR"], str(tmp_path))
    environment = {**os.environ, **places, "PYTHONPATH": application()[1].name}
    bar, algorithm = support.run(sys.executable, "-c", WITHOUT_DRIVER, env=environment).stdout.splitlines()
    assert "driver is missing" in bar and "GDAL {}.{},".format(*support.GDAL) in bar and "GDAL_DRIVER_PATH" in bar
    assert algorithm == "False " + bar
