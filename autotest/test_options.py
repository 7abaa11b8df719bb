"""Open options, layer creation options and configuration options, with their errors."""

import math
import re
import threading

import pytest
from osgeo import gdal, ogr

from support import (GDAL, add, box, circle, close, configured, create, fids, file_rows, layer_make, messages, read,
                     refused, rows, run, shapes, statement, write)


def resolution(path, spatial_filter=None, layer="a", **options):
    return statement(read(path, **options), f"PSTX EXPLAIN {layer}", spatial_filter)[0]["resolution"]


@pytest.fixture(scope="module")
def metric(tmp_path_factory):
    return write(tmp_path_factory.mktemp("metric") / "a.pstx", [box(0, 0, 4096, 1024)], crs="EPSG:32632")


@pytest.mark.parametrize("text, expected", [
    ("25", 25), (" 2.5 ", 2.5), (".5", 0.5), ("+5", 5), ("1e-3", 0.001), ("1E3m", 1000), ("0", 0), ("0m", 0),
    ("25m", 25), ("25 M", 25), ("2km", 2000), ("2 Km", 2000), ("80ft", 24.384), ("1mi", 1609.344), ("50cm", 0.5),
    ("3937us-ft", 1200), ("1 000 m", 1000), ("1:50000", 20), ("1:50 000", 20), ("1:50,000", 20), ("1 : 50'000", 20),
    ("1:1\u202f000\u00a0000", 400), ("1:1,000,000", 400), ("1024px", 4), ("1024 PX", 4), ("AUTO", 2), (" auto ", 2),
])
def test_resolution_spellings(metric, text, expected):
    assert resolution(metric, RESOLUTION=text) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("option, text, cause", [
    *[("RESOLUTION", text, "ambiguous") for text in ("2,5", "1,000", "2 5", "1.000.000", "1:50.000", "1:2,5", "2,5km")],
    *[("RESOLUTION", text, "negative") for text in ("-1", "-5m", "1:-5")],
    *[("RESOLUTION", text, "not finite") for text in ("inf", "NaN", "1e999", "1e308km")],
    *[("RESOLUTION", text, "not a number") for text in ("", "fine", "m", ".")],
    ("RESOLUTION", "5 parsecs", "unit"), ("RESOLUTION", "0x10", "unit"), ("RESOLUTION", "0px", "one pixel"),
    ("RESOLUTION", "1:0", "1:50000"), ("RESOLUTION", "2:50000", "1:50000"), ("RESOLUTION", "1:500m", "1:50000"),
    ("METHOD", "FAST", "none of VALID"), ("SMALL_FEATURES", "ALL", "KEEP, THIN"), ("CLIP", "maybe", "YES nor NO"),
    ("MARGIN", "-1", "negative"), ("MARGIN", "2,5", "ambiguous"), ("MARGIN", "8m", "no unit"),
])
def test_bad_value_names_option_and_cause(metric, option, text, cause):
    with refused(f"{option}={re.escape(text)} .*{cause}"):
        read(metric, **{option: text})


def test_length_goes_through_the_crs(tmp_path):
    feet = write(tmp_path / "feet.pstx", ["POINT(0 0)"], crs="EPSG:2263")
    assert resolution(feet, RESOLUTION="1200m") == pytest.approx(3937)
    # A degree is at most 111,694 m long, along a meridian at the pole.
    degrees = write(tmp_path / "degrees.pstx", ["POINT(0 0)"], crs="EPSG:4326")
    assert resolution(degrees, RESOLUTION="111694m") == pytest.approx(1, rel=1e-6)
    grads = write(tmp_path / "grads.pstx", ["POINT(0 0)"], crs="EPSG:4807")
    assert resolution(grads, RESOLUTION="111694m") == pytest.approx(10 / 9, rel=1e-4)


def test_length_without_crs_fails_only_where_it_must(path, tmp_path):
    with refused("RESOLUTION.*no CRS"):
        read(write(tmp_path / "bare.pstx", ["POINT(0 0)"]), RESOLUTION="1:50000")
    dataset = create(path)
    add(layer_make(dataset, "bare"), "POINT(0 0)")
    add(layer_make(dataset, "placed", crs="EPSG:32632"), "POINT(0 0)")
    add(layer_make(dataset, "table", ogr.wkbNone))
    close(dataset)
    dataset = read(path, RESOLUTION="5m")
    assert fids(dataset.GetLayer("placed")) == fids(dataset.GetLayer("table")) == [1]
    with refused("RESOLUTION.*'bare'.*no CRS"):
        dataset.GetLayer("bare").GetNextFeature()


