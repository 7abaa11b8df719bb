"""Files as people bring them: through .pstx each gives what it gives through GeoPackage, or more."""

import json
import os
import shutil
import sys
import zipfile

import pytest
from osgeo import gdal, ogr

from support import GDAL, add, answer_wkbs, box, circle, close, create, file_rows, layer_make, read, run, shapes, write


def description(path):
    """GeoPackage gives NULL for an unset value, so the two are one here."""
    dataset = read(path)
    layer = dataset.GetLayer(0)
    crs = layer.GetSpatialRef()
    return {
        "fields": [(field.GetName(), field.GetType(), field.GetSubType()) for field in layer.schema],
        "crs": crs and crs.GetAuthorityCode(None),
        "features": [(f.GetFID(), f.items(), f.geometry() and f.geometry().ExportToIsoWkt()) for f in layer],
    }


def through_both(source, *arguments):
    targets = [os.path.join(os.path.dirname(source), "out." + extension) for extension in ("pstx", "gpkg")]
    for target in targets:
        run("ogr2ogr", target, source, *arguments)
    found = description(targets[0])
    assert found == description(targets[1])
    return found["features"]


def test_shapefile_of_mixed_types(tmp_path):
    wkts = [box(0, 0, 1, 1), "MULTIPOLYGON(((2 2,2 3,3 3,2 2)),((5 5,5 6,6 6,5 5)))", None]
    features = through_both(write(tmp_path / "a.shp", wkts, "ESRI Shapefile", kind=ogr.wkbPolygon, crs="EPSG:2056"))
    assert [wkt and wkt.split()[0] for _, _, wkt in features] == ["POLYGON", "MULTIPOLYGON", None]


@pytest.mark.parametrize("encoding, text", [("CP1250", "Łódź"), ("CP932", "東京"), ("ISO-8859-1", "Zürich")])
def test_shapefile_in_a_legacy_encoding(tmp_path, encoding, text):
    dataset = create(tmp_path / "a.shp", "ESRI Shapefile")
    layer = layer_make(dataset, crs="EPSG:4326", fields=[(text, ogr.OFTString)], options=[f"ENCODING={encoding}"])
    add(layer, "POINT(1 2)", **{text: text})
    close(dataset)
    assert through_both(tmp_path / "a.shp")[0][1] == {text: text}


def test_csv_with_wkt(tmp_path):
    source = tmp_path / "a.csv"
    source.write_text('\ufeffWKT;name;size;day\r\n"POINT Z(1 2 3)";"a;b";1.5;2024-03-01\r\n;007;;\r\n', "utf-8")
    features = through_both(source, "-oo", "AUTODETECT_TYPE=YES", "-a_srs", "EPSG:4326")
    assert [(values["name"], wkt) for _, values, wkt in features] == [("a;b", "POINT Z (1 2 3)"), ("007", None)]


def geojson_write(path, *properties):
    point = {"type": "Point", "coordinates": [120, 30]}
    features = [{"type": "Feature", "properties": each, "geometry": point} for each in properties]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_geojson(tmp_path):
    first = {"id": 10, "flag": True, "big": 2**40, "nested": {"a": 1}, "when": "2024-03-01T00:10:00.123Z"}
    features = through_both(geojson_write(tmp_path / "a.geojson", first, {"id": 20, "flag": None}))
    assert [fid for fid, _, _ in features] == [10, 20]


def test_geojson_that_geopackage_cannot_hold(path, tmp_path):
    properties = {"fid": "way/1", "geom": "text", "lanes": [1, 2], "tags": ["x", "y"]}
    source = geojson_write(tmp_path / "a.geojson", properties, properties)
    run("ogr2ogr", path, source)
    assert [found[1:] for found in file_rows(path)] == [found[1:] for found in file_rows(source)]


@pytest.mark.parametrize("name", ["with space.pstx", "Łódź 東京.pstx", "100%s 'a' #1?.PSTX", "no_extension"])
def test_odd_paths(tmp_path, name):
    source = write(tmp_path / "a.gpkg", shapes(5), "GPKG")
    (tmp_path / "é è").mkdir()
    run("ogr2ogr", "-f", "PSTX", "é è/" + name, source, cwd=tmp_path)
    assert file_rows(tmp_path / "é è" / name) == file_rows(source)


