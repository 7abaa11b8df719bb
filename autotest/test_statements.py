"""The PSTX statements. Other files test the geometry of ARCS and CROSSINGS."""

import contextlib
import os

import pytest
from osgeo import gdal, ogr, osr

from support import (add, box, circle, close, create, crs_make, fids, file_fids, file_rows, layer_make, layer_names,
                     read, refused, rows, run, shapes, statement, update, write)


@pytest.mark.parametrize("name, text", [
    ("a", "pstx  Explain\na ;"), ("a", "PSTX EXPLAIN A"), ("my, layer", 'PSTX EXPLAIN "my, layer"'),
    ('a"b', 'PSTX EXPLAIN "a""b"'), ('a"b', r'PSTX EXPLAIN "a\"b"'), ("Łódź", "PSTX EXPLAIN Łódź"),
])
def test_layer_names(path, name, text):
    assert statement(read(write(path, ["POINT(1 1)"], name=name)), text)[0]["features"] == 1


@pytest.mark.parametrize("text, pattern", [
    ("PSTX", "none of EXPLAIN"), ("PSTX SHRINK", "'SHRINK' is none of"), ("PSTX EXPLAIN", "PSTX EXPLAIN layer"),
    ("PSTX EXPLAIN a b", "PSTX EXPLAIN layer"), ('PSTX EXPLAIN "a', "closing"), ("PSTX EXPLAIN z", "no layer 'z'"),
    ("PSTX VERIFY a", "PSTX VERIFY"), ("PSTX CROSSINGS a", "a, b"), ("PSTX CROSSINGS a, z", "no layer 'z'"),
    ("PSTX ARCS table", "no geometry"), ("PSTX CROSSINGS a, swiss", "one CRS"), ("PSTX CROSSINGS a, bare", "one CRS"),
    ("PSTX VACUUM", "update mode"), ("PSTX MERGE 'b.pstx'", "update mode"),
])
def test_errors(path, text, pattern):
    dataset = create(path)
    layer_make(dataset, crs="EPSG:4326")
    layer_make(dataset, "swiss", crs="EPSG:2056")
    layer_make(dataset, "bare")
    layer_make(dataset, "table", ogr.wkbNone)
    close(dataset)
    with refused(pattern):
        statement(read(path), text)


def test_explain(path):
    write(path, [circle(0, 0, 1000, 20000), circle(5000, 0, 10, 8)])
    dataset = read(path)
    (whole,) = statement(dataset, "PSTX EXPLAIN a")
    assert list(whole) == "resolution grid tier nodes_visited runs_reported bytes_read features vertices".split()
    assert [whole[key] for key in ("resolution", "grid", "tier", "features", "vertices")] == [0, 0, 0, 2, 20010]
    dataset.GetLayer(0).SetSpatialFilterRect(4000, -50, 6000, 50)
    assert statement(dataset, "PSTX EXPLAIN a")[0]["vertices"] == 9
    assert statement(dataset, "PSTX EXPLAIN a", box(-5, -5, 5, 5))[0]["vertices"] == 20001
    (coarse,) = statement(read(path, RESOLUTION=50), "PSTX EXPLAIN a", box(-2000, -2000, 2000, 2000))
    assert coarse["resolution"] == 50 and 0 < coarse["grid"] <= 50 and coarse["features"] == 1
    assert coarse["nodes_visited"] > 0 and coarse["runs_reported"] > 0 and 3 < coarse["vertices"] < 500


