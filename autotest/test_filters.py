"""Exact spatial and attribute filters, against GEOS and another driver."""

import random

import pytest
from osgeo import ogr

from support import GRID_METHODS, UNSET, box, circle, fids, read, rows, shapes, with_holes, write

SHAPES = shapes(300)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return write(tmp_path_factory.mktemp("filters") / "a.pstx", SHAPES)


@pytest.fixture
def layer(stored):
    dataset = read(stored)
    yield dataset.GetLayer(0)


def filters(seed):
    generator = random.Random(seed)
    x, y, size = generator.uniform(0, 100), generator.uniform(0, 100), generator.uniform(1, 30)
    ring = with_holes(circle(x, y, size, 20), circle(x, y, size * 0.8, 9))
    return [box(x, y, x + size, y + size / 3), f"POINT({x} {y})", f"LINESTRING({x} {y},{y} {x})", ring,
            circle(x, y, size, 3), circle(x, y, size, 4), f"MULTIPOINT({x} {y},{y} {x})"]


@pytest.mark.parametrize("seed", range(10))
def test_any_shape_matches_geos(layer, seed):
    geometries = [ogr.CreateGeometryFromWkt(wkt) for wkt in SHAPES]
    for wkt in filters(seed):
        shape = ogr.CreateGeometryFromWkt(wkt)
        expected = [fid for fid, geometry in enumerate(geometries, 1) if geometry.Intersects(shape)]
        layer.SetSpatialFilter(shape)
        assert layer.GetFeatureCount() == len(expected)
        assert fids(layer) == expected, wkt


@GRID_METHODS
def test_shape_with_a_resolution(stored, method):
    dataset = read(stored, RESOLUTION=0.5, METHOD=method, SMALL_FEATURES="KEEP")
    layer = dataset.GetLayer(0)
    shape = ogr.CreateGeometryFromWkt("POLYGON((0 0,100 0,0 100,0 0))")
    layer.SetSpatialFilter(shape)
    found, inside = set(fids(layer)), shape.Buffer(-1)
    geometries = dict(enumerate(map(ogr.CreateGeometryFromWkt, SHAPES), 1))
    assert {fid for fid, geometry in geometries.items() if geometry.Intersects(inside)} <= found
    assert all(geometries[fid].Distance(shape) <= 1 for fid in found)


ANTIMERIDIAN = "MULTIPOLYGON(((178 -18,180 -18,180 -16,178 -18)),((-180 -18,-179 -18,-180 -16,-180 -18)))"


@pytest.mark.parametrize("wkts, window, expected", [
    (["LINESTRING(-1000 -999,1000 1001)"], (-2, -2, 2, 2), [1]),
    (["LINESTRING(0.3 0,0.3 1000)"], (0, 400, 1, 401), [1]),
    (["POLYGON((0 0,10 0,10 1,1 1,1 10,0 10,0 0))"], (5, 5, 6, 6), []),
    (["POINT(5000000.1 0)", "POINT(5000000.2 0)"], (5000000.05, -1, 5000000.15, 1), [1]),
    (["CIRCULARSTRING(-3 4,3 4,5 0)"], (-0.5, 4.5, 0.5, 5.5), [1]),
    ([ANTIMERIDIAN], (179, -18, 181, -16), [1]),
    ([ANTIMERIDIAN], (0, -18, 1, -16), []),
    ([box(0, 0, 1, 1), box(2, 2, 3, 3)], (1, 1, 2, 2), [1, 2]),
    ([circle(0, 0, 1000, 5000)], (0, 0, 0, 0), [1]),
    ([box(0, 0, 1, 1)], (2, 2, -1, -1), [1]),
])
def test_windows(path, wkts, window, expected):
    dataset = read(write(path, wkts))
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilterRect(*window)
    assert (fids(layer), layer.GetFeatureCount()) == (expected, len(expected))


def test_empty_filter_meets_nothing(layer):
    layer.SetSpatialFilter(ogr.CreateGeometryFromWkt("POLYGON EMPTY"))
    assert fids(layer) == []


def test_what_geos_cannot_read_is_still_found(path):
    dataset = read(write(path, ["LINESTRING(1 1)", "POLYGON((1 1,2 1,2 2))"]))
    layer = dataset.GetLayer(0)
    layer.SetSpatialFilter(ogr.CreateGeometryFromWkt("POLYGON((0 0,9 0,0 9,0 0))"))
    assert fids(layer) == [1, 2]


@pytest.mark.parametrize("where", [
    "n > 250", "s LIKE '#1_' OR n = 7", "n IS NULL", "FID IN (3, 5, 999)", "fid < 9 AND s <> '#2'", "1 = 0",
    "OGR_GEOMETRY = 'POINT' AND n < 99", "OGR_GEOM_AREA > 300", "OGR_GEOM_WKT LIKE 'LINE%'",
])
@pytest.mark.parametrize("ignored", [[], ["n", "s", "OGR_GEOMETRY"]])
def test_attribute_filter_matches_another_driver(layer, where, ignored):
    memory = ogr.GetDriverByName("Memory").CreateDataSource("")
    other = memory.CreateLayer("a")
    other.CreateFields(layer.schema)
    for feature in layer:
        other.CreateFeature(feature)
    layer.SetIgnoredFields(ignored)
    for window in (None, ogr.CreateGeometryFromWkt(circle(50, 50, 40, 5))):
        for each in (layer, other):
            each.SetAttributeFilter(where)
            each.SetSpatialFilter(window)
        blanked = [(fid, {"n": UNSET, "s": UNSET}, None) for fid in fids(other)]
        assert rows(layer) == (blanked if ignored else rows(other))
        assert layer.GetFeatureCount() == len(blanked)


def test_filter_names_the_fid_column(path):
    dataset = read(write(path, [None] * 5, options=["FID=id"]))
    layer = dataset.GetLayer(0)
    layer.SetIgnoredFields(["n"])
    layer.SetAttributeFilter("id > 2 AND n < 5")
    assert fids(layer) == [3, 4]


def test_thinning_follows_the_attribute_filter(path):
    dataset = read(write(path, ["POINT(1 1)"] * 3), RESOLUTION=10, METHOD="DRAW")
    layer = dataset.GetLayer(0)
    assert fids(layer) == [1]
    layer.SetAttributeFilter("n > 1")
    assert fids(layer) == [2]