def test_pixels_follow_the_filter(metric):
    assert resolution(metric, box(0, 0, 10, 50), RESOLUTION="100px") == 0.5
    dataset = read(metric, RESOLUTION="1024px")
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(-math.inf, -math.inf, math.inf, math.inf)
    assert statement(dataset, "PSTX EXPLAIN a")[0]["resolution"] == 4
    layer.SetSpatialFilterRect(5, 5, 5, 5)
    assert statement(dataset, "PSTX EXPLAIN a")[0]["resolution"] == 0
    whole = layer.GetNextFeature()
    assert whole.GetGeometryRef().ExportToWkt() == "MULTIPOLYGON (((0 0,4096 0,4096 1024,0 1024,0 0)))"


@pytest.mark.parametrize("option", ["RESOLUTION=5", "RESOLUTION=AUTO", "CLIP=YES"])
def test_update_is_refused_when_geometry_is_reshaped(metric, option):
    with refused("update mode is refused"):
        gdal.OpenEx(metric, gdal.OF_VECTOR | gdal.OF_UPDATE, open_options=[option])
    with messages():
        assert gdal.OpenEx(metric, gdal.OF_VECTOR | gdal.OF_UPDATE, open_options=[option]) is None
        assert gdal.GetLastErrorType() == gdal.CE_Failure and "update mode is refused" in gdal.GetLastErrorMsg()
    # ogrinfo goes on read-only. Only in GDAL 3.6 is its first try known not to ask for errors.
    result = run("ogrinfo", metric, "-oo", option, "-sql", "PSTX EXPLAIN a", check=GDAL == (3, 6))
    assert "features (Integer64) = 1" in result.stdout


@pytest.mark.parametrize("stored, simplified, cut", [
    (ogr.wkbPointZM, ogr.wkbPointZM, ogr.wkbPointZM),
    (ogr.wkbMultiPoint25D, ogr.wkbMultiPoint25D, ogr.wkbMultiPoint25D),
    (ogr.wkbLineString25D, ogr.wkbMultiLineString, ogr.wkbMultiLineString25D),
    (ogr.wkbCompoundCurveM, ogr.wkbMultiLineString, ogr.wkbMultiLineStringM),
    (ogr.wkbPolygon, ogr.wkbMultiPolygon, ogr.wkbMultiPolygon),
    (ogr.wkbMultiSurface, ogr.wkbMultiPolygon, ogr.wkbMultiPolygon),
    (ogr.wkbTINZ, ogr.wkbMultiPolygon, ogr.wkbMultiPolygon25D),
    (ogr.wkbGeometryCollection, ogr.wkbGeometryCollection, ogr.wkbGeometryCollection),
    (ogr.wkbUnknown, ogr.wkbUnknown, ogr.wkbUnknown),
    (ogr.wkbNone, ogr.wkbNone, ogr.wkbNone),
])
def test_declared_type(path, stored, simplified, cut):
    write(path, [], kind=stored)
    datasets = [read(path), read(path, RESOLUTION=1), read(path, CLIP="YES")]
    assert [dataset.GetLayer(0).GetGeomType() for dataset in datasets] == [stored, simplified, cut]


@pytest.mark.parametrize("kind, wkt, count", [
    (ogr.wkbLineString25D, "LINESTRING Z(0 0 1,50 50 2)", 1),
    (ogr.wkbUnknown, "LINESTRING M(0 0 1,50 50 2)", 1),
    (ogr.wkbPoint25D, "POINT Z(0 0 1)", 0),
    (ogr.wkbLineString, "LINESTRING(0 0,50 50)", 0),
])
def test_dropping_z_or_m_warns_once(path, kind, wkt, count):
    dataset = read(write(path, [wkt, wkt], kind=kind), RESOLUTION=1)
    layer = dataset.GetLayer(0)
    with messages() as found:
        assert fids(layer) == [1, 2]
        layer.SetSpatialFilterRect(-1, -1, 10, 10)
        assert fids(layer) == [1, 2]
    assert len(found) == count and all("drops Z and M" in text for text in found)


def test_get_feature_is_exact(path):
    write(path, [circle(0, 0, 100, 500)])
    dataset = read(path, RESOLUTION=10)
    assert bytes(dataset.GetLayer(0).GetFeature(1).GetGeometryRef().ExportToIsoWkb()) == file_rows(path)[0][2]