def test_verify(path):
    write(path, shapes(3000))
    assert statement(read(path), "PSTX VERIFY") == [{"status": "ok"}]
    assert "status (String) = ok" in run("ogrinfo", path, "-sql", "PSTX VERIFY").stdout
    with open(path, "r+b") as file:
        file.seek(os.path.getsize(path) // 2)
        file.write(b"damage")
    with refused("damaged"):
        statement(read(path), "PSTX VERIFY")


def test_vacuum(any_path):
    reader = read(write(any_path, shapes(900)))
    dataset, stale = update(any_path), update(any_path)
    layer = dataset.GetLayer(0)
    for fid in range(4, 901):
        layer.DeleteFeature(fid)
    before, size = rows(layer), gdal.VSIStatL(any_path).size
    assert statement(dataset, "PSTX VACUUM") is None
    assert rows(layer) == file_rows(any_path) == before and gdal.VSIStatL(any_path).size < size / 4
    assert set(gdal.ReadDir(os.path.dirname(any_path))) - {".", ".."} == {"a.pstx"}
    assert len(rows(reader.GetLayer(0))) == 900
    with refused("replaced"):
        add(stale.GetLayer(0))
    assert add(layer) == 901
    dataset.StartTransaction()
    with refused("inside a transaction"):
        statement(dataset, "PSTX VACUUM")
    close(dataset)
    assert file_fids(any_path) == [1, 2, 3, 901]


def test_merge(path, tmp_path):
    wkts, other = shapes(60), str(tmp_path / "it's.pstx")
    write(path, wkts[:40], crs="EPSG:2056")
    dataset = update(write(other, wkts[40:], crs="EPSG:2056"))
    dataset.AddFieldDomain(ogr.CreateGlobFieldDomain("g", "", ogr.OFTString, 0, "*"))
    add(layer_make(dataset, "b"), "POINT(1 1)")
    close(dataset)
    expected = [found[1:] for found in file_rows(path) + file_rows(other)]
    text = "PSTX MERGE '" + other.replace("'", "''") + "'"
    dataset = update(path)
    dataset.StartTransaction()
    statement(dataset, text)
    assert (layer_names(dataset), dataset.GetLayer(0).GetFeatureCount()) == (["a", "b"], 60)
    dataset.RollbackTransaction()
    assert (layer_names(dataset), dataset.GetLayer(0).GetFeatureCount()) == (["a"], 40)
    run("ogrinfo", path, "-sql", text)
    dataset = read(path)
    assert [found[1:] for found in rows(dataset.GetLayer(0))] == expected
    assert fids(dataset.GetLayer("b")) == [1] and dataset.GetFieldDomainNames() == ["g"]


def numbered_write(path, options):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("id", ogr.OFTInteger64), ("n", ogr.OFTInteger)], options=options)
    for n in (1, 2):
        add(layer, f"POINT({n} 0)", id=n, n=n)
    close(dataset)
    return path


def test_merge_moves_the_fid_field_with_the_fids(path, tmp_path):
    dataset = update(numbered_write(path, ["FID=id"]))
    with refused("whether field 'id' is the FID column"):
        statement(dataset, f"PSTX MERGE '{numbered_write(tmp_path / 'plain.pstx', [])}'")
    statement(dataset, f"PSTX MERGE '{numbered_write(tmp_path / 'b.pstx', ['FID=id'])}'")
    published = read(path)
    found = [(each.GetFID(), each["id"], each["n"], each.GetGeometryRef().GetX()) for each in published.GetLayer(0)]
    assert found == [(1, 1, 1, 1), (2, 2, 2, 2), (3, 3, 1, 1), (4, 4, 2, 2)]


@pytest.mark.parametrize("arguments, pattern", [
    ({"crs": "EPSG:4326", "fields": [("n", ogr.OFTInteger), ("s", ogr.OFTString)]}, "CRS"),
    ({"fields": [("n", ogr.OFTInteger), ("s", ogr.OFTDate)]}, "type of field 's'"),
    ({"fields": [("n", ogr.OFTInteger)]}, "field 's'"),
    ({"fields": [("n", ogr.OFTInteger), ("s", ogr.OFTString), ("more", ogr.OFTString)]}, "field"),
])
def test_merge_refuses_another_schema(path, tmp_path, arguments, pattern):
    other = create(tmp_path / "b.pstx")
    add(layer_make(other, **arguments))
    close(other)
    dataset = update(write(path, ["POINT(1 1)"]))
    with refused(pattern):
        statement(dataset, f"PSTX MERGE '{tmp_path}/b.pstx'")
    with refused("missing.pstx"):
        statement(dataset, f"PSTX MERGE '{tmp_path}/missing.pstx'")
    assert fids(dataset.GetLayer(0)) == [1]


