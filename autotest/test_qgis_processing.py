"""The plugin's algorithms in the Processing Toolbox."""

import shutil
from pathlib import Path

import pytest
from osgeo import ogr

import support
from qgis_support import EXACT, QtCore, algorithm_run, core, files, layer_add, vertices
from qgis_support import plugin_fixture, project_fixture  # noqa: F401


@pytest.fixture
def many(project, tmp_path):
    """The last is invalid, which Processing would refuse by default."""
    wkts = [support.circle(i, i, 1, 9) for i in range(499)] + ["POLYGON((0 0,1 1,1 0,0 1,0 0))"]
    path = support.write(tmp_path / "many.gpkg", wkts, "GPKG", kind=ogr.wkbPolygon, crs="EPSG:2056")
    dataset = support.update(path)
    dataset.GetLayer(0).DeleteFeature(7)
    support.close(dataset)
    return path


def test_convert(plugin, many, tmp_path):
    feedback, progress, target = core.QgsProcessingFeedback(), [], str(tmp_path / "Tromsø fjord.pstx")
    feedback.progressChanged.connect(progress.append, QtCore.Qt.DirectConnection)
    values = {"INPUT": many, "PRIORITY_FIELD": "n", "OUTPUT": target}
    assert algorithm_run("pstx:convert", values, feedback) == {"OUTPUT": target}
    expected = [(fid, {"fid": str(fid), **fields}, wkb) for fid, fields, wkb in support.file_rows(many)]
    assert support.file_rows(target) == expected
    assert progress == sorted(progress) and len(set(progress)) > 50 and progress[-1] == 100
    dataset = support.read(target, RESOLUTION=1e5, SMALL_FEATURES="THIN")
    assert dataset.GetLayer("Tromsø fjord").GetSpatialRef().GetAuthorityCode(None) == "2056"
    assert max(support.fids(dataset.GetLayer(0))) == 500


def test_cancelled_convert_keeps_the_old_file(plugin, many, path):
    shutil.copy(files()[0], path)
    before = {each: each.read_bytes() for each in Path(path).parent.glob("*.pstx*")}
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done > 30 and feedback.cancel(), QtCore.Qt.DirectConnection)
    assert algorithm_run("pstx:convert", {"INPUT": many, "OUTPUT": path}, feedback) == {}
    assert 30 < feedback.progress() < 40
    assert {each: each.read_bytes() for each in Path(path).parent.glob("*pstx*")} == before


def test_convert_names_a_folder_that_is_missing(plugin, many, tmp_path):
    with pytest.raises(core.QgsProcessingException, match="Cannot write .*nowhere.*No such file"):
        algorithm_run("pstx:convert", {"INPUT": many, "OUTPUT": str(tmp_path / "nowhere" / "a.pstx")})


def test_convert_writes_only_pstx(plugin, many, tmp_path):
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("pstx:convert")
    context = core.QgsProcessingContext()
    for target, is_good in (("a.PSTX", True), ("a.gpkg", False), ("TEMPORARY_OUTPUT", True)):
        assert algorithm.checkParameterValues({"INPUT": many, "OUTPUT": target}, context)[0] == is_good
    assert algorithm_run("pstx:convert", {"INPUT": many, "OUTPUT": "TEMPORARY_OUTPUT"})["OUTPUT"].endswith(".pstx")


def simplify(source, folder, feedback=None, **values):
    target = str(folder / "simplified.gpkg")
    assert algorithm_run("pstx:simplify", {"INPUT": source, "OUTPUT": target, **values}, feedback) == {"OUTPUT": target}
    return core.QgsVectorLayer(target)


@pytest.mark.parametrize("window", [None, (8, 48, 17, 59)])
@pytest.mark.parametrize("number, method", enumerate(["PRESERVE", "VALID", "DRAW"]))
@pytest.mark.parametrize("source", [0, 1], ids=["pstx", "gpkg"])
def test_simplify_gives_the_drivers_answer(plugin, tmp_path, source, number, method, window):
    extent = window and core.QgsRectangle(*window)
    result = simplify(files()[source], tmp_path, RESOLUTION=0.02, METHOD=number, EXTENT=extent)
    expected = support.answer(files()[0], window, RESOLUTION=0.02, METHOD=method, SMALL_FEATURES="KEEP", MARGIN=0)
    found = {f["n"]: (f["s"], bytes(f.geometry().asWkb())) for f in result.getFeatures()}
    assert found == {fid: (f"#{fid}", geometry.ExportToIsoWkb()) for fid, geometry in expected.items()}
    assert len(found) == (2 if window else 3) and 0 < vertices(result.getFeatures()) < EXACT / 4
    assert result.crs().authid() == "EPSG:4326"


def test_simplify_keeps_heights_values_and_features_without_geometry(plugin, project):
    layer = project.addMapLayer(core.QgsVectorLayer("LineStringZM?field=day:date&field=s:string", "a", "memory"))
    layer.startEditing()  # Features that are not saved have negative ids.
    rows = [[QtCore.QDate(2020, 1, 2), "Tromsø"], [core.NULL, ""]]
    for row, wkt in zip(rows, ("LineStringZM (1 1 5 6, 2 1.01 7 8, 3 1 9 10, 3 9 0 0)", "")):
        feature = core.QgsFeature(layer.fields())
        feature.setAttributes(row)
        feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        layer.addFeature(feature)
    layer.addExpressionField("$length > 1", core.QgsField("is_long", QtCore.QVariant.Bool))
    context = core.QgsProcessingContext()
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById("pstx:simplify")
    values = {"INPUT": layer, "RESOLUTION": 0.1, "OUTPUT": "TEMPORARY_OUTPUT"}
    result = context.getMapLayer(algorithm.run(values, context, core.QgsProcessingFeedback(), {}, False)[0]["OUTPUT"])
    assert result.wkbType() == core.QgsWkbTypes.LineStringZM
    found = {f["s"]: (f.attributes(), f.geometry().asWkt().partition("(")[2]) for f in result.getFeatures()}
    assert found == {"Tromsø": ([*rows[0], True], "1 1 5 6, 3 1 9 10, 3 9 0 0)"), "": ([*rows[1], core.NULL], "")}


def test_simplify_takes_a_pstx_layer_as_qgis_holds_it(plugin, project, path, tmp_path):
    layer = layer_add(project, shutil.copy(files()[0], path))
    layer.selectByIds([2])
    selected = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert [f["n"] for f in simplify(selected, tmp_path).getFeatures()] == [2]
    layer.startEditing()
    layer.changeGeometry(3, core.QgsGeometry.fromWkt(support.box(1, 41, 3, 42)))
    assert [f.geometry().area() for f in simplify(layer, tmp_path).getFeatures() if f["n"] == 3] == [2]


def test_simplify_shows_progress_and_can_be_cancelled(plugin, many, tmp_path):
    feedback, progress = core.QgsProcessingFeedback(), []
    feedback.progressChanged.connect(progress.append, QtCore.Qt.DirectConnection)
    assert simplify(many, tmp_path, feedback).featureCount() == 499
    assert progress == sorted(progress) and len(set(progress)) > 50 and progress[-1] == 100

    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda done: done > 30 and feedback.cancel(), QtCore.Qt.DirectConnection)
    assert algorithm_run("pstx:simplify", {"INPUT": many, "OUTPUT": str(tmp_path / "no.gpkg")}, feedback) == {}
    assert feedback.progress() < 40 and not (tmp_path / "no.gpkg").exists()
