"""The native Arrow stream gives what GDAL's generic one gives for the same features."""

import numpy
import pytest
from osgeo import ogr

from support import add, close, create, damage, field_make, file_rows, layer_make, messages, read, run, shapes, write

FIELDS = {
    "i": (ogr.OFTInteger, ogr.OFSTNone, lambda n: -n),
    "flag": (ogr.OFTInteger, ogr.OFSTBoolean, lambda n: n % 2),
    "short": (ogr.OFTInteger, ogr.OFSTInt16, lambda n: n),
    "long": (ogr.OFTInteger64, ogr.OFSTNone, lambda n: n << 40),
    "real": (ogr.OFTReal, ogr.OFSTNone, lambda n: n / 7),
    "single": (ogr.OFTReal, ogr.OFSTFloat32, lambda n: n / 4),
    "text": (ogr.OFTString, ogr.OFSTNone, lambda n: "é" * (n % 5)),
    "blob": (ogr.OFTBinary, ogr.OFSTNone, lambda n: b"\0\xff" * (n % 3)),
    "day": (ogr.OFTDate, ogr.OFSTNone, lambda n: f"{1970 + n}-03-01"),
    "moment": (ogr.OFTDateTime, ogr.OFSTNone, lambda n: "2024-03-01T00:10:00.123"),
    "list": (ogr.OFTIntegerList, ogr.OFSTNone, lambda n: [n, n]),
}
UNCOVERED = ["moment", "list"]  # by the native stream, which serves only while they are ignored


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("arrow") / "a.pstx"
    dataset = create(path)
    layer = layer_make(dataset, fields=[field_make(name, kind, subtype) for name, (kind, subtype, _) in FIELDS.items()])
    for n, wkt in enumerate(shapes(100) + [None, "POINT EMPTY", "CIRCULARSTRING(0 0,9 9,18 0)"]):
        values = {name: make(n) if n % 7 else None for name, (_, _, make) in FIELDS.items()}
        add(layer, wkt, **(values if n % 11 else {}))
    close(dataset)
    return path


def plain(value):
    if value is numpy.ma.masked or value is None:
        return None
    return value.tolist() if hasattr(value, "tolist") else value


def batches(layer, options=()):
    stream = layer.GetArrowStreamAsNumPy(list(options))
    return [{name: (array.dtype.kind, [plain(value) for value in array]) for name, array in batch.items()}
            for batch in stream]


def memory_copy(layer):
    """The features that iteration gives, in a driver with GDAL's generic stream."""
    dataset = ogr.GetDriverByName("Memory").CreateDataSource("")
    copy = dataset.CreateLayer("a", geom_type=ogr.wkbNone)
    copy.CreateGeomField(ogr.GeomFieldDefn("geom"))
    copy.CreateFields(layer.schema)
    for feature in layer:
        copy.CreateFeature(feature)
    return dataset


@pytest.mark.parametrize("options", [{}, {"RESOLUTION": 2}, {"RESOLUTION": 2, "METHOD": "DRAW"}, {"CLIP": "YES"}])
@pytest.mark.parametrize("ignored", [[], UNCOVERED, UNCOVERED + ["text", "OGR_GEOMETRY"]])
@pytest.mark.parametrize("window, where", [(None, None), ((0, 0, 60, 60), "i < -3"), (None, "FID IN (3, 6)")])
def test_same_as_generic(stored, options, ignored, window, where):
    dataset = read(stored, **options)
    layer = dataset.GetLayer(0)
    if window:
        layer.SetSpatialFilterRect(*window)
    layer.SetAttributeFilter(where)
    memory = memory_copy(layer)
    for each in (layer, memory.GetLayer(0)):
        each.SetIgnoredFields(ignored)
    assert bool(layer.TestCapability(ogr.OLCFastGetArrowStream)) == bool(ignored)
    for stream_options in (["MAX_FEATURES_IN_BATCH=17"], ["INCLUDE_FID=NO"]):
        expected = batches(memory.GetLayer(0), stream_options)
        expected = [{"fid" if name == "OGC_FID" else name: data for name, data in b.items()} for b in expected]
        assert expected and batches(layer, stream_options) == expected


def test_dates_before_1970(path):
    dataset = create(path)
    layer = layer_make(dataset, fields=[("day", ogr.OFTDate)])
    add(layer, day="1969-12-31")
    assert str(batches(layer)[0]["day"][1][0]) == "1969-12-31"


def test_window_in_a_notch_gives_no_batch(path):
    dataset = read(write(path, ["POLYGON((0 0,10 0,10 1,1 1,1 10,0 10,0 0))"]))
    dataset.GetLayer(0).SetSpatialFilterRect(5, 5, 6, 6)
    assert batches(dataset.GetLayer(0)) == []


@pytest.mark.parametrize("options", [[], ["UNKNOWN_TO_THE_DRIVER=YES"]])
def test_damage_is_reported(path, options):
    write(path, shapes(3000))
    damage(path)
    dataset = read(path)
    with messages() as found:
        assert dataset.GetLayer(0).GetArrowStream(options).GetNextRecordBatch() is None
    assert "damaged" in found[0]


def test_ogr2ogr_both_ways(path, tmp_path):
    source = write(tmp_path / "source.gpkg", shapes(200) + [None], "GPKG", crs="EPSG:2056")
    run("ogr2ogr", path, source)
    run("ogr2ogr", tmp_path / "back.gpkg", path)
    assert file_rows(source) == file_rows(path) == file_rows(tmp_path / "back.gpkg")