@pytest.mark.parametrize("text, fields, kind", [
    ("PSTX ARCS a", ["left_fid", "right_fid", "start_node", "end_node"], ogr.wkbLineString),
    ("PSTX CROSSINGS a, a", ["a_fid", "b_fid"], ogr.wkbPoint),
])
def test_result_layer_schema(path, text, fields, kind):
    dataset = read(write(path, [box(0, 0, 1, 1)], crs="EPSG:2056"))
    result = dataset.ExecuteSQL(text)
    assert ([field.GetName() for field in result.schema], result.GetGeomType()) == (fields, kind)
    assert result.GetSpatialRef().GetAuthorityCode(None) == "2056"
    dataset.ReleaseResultSet(result)


def test_result_layer_honours_both_filters(path):
    dataset = read(write(path, [f"LINESTRING({x} 0,{x} 9)" for x in (0, 100, 200)]), RESOLUTION=0.1)

    def places(result):
        return sorted(round(feature.GetGeometryRef().GetX(0)) for feature in result)

    for wkt, alone, with_layer_filter in ((None, [0, 100, 200], [100, 200]), (box(-9, -9, 150, 20), [0, 100], [100])):
        result = dataset.ExecuteSQL("PSTX ARCS a", wkt and ogr.CreateGeometryFromWkt(wkt))
        assert places(result) == alone and result.GetFeatureCount() == len(alone)
        result.SetSpatialFilterRect(50, -9, 250, 20)
        assert places(result) == with_layer_filter
        result.SetAttributeFilter("left_fid IS NOT NULL")
        assert places(result) == []
        dataset.ReleaseResultSet(result)


def test_other_statements_go_to_ogr(path):
    dataset = update(write(path, shapes(9)))
    statement(dataset, "ALTER TABLE a DROP COLUMN s")
    assert statement(dataset, "SELECT * FROM a WHERE n > 7 ORDER BY n DESC") == [{"n": 9}, {"n": 8}]
    close(dataset)
    assert "total (Integer) = 45" in run("ogrinfo", path, "-dialect", "sqlite", "-sql",
                                         "SELECT sum(n) AS total FROM a").stdout


@pytest.mark.parametrize("fid", [7, 2**31, -(2**31) - 1])
@pytest.mark.parametrize("options", [{}, {"RESOLUTION": 1}])
def test_ogr_sql_gives_any_fid_whole(path, fid, options):
    dataset = update(write(path, ["POINT(0 0)"]))
    add(dataset.GetLayer(0), "POINT(5 5)", fid)
    text = "SELECT MIN(FID) AS low, MAX(FID) AS high FROM a"
    assert statement(dataset, text) == [{"low": min(fid, 1), "high": max(fid, 1)}]
    close(dataset)
    dataset = read(path, **options)
    assert statement(dataset, text) == [{"low": min(fid, 1), "high": max(fid, 1)}]
    assert dataset.GetLayer(0).GetMetadataItem("OLMD_FID64") == (None if fid == 7 else "YES")


def respelled(code):
    crs = crs_make(code)
    crs.MorphToESRI()
    return crs_make(crs.ExportToWkt())


def in_authority_order(code):
    crs = crs_make(code)
    crs.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
    return crs


@pytest.mark.parametrize("code, other, agrees", [
    ("EPSG:4326", lambda code: crs_make("OGC:CRS84"), True),
    ("EPSG:4326", respelled, True),
    ("EPSG:32632", respelled, True),
    ("OGC:CRS84", lambda code: in_authority_order("EPSG:4326"), False),
    ("EPSG:4326", in_authority_order, False),
    ("EPSG:4326", lambda code: crs_make("EPSG:4258"), False),
    ("EPSG:4326", lambda code: None, False),
])
def test_merge_compares_what_a_crs_means(path, tmp_path, code, other, agrees):
    dataset = update(write(path, ["POINT(5 60)"], crs=code))
    own = dataset.GetLayer(0).GetSpatialRef().ExportToWkt()
    text = f"PSTX MERGE '{write(tmp_path / 'b.pstx', ['POINT(6 61)'], crs=other(code))}'"
    with contextlib.nullcontext() if agrees else refused("CRS"):
        statement(dataset, text)
    close(dataset)
    dataset = read(path)
    assert dataset.GetLayer(0).GetFeatureCount() == 1 + agrees
    assert dataset.GetLayer(0).GetSpatialRef().ExportToWkt() == own
