"""Edits and transactions."""

import os

import pytest
from osgeo import ogr

from support import (GDAL, UNSET, add, close, create, crs_make, feature_make, fids, file_fids, file_rows, layer_make,
                     layer_names, messages, names, read, refused, rows, run, update, write)

POINTS = ["POINT(1 1)", "POINT(2 2)", "POINT(3 3)"]


@pytest.fixture
def dataset(path):
    return update(write(path, POINTS))


@pytest.fixture
def layer(dataset):
    return dataset.GetLayer(0)


def column(layer, name):
    return [feature[name] for feature in layer]


def test_own_writes_show_at_once_and_others_after_sync(any_path):
    dataset = update(write(any_path, POINTS))
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(1.5, 1.5, 9, 9)
    assert layer.GetFeatureCount() == 2
    assert add(layer, "POINT(8 8)", n=4) == 4
    layer.SetFeature(feature_make(layer, "POINT(7 7)", 1, n=10))
    layer.DeleteFeature(2)
    layer.UpsertFeature(feature_make(layer, "POINT(6 6)", 3, n=30))
    layer.UpsertFeature(feature_make(layer, "POINT(5 5)", 9, n=90))
    assert (fids(layer), column(layer, "n"), layer.GetFeatureCount()) == ([1, 3, 4, 9], [10, 30, 4, 90], 4)
    assert layer.GetExtent() == (5, 8, 5, 8)
    assert file_fids(any_path) == [1, 2, 3]
    layer.SyncToDisk()
    assert file_rows(any_path) == rows(layer)


def test_editing_while_reading(layer):
    seen = []
    for feature in layer:
        seen.append(feature.GetFID())
        feature["n"] *= 2
        layer.SetFeature(feature)
        add(layer, n=0)
        layer.SyncToDisk()
    assert seen == [1, 2, 3] and column(layer, "n") == [2, 4, 6, 0, 0, 0]


def test_taken_fid_is_refused_and_loses_nothing(layer):
    before = rows(layer)
    with refused("already has a feature with FID 2"):
        add(layer, "POINT(9 9)", 2)
    assert rows(layer) == before


@pytest.mark.skipif(GDAL < (3, 7), reason="UpdateFeature came with GDAL 3.7")
def test_update_feature_keeps_ignored_fields(layer):
    layer.SetIgnoredFields(["s", "OGR_GEOMETRY"])
    layer.UpdateFeature(feature_make(layer, None, 2, n=20), [0], [], False)
    layer.SetIgnoredFields([])
    feature = layer.GetFeature(2)
    assert (feature["n"], feature["s"], feature.GetGeometryRef().GetX()) == (20, "#2", 2)


def test_field_changes(dataset, layer, path):
    layer.SetAttributeFilter("n >= 2")
    layer.CreateField(ogr.FieldDefn("r", ogr.OFTReal))
    layer.ReorderFields([2, 1, 0])
    layer.AlterFieldDefn(1, ogr.FieldDefn("text", ogr.OFTInteger), ogr.ALTER_NAME_FLAG)
    assert [values for _, values, _ in rows(layer)] == [{"r": UNSET, "text": b"#%d" % n, "n": str(n)} for n in (2, 3)]
    layer.DeleteField(1)
    layer.CreateField(ogr.FieldDefn("text", ogr.OFTString))
    assert column(layer, "text") == [None, None]
    with refused("'n' already"):
        layer.CreateField(ogr.FieldDefn("n", ogr.OFTString))
    with refused("no field number 3"):
        layer.DeleteField(3)
    close(dataset)
    assert list(file_rows(path)[0][1].items()) == [("r", UNSET), ("n", "1"), ("text", UNSET)]


def column_alter(path, source, values, target):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("v", source), ("after", ogr.OFTInteger)])
    for value in values:
        add(layer, "POINT(1 2)", v=value, after=5)
    before = rows(layer)
    with messages() as found:
        layer.AlterFieldDefn(0, ogr.FieldDefn("v", target), ogr.ALTER_ALL_FLAG)
    assert names(layer) == ["v", "after"]
    close(dataset)
    return before, found