def test_missing_folder_is_named(tmp_path):
    result = run("ogr2ogr", tmp_path / "none" / "a.pstx", write(tmp_path / "a.gpkg", [], "GPKG"), check=False)
    assert result.returncode != 0 and "No such file" in result.stderr


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_zip_and_memory(path, tmp_path, compression):
    write(path, shapes(500))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", compression) as archive:
        archive.write(path, "a.pstx")
    gdal.VectorTranslate("/vsimem/copy.pstx", path)
    for options in ({}, {"RESOLUTION": 2}):
        expected = file_rows(path, **options)
        assert file_rows(f"/vsizip/{tmp_path}/a.zip/a.pstx", **options) == expected
        assert file_rows("/vsimem/copy.pstx", **options) == expected
    gdal.Unlink("/vsimem/copy.pstx")


@pytest.fixture
def discs(tmp_path):
    """A GeoPackage of discs that do not touch."""
    wkts = [circle(5 + 10 * x, 5 + 10 * y, 4, 500) for x in range(10) for y in range(6)]
    return write(tmp_path / "discs.gpkg", wkts, "GPKG", kind=ogr.wkbPolygon, crs="EPSG:2056")


@pytest.mark.skipif(GDAL < (3, 11), reason="needs GDAL 3.11")
def test_gdal_vector_convert(discs, tmp_path):
    stored, view = tmp_path / "a.pstx", tmp_path / "view.gpkg"
    run("gdal", "vector", "convert", discs, stored)
    assert file_rows(stored) == file_rows(discs)
    run("gdal", "vector", "convert", "--oo", "RESOLUTION=50cm", stored, view)
    assert answer_wkbs(view) == answer_wkbs(stored, RESOLUTION=0.5)


@pytest.mark.skipif(GDAL < (3, 8), reason="needs GDAL 3.8")
def test_ogr2ogr_takes_its_arrow_path(discs, tmp_path):
    stored, view = tmp_path / "a.pstx", tmp_path / "view.gpkg"
    window = (20, 20, 60, 50)
    for arguments in ([stored, discs], [view, stored, "-oo", "RESOLUTION=50cm", "-spat", *window]):
        assert "Using WriteArrowBatch" in run("ogr2ogr", "--debug", "on", *arguments).stderr
    assert file_rows(stored) == file_rows(discs)
    assert answer_wkbs(view) == answer_wkbs(stored, window, RESOLUTION=0.5)


COMMA_SCRIPT = """
import locale, sys
from osgeo import ogr
from support import *
locale.setlocale(locale.LC_ALL, "comma")
assert locale.localeconv()["decimal_point"] == ","
crs = crs_make("EPSG:32632")
crs.SetCoordinateEpoch(2021.25)
dataset = update(write(sys.argv[1], ["POINT(0.5 0.5)"], crs=crs))
dataset.AddFieldDomain(ogr.CreateRangeFieldDomain("r", "", ogr.OFTReal, 0, 0.5, True, 1.5, True))
close(dataset)
print(statement(read(sys.argv[1], RESOLUTION="2.5m", MARGIN="1.5"), "PSTX EXPLAIN a")[0]["resolution"])
"""


def test_decimal_comma_locale(path, tmp_path):
    if not shutil.which("localedef") or not os.path.exists("/usr/share/i18n/locales/de_DE"):
        pytest.skip("needs the locales package")
    run("localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "comma")
    environment = {**os.environ, "LOCPATH": str(tmp_path), "PYTHONPATH": os.path.dirname(__file__)}
    assert run(sys.executable, "-c", COMMA_SCRIPT, path, env=environment).stdout == "2.5\n"
    dataset = read(path)
    assert dataset.GetLayer(0).GetSpatialRef().GetCoordinateEpoch() == 2021.25
    assert dataset.GetFieldDomain("r").GetMaxAsDouble() == 1.5