def test_clip_and_margin_reach_the_core(path):
    write(path, [box(-1000, -1000, 1000, 1000)])

    def reach(**options):
        dataset = read(path, **options)
        dataset.GetLayer(0).SetSpatialFilterRect(0, 0, 10, 10)
        feature = dataset.GetLayer(0).GetNextFeature()
        return feature.GetGeometryRef().GetEnvelope()[1] - 10

    assert reach(CLIP="yes") == 0
    assert reach(RESOLUTION=1) == pytest.approx(8, abs=2)
    assert reach(RESOLUTION=1, MARGIN=50) == pytest.approx(50, abs=2)
    assert reach(RESOLUTION=1, CLIP="NO") == pytest.approx(990, abs=1)


@pytest.mark.parametrize("wkt, area", [
    ("POLYGON((0 0,10 10,10 0,0 10,0 0))", 50),
    ("MULTIPOLYGON(((0 0,6 0,6 6,0 6,0 0)),((3 3,9 3,9 9,3 9,3 3)))", 63),
    ("POLYGON((0 0,5 5,9 9,0 0))", 0),
    ("LINESTRING(0 0,0 0)", 0),
])
@pytest.mark.parametrize("window", [(-1, -1, 20, 20), None])
def test_exact_cut_is_repaired(path, wkt, area, window):
    dataset = read(write(path, [wkt]), CLIP="YES")
    if window:
        dataset.GetLayer(0).SetSpatialFilterRect(*window)
    feature = dataset.GetLayer(0).GetNextFeature()
    geometry = feature.GetGeometryRef()
    assert geometry.IsValid() and not geometry.IsEmpty()
    assert geometry.GetGeometryName() == ("MULTIPOLYGON" if "POLYGON" in wkt else "MULTILINESTRING")
    assert "LINE" in wkt or geometry.GetArea() == pytest.approx(area)


@pytest.mark.parametrize("options, expected", [
    ({}, [1, 2, 3]), ({"METHOD": "draw"}, [2]), ({"SMALL_FEATURES": "thin"}, [2]),
    ({"METHOD": "DRAW", "SMALL_FEATURES": "KEEP"}, [1, 2, 3]),
])
def test_priority_field_and_thinning_defaults(path, options, expected):
    dataset = create(path)
    layer = layer_make(dataset, kind=ogr.wkbPoint, fields=[("people", ogr.OFTReal)], options=["PRIORITY_FIELD=People"])
    for people in (5, 900, 7):
        add(layer, "POINT(1.01 1.01)", people=people)
    close(dataset)
    assert [fid for fid, _, _ in file_rows(path, RESOLUTION=10, **options)] == expected


@pytest.mark.parametrize("option, cause", [
    ("PRIORITY_FIELD=nothing", "no numeric field"), ("PRIORITY_FIELD=s", "not numeric"), ("TIERS=3", "YES nor NO"),
])
def test_bad_layer_option_fails_ogr2ogr(path, tmp_path, option, cause):
    source = write(tmp_path / "source.gpkg", ["POINT(1 2)"], "GPKG")
    result = run("ogr2ogr", path, source, "-lco", option, check=False)
    assert result.returncode != 0 and re.search(f"{option} .*{cause}", result.stderr)


def test_column_names(path):
    dataset = create(path)
    layer_make(dataset, "usual")
    layer_make(dataset, "given", options=["FID=id", "GEOMETRY_NAME=shape"])
    layer_make(dataset, "taken", fields=[("FID", ogr.OFTString), ("geom", ogr.OFTString)])
    close(dataset)
    dataset = read(path)
    layers = [dataset.GetLayer(i) for i in range(3)]
    assert [(a.GetFIDColumn(), a.GetGeometryColumn()) for a in layers] == [("fid", "geom"), ("id", "shape"), ("", "")]


def test_field_named_as_the_fid_column_is_the_fid(path):
    dataset = create(path)
    layer = layer_make(dataset, options=["FID=id"])
    with refused("'id'.*FID column"):
        layer.CreateField(ogr.FieldDefn("id", ogr.OFTString))
    layer.CreateField(ogr.FieldDefn("id", ogr.OFTInteger64))
    assert [add(layer, id=40), add(layer)] == [40, 41]
    assert [feature["id"] for feature in layer] == [40, 41]
    with refused("differs"):
        add(layer, None, 7, id=8)


