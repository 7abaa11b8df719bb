"""The invariants that GDAL's conformance program, test_ogrsf, holds every driver to."""

import math
import threading

import pytest
from osgeo import gdal, ogr

from support import (UNSET, add, close, create, feature_make, fids, file_rows, layer_make, messages, read, row, rows,
                     shapes, statement, update, write)

WKTS = shapes(40) + [None, "POLYGON EMPTY"]
OPTIONS = [{}, {"RESOLUTION": 1}, {"RESOLUTION": "AUTO", "METHOD": "DRAW"}, {"CLIP": "YES"}]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("conformance") / "a.pstx", WKTS)


@pytest.fixture(params=OPTIONS, ids=str)
def dataset(request, stored):
    return read(stored, **request.param)


@pytest.fixture(params=["unfiltered", "window", "where"])
def layer(request, dataset):
    layer = dataset.GetLayer(0)
    if request.param == "window":
        layer.SetSpatialFilterRect(10, 10, 80, 80)
    if request.param == "where":
        layer.SetAttributeFilter("n > 10")
    return layer


def test_count_matches_iteration_and_keeps_the_place(layer):
    count, expected = layer.GetFeatureCount(), fids(layer)
    assert count == len(expected) > 3
    layer.ResetReading()
    layer.GetNextFeature()
    assert layer.GetFeatureCount() == count and layer.GetNextFeature().GetFID() == expected[1]


def test_reading_past_the_end(layer):
    first = rows(layer)
    assert layer.GetNextFeature() is None and layer.GetNextFeature() is None
    assert rows(layer) == first


def test_set_next_by_index(layer):
    expected = rows(layer)
    for index in (3, 0, len(expected) - 2):
        layer.SetNextByIndex(index)
        assert [row(layer.GetNextFeature()) for _ in range(2)] == expected[index:index + 2]
    for index in (-1, len(expected), 2**62):
        with messages():
            assert layer.SetNextByIndex(index) != ogr.OGRERR_NONE
        assert layer.GetNextFeature() is None


def test_get_feature_ignores_filters_and_leaves_them(layer, stored):
    expected = fids(layer)
    layer.ResetReading()
    layer.GetNextFeature()
    assert [row(layer.GetFeature(fid)) for fid in range(1, len(WKTS) + 1)] == file_rows(stored)
    assert layer.GetNextFeature().GetFID() == expected[1] and fids(layer) == expected


def test_ignored_fields_come_back_unset(layer):
    before = rows(layer)
    layer.SetIgnoredFields(["n", "OGR_GEOMETRY"])
    assert rows(layer) == [(fid, {**values, "n": UNSET}, None) for fid, values, _ in before]
    assert row(layer.GetFeature(1)) == (1, {"n": UNSET, "s": b"#1"}, None)
    layer.SetIgnoredFields([])
    assert rows(layer) == before


@pytest.mark.parametrize("size", [1000, 1e300, math.inf])
def test_enclosing_filter_gives_every_geometry_unchanged(stored, size):
    dataset = read(stored)
    dataset.GetLayer(0).SetSpatialFilterRect(-size, -size, size, size)
    assert rows(dataset.GetLayer(0)) == file_rows(stored)[:-2]


@pytest.mark.parametrize("options", [{"RESOLUTION": 1}, {"RESOLUTION": "AUTO"}, {"CLIP": "YES"}], ids=str)
@pytest.mark.parametrize("size", [1e300, math.inf])
def test_huge_filter_gives_every_reshaped_geometry(stored, options, size):
    dataset = read(stored, **options)
    dataset.GetLayer(0).SetSpatialFilterRect(-size, -size, size, size)
    assert fids(dataset.GetLayer(0)) == list(range(1, 41))


def test_sql_agrees(dataset):
    assert statement(dataset, "SELECT * FROM a") == [feature.items() for feature in dataset.GetLayer(0)]
    assert statement(dataset, "SELECT COUNT(*) FROM a") == [{"COUNT_*": dataset.GetLayer(0).GetFeatureCount()}]


def test_extent_is_exact(layer):
    envelopes = [ogr.CreateGeometryFromWkt(wkt).GetEnvelope() for wkt in WKTS[:-2]]
    assert layer.GetExtent() == tuple(pick(sides) for pick, sides in zip((min, max, min, max), zip(*envelopes)))


def test_bad_numbers_fail(path):
    dataset = update(write(path, WKTS))
    layer = dataset.GetLayer(0)
    with messages():
        for fid in (-10, 0, 99, 2**63 - 1):
            assert layer.GetFeature(fid) is None
            assert layer.DeleteFeature(fid) == ogr.OGRERR_NON_EXISTING_FEATURE
            assert layer.SetFeature(feature_make(layer, None, fid)) == ogr.OGRERR_NON_EXISTING_FEATURE
        assert layer.SetFeature(feature_make(layer)) != 0
        assert dataset.GetLayer(-1) is None and dataset.GetLayer(1) is None
    for field in (-1, 1):
        with messages() as found:
            assert layer.GetExtent(geom_field=field, can_return_null=True) is None
            layer.SetSpatialFilterRect(field, 0, 0, 1, 1)
        assert len(found) == 2 and len(fids(layer)) == len(WKTS)


def test_capabilities(stored):
    for dataset, writable in ((read(stored), False), (update(stored), True)):
        layer = dataset.GetLayer(0)
        assert not layer.TestCapability("fake") and not dataset.TestCapability("fake")
        for name in (ogr.OLCRandomRead, ogr.OLCFastFeatureCount, ogr.OLCFastGetExtent, ogr.OLCFastGetArrowStream):
            assert layer.TestCapability(name)
        for name in (ogr.OLCSequentialWrite, ogr.OLCRandomWrite, ogr.OLCDeleteFeature, ogr.OLCTransactions):
            assert layer.TestCapability(name) == writable
        assert dataset.TestCapability(ogr.ODsCTransactions) == writable


def test_layer_transactions(path):
    dataset = update(write(path, WKTS))
    layer = dataset.GetLayer(0)
    before = rows(layer)
    layer.StartTransaction()
    add(layer)
    layer.SetFeature(feature_make(layer, None, 1))
    layer.DeleteFeature(2)
    layer.RollbackTransaction()
    assert rows(layer) == before
    layer.StartTransaction()
    layer.DeleteFeature(1)
    layer.CommitTransaction()
    assert file_rows(path) == before[1:]


def test_empty_files_and_layers(any_path):
    close(create(any_path))
    dataset = update(any_path)
    assert dataset.GetLayerCount() == 0
    layer = layer_make(dataset)
    assert (rows(layer), layer.GetFeatureCount()) == ([], 0)
    with messages():
        assert layer.GetExtent(can_return_null=True) is None
    close(dataset)
    assert file_rows(any_path, RESOLUTION="AUTO") == []
    gdal.GetDriverByName("PSTX").Delete(any_path)
    assert gdal.VSIStatL(any_path) is None


def test_handles_on_different_threads(stored):
    expected, found = [file_rows(stored, **options) for options in OPTIONS], {}

    def work(number):
        found[number] = [file_rows(stored, **options) for options in OPTIONS]

    threads = [threading.Thread(target=work, args=(number,)) for number in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == dict.fromkeys(range(4), expected)