@pytest.mark.parametrize("source, values, target, expected", [
    (ogr.OFTInteger, [1, None], ogr.OFTString, ["1", None]),
    (ogr.OFTInteger, [-7], ogr.OFTInteger64, [-7]),
    (ogr.OFTInteger64, [2**40], ogr.OFTReal, [2.0**40]),
    (ogr.OFTReal, [3.0], ogr.OFTInteger, [3]),
    (ogr.OFTReal, [0.1, 0.1 + 0.2], ogr.OFTString, ["0.1", "0.30000000000000004"]),
    (ogr.OFTString, ["12", ""], ogr.OFTInteger, [12, None]),
    (ogr.OFTString, ["-120", "0", "0.1", str(2**70)], ogr.OFTReal, [-120, 0, 0.1, 2.0**70]),
    (ogr.OFTString, ["2024-03-01"], ogr.OFTDate, ["2024/03/01"]),
    (ogr.OFTDate, ["2024-03-01"], ogr.OFTDateTime, ["2024/03/01 00:00:00"]),
    (ogr.OFTInteger, [4], ogr.OFTIntegerList, [[4]]),
])
def test_altering_a_type_converts(path, source, values, target, expected):
    assert column_alter(path, source, values, target)[1] == []
    dataset = read(path)
    layer = dataset.GetLayer(0)
    assert (layer.schema[0].GetType(), column(layer, "v")) == (target, expected)
    assert column(layer, "after") == [5] * len(values) and layer.GetExtent() == (1, 1, 2, 2)


@pytest.mark.parametrize("source, values, target", [
    (ogr.OFTString, ["1", "two"], ogr.OFTInteger), (ogr.OFTString, ["1", "1.5"], ogr.OFTInteger),
    (ogr.OFTString, ["soon"], ogr.OFTDate), (ogr.OFTString, ["2024-03-01 10:00:00"], ogr.OFTDate),
    (ogr.OFTReal, [1, 1.5], ogr.OFTInteger), (ogr.OFTInteger64, [1, 2**40], ogr.OFTInteger),
    (ogr.OFTInteger64, [2**62 + 1], ogr.OFTReal), (ogr.OFTDateTime, ["2024-03-01 10:00:00"], ogr.OFTDate),
    (ogr.OFTString, ["1", str(2**53 + 1)], ogr.OFTReal),
])
def test_altering_a_type_is_all_or_nothing(path, source, values, target):
    before, found = column_alter(path, source, values, target)
    assert len(found) == 1 and "would not survive" in found[0]
    assert file_rows(path) == before


def test_not_null_and_defaults(layer):
    field = ogr.FieldDefn("kind", ogr.OFTString)
    field.SetNullable(False)
    with refused("needs a default"):
        layer.CreateField(field)
    field.SetDefault("'it''s'")
    layer.CreateField(field)
    add(layer)
    assert column(layer, "kind") == ["it's"] * 4
    with refused("'kind' is NOT NULL"):
        add(layer, kind=None)
    with refused("'n' cannot be NOT NULL: feature 4"):
        layer.AlterFieldDefn(0, field, ogr.ALTER_NULLABLE_FLAG)


def test_geometry_field_changes(dataset, layer, path):
    field = ogr.GeomFieldDefn("shape", ogr.wkbPoint)
    field.SetSpatialRef(crs_make("EPSG:2056"))
    field.SetNullable(False)
    layer.AlterGeomFieldDefn(0, field, ogr.ALTER_GEOM_FIELD_DEFN_ALL_FLAG)
    table = layer_make(dataset, "table", ogr.wkbNone)
    table.CreateGeomField(field)
    add(table, "POINT(1 1)")
    with refused("NOT NULL"):
        add(layer)
    close(dataset)
    dataset = read(path)
    for each in (dataset.GetLayer(0), dataset.GetLayer(1)):
        assert (each.GetGeometryColumn(), each.GetGeomType()) == ("shape", ogr.wkbPoint)
        assert each.GetSpatialRef().GetAuthorityCode(None) == "2056" and each.GetExtent()[0] == 1


def test_layer_changes(dataset, layer, path):
    add(layer_make(dataset, "b"), "POINT(5 5)")
    with refused("already a layer named 'b'"):
        layer.Rename("b")
    layer.Rename("c")
    layer_make(dataset, "d")
    dataset.DeleteLayer(1)
    close(dataset)
    assert layer_names(read(path)) == ["c", "d"] and file_fids(path) == [1, 2, 3]


def test_rollback_restores_everything(dataset, layer, path):
    add(layer, "POINT(4 4)", n=4)
    before = rows(layer)
    dataset.StartTransaction()
    layer.DeleteField(0)
    survivor = layer.GetFeature(1)
    layer.DeleteFeature(1)
    layer.Rename("renamed")
    layer.SetMetadataItem("A", "1")
    dataset.SetMetadataItem("A", "1")
    dataset.AddFieldDomain(ogr.CreateGlobFieldDomain("g", "", ogr.OFTString, 0, "*"))
    added = layer_make(dataset, "b")
    dataset.DeleteLayer(0)
    dataset.RollbackTransaction()
    assert (layer_names(dataset), rows(layer), survivor["s"]) == (["a"], before, "#1")
    assert not (layer.GetMetadata() or dataset.GetMetadata() or dataset.GetFieldDomainNames())
    with refused("fields are not those"):
        layer.SetFeature(survivor)
    layer_make(dataset, "c")
    with refused("'b' no longer exists"):
        add(added)
    close(dataset)
    assert file_rows(path) == before