def test_a_field_that_becomes_the_fid_column_holds_the_fid(path):
    dataset = create(path)
    layer = layer_make(dataset, options=["FID=id"], fields=[("same", ogr.OFTString), ("other", ogr.OFTInteger)])
    add(layer, None, 5, same="5", other=6)
    add(layer, None, 2**40)
    with refused("FID column, but feature 5 has the value 6"):
        layer.AlterFieldDefn(1, ogr.FieldDefn("ID", ogr.OFTInteger), ogr.ALTER_NAME_FLAG)
    assert [feature["other"] for feature in layer] == [6, None]
    layer.AlterFieldDefn(0, ogr.FieldDefn("id", ogr.OFTInteger64), ogr.ALTER_NAME_FLAG | ogr.ALTER_TYPE_FLAG)
    assert [feature["id"] for feature in layer] == [5, 2**40]
    layer.DeleteField(0)
    layer.CreateField(ogr.FieldDefn("id", ogr.OFTInteger))
    assert [feature["id"] for feature in layer] == [5, None]


@pytest.mark.parametrize("name, value", [
    ("OGR_PSTX_MEMORY", "16"), ("OGR_PSTX_MEMORY", "1 GB"), ("OGR_PSTX_MEMORY", "2048kib"),
    ("GDAL_NUM_THREADS", "3"), ("GDAL_NUM_THREADS", "ALL_CPUS"),
])
def test_resources_change_no_answer(path, tmp_path, name, value):
    with configured(name, value):
        found = file_rows(write(path, shapes(300)))
    assert found == file_rows(write(tmp_path / "b.gpkg", shapes(300), "GPKG"))


@pytest.mark.parametrize("value", ["lots", "-1", "0", "1,5GB", "5 bananas", "1e30"])
def test_bad_memory(path, value):
    with configured("OGR_PSTX_MEMORY", value), refused("OGR_PSTX_MEMORY=.* is refused"):
        create(path)


def test_view_holds_for_its_rectangle_thread_and_reader_alone(path):
    write(path, [circle(0, 0, 100, 2000)], kind=ogr.wkbPolygon)

    def window_rows(dataset, max_x=200):
        dataset.GetLayer(0).SetSpatialFilterRect(0, 0, max_x, 100)
        return rows(dataset.GetLayer(0))

    exact, drawn = file_rows(path), window_rows(read(path, RESOLUTION=2, METHOD="DRAW"))
    dataset = read(path)
    assert window_rows(dataset) == exact != drawn
    with configured("OGR_PSTX_VIEW", "2 0 0 200.00000000001 100"):
        assert rows(dataset.GetLayer(0)) == drawn
        assert window_rows(read(path), 201) == exact
        assert window_rows(gdal.OpenEx(path, gdal.OF_UPDATE)) == exact
        elsewhere = []
        thread = threading.Thread(target=lambda: elsewhere.append(window_rows(read(path))))
        thread.start()
        thread.join()
        assert elsewhere == [exact]
    assert rows(dataset.GetLayer(0)) == exact


def test_view_merges_its_passes(path):
    specks = [f"POINT({50 + i / 100} 50)" for i in range(3)]
    dataset = read(write(path, [*specks, "POINT(90 50)", "POINT(120 50)", "POINT(150 50)"]))
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(0, 0, 200, 100)
    layer.SetAttributeFilter("n <> 6")

    def fids_under(*passes):
        with configured("OGR_PSTX_VIEW", "\n".join(["2 0 0 200 100", *passes])):
            found = [feature.GetFID() for feature in layer]
            assert layer.GetFeatureCount() == len(found)
            layer.SetNextByIndex(len(found) - 1)
            assert layer.GetNextFeature().GetFID() == found[-1]
            return found

    assert fids_under("THIN", "THIN n > 2") == [1, 3, 4, 5]
    assert fids_under("THIN", "FIDS 6 2 4") == [1, 5, 2, 4]
    assert fids_under("SOMETHING") == [1, 2, 3, 4, 5]
    layer.SetIgnoredFields(["n", "s"])
    aggregate, selected = fids_under("AGGREGATE", "FIDS 5")
    assert aggregate < -1 and selected == 5


@pytest.mark.parametrize("word, kept", [("", [1]), (" KEEP", [1, 2])])
def test_view_thins_unless_told_to_keep(path, word, kept):
    dataset = read(write(path, ["POINT(50 50)", "POINT(50.1 50)"]))
    dataset.GetLayer(0).SetSpatialFilterRect(0, 0, 200, 100)
    with configured("OGR_PSTX_VIEW", "2 0 0 200 100" + word):
        assert [fid for fid, _, _ in rows(dataset.GetLayer(0))] == kept