def test_priority_field_is_awaited_again_after_a_rollback(dataset):
    layer, field = layer_make(dataset, "b", options=["PRIORITY_FIELD=size"]), ogr.FieldDefn("size", ogr.OFTReal)
    dataset.StartTransaction()
    layer.CreateField(field)
    dataset.RollbackTransaction()
    with refused("PRIORITY_FIELD=size"):
        add(layer)
    layer.CreateField(field)
    assert add(layer) == 1


def test_only_commit_publishes_a_transaction(dataset, layer, path):
    dataset.StartTransaction()
    add(layer)
    layer.SyncToDisk()
    dataset.FlushCache()
    assert file_fids(path) == [1, 2, 3]
    with refused("open already"):
        dataset.StartTransaction()
    dataset.CommitTransaction()
    assert file_fids(path) == [1, 2, 3, 4]
    with refused("no transaction"):
        dataset.CommitTransaction()
    add(layer)
    dataset.StartTransaction()
    add(layer)
    close(dataset)
    assert file_fids(path) == [1, 2, 3, 4, 5]


def test_copy_layer_does_not_commit_its_callers_transaction(dataset, tmp_path):
    source = read(write(tmp_path / "b.pstx", POINTS))
    dataset.StartTransaction()
    assert dataset.CopyLayer(source.GetLayer(0), "b").GetFeatureCount() == 3
    dataset.RollbackTransaction()
    assert layer_names(dataset) == ["a"]


def test_first_write_is_published_once(any_path):
    dataset = create(any_path)
    layer = layer_make(dataset)
    for end in (dataset.CommitTransaction, dataset.RollbackTransaction, dataset.CommitTransaction):
        dataset.StartTransaction()
        add(layer, "POINT(1 1)")
        end()
    with refused("finish"):
        read(any_path)
    dataset.FlushCache()
    assert len(file_fids(any_path)) == 2


@pytest.mark.parametrize("arguments, expected", [
    (["-append"], {"a": [1, 2, 3, 1, 2]}),
    (["-append", "-lyr_transaction", "-gt", "1"], {"a": [1, 2, 3, 1, 2]}),
    (["-update", "-nln", "b"], {"a": [1, 2, 3], "b": [1, 2]}),
    (["-overwrite"], {"a": [1, 2]}),
    (["-upsert", "-preserve_fid"], {"a": [1, 2, 3]}),
])
def test_ogr2ogr(path, tmp_path, arguments, expected):
    write(path, POINTS)
    run("ogr2ogr", path, write(tmp_path / "b.gpkg", ["POINT(8 8)", "POINT(9 9)"], "GPKG"), *arguments)
    dataset = read(path)
    assert {name: column(dataset.GetLayer(name), "n") for name in layer_names(dataset)} == expected
    assert dataset.GetLayer(len(expected) - 1).GetExtent()[1] == 9


def test_failed_append_changes_nothing_and_skipfailures_skips(path, tmp_path):
    write(path, POINTS)
    dataset = update(path)
    dataset.GetLayer(0).DeleteFeature(1)
    close(dataset)
    source = write(tmp_path / "b.gpkg", POINTS * 2, "GPKG")
    assert run("ogr2ogr", "-append", "-preserve_fid", path, source, check=False).returncode != 0
    assert file_fids(path) == [2, 3]
    run("ogr2ogr", "-append", "-preserve_fid", "-skipfailures", path, source, check=False)
    assert file_fids(path) == [1, 2, 3, 4, 5, 6]


def test_upsert_does_not_duplicate_a_unique_value(layer):
    field = ogr.FieldDefn("n", ogr.OFTInteger)
    field.SetUnique(True)
    layer.AlterFieldDefn(0, field, ogr.ALTER_UNIQUE_FLAG)
    with refused("matches by FID"):
        layer.UpsertFeature(feature_make(layer, n=1))


def test_read_only_refuses_every_change(path):
    dataset = read(write(path, POINTS))
    layer, stamp = dataset.GetLayer(0), os.stat(path).st_mtime_ns
    for change in (lambda: add(layer), lambda: layer.DeleteFeature(1), lambda: layer.DeleteField(0),
                   lambda: layer.Rename("b"), lambda: dataset.DeleteLayer(0), lambda: dataset.CreateLayer("b")):
        with refused("read-only"):
            change()
    close(dataset)
    assert os.stat(path).st_mtime_ns == stamp
