"""PSTX TILE, decoded by GDAL and by Mapbox's library, and judged by GEOS. PSTX_TEST_SCALE multiplies the seeds."""

import gzip
import json
import random
import subprocess

import numpy as np
import pytest
from osgeo import ogr, osr

import maps
import support
from brute_force import covers, distances, paths_of, samples
from support import BUILD, box, circle, crs_make, multipolygon, read, refused, seeds, union, write
from tile_support import EQUATOR, address_at, decode, outline, pixel, projected, tile_row, tile_shapes

SEEDS = seeds(1)
DECODER = BUILD / "node" / "decode.mjs"

# A CRS, and where the square from 0 to 100 goes in it: its corner, and its side.
PLACES = {
    "a town": ("EPSG:4326", (10, 59.9), 0.01),
    "up to the far north": ("EPSG:4326", (-40, 0), 84),
    "a country": ("EPSG:2056", (2480000, 1070000), 200000),
    "mirrored axes": ("EPSG:5513", (1000000, 600000), 50000),
    "near the pole": ("EPSG:3031", (700000, -800000), 1600000),
}


def placed(feature, corner, side):
    return [[path * side / 100 + corner for path in part] for part in feature]


def parts_of(geometry):
    return maps.feature_of(ogr.ForceToMultiPolygon(geometry) if geometry.GetDimension() == 2 else
                           ogr.ForceToMultiLineString(geometry)) if geometry else []


def check_feature(chance, source, output, address, is_polygon):
    """No edge in the tile may be far from the source's, so it has neither a cut edge nor a seam."""
    window = np.reshape(outline(address).GetEnvelope(), (2, 2)).T
    assert (distances(samples(chance, paths_of(output), window), paths_of(source)) < pixel(address)).all()
    if is_polygon:
        points = chance.uniform(*window, (100, 2))
        wrong = points[covers(source, points) != covers(output, points)]
        assert (distances(wrong, paths_of(source)) < pixel(address)).all()
    else:
        long = [path for path in paths_of(source) if np.ptp(path, axis=0).max() > 2 * pixel(address)]
        assert (distances(samples(chance, long, window), paths_of(output)) < pixel(address)).all()


def check_tile(dataset, address, source, is_coverage):
    found, chance = tile_shapes(dataset, address), np.random.default_rng(1)
    assert list(found) == sorted(found)
    for fid, geometry in source.items():
        if fid in found or geometry.Intersects(outline(address)):
            check_feature(chance, parts_of(geometry), parts_of(found.get(fid)), address, geometry.GetDimension() == 2)
    if is_coverage:
        core = union(source.values()).Buffer(1e-4 * pixel(address)).Buffer(-1.01 * pixel(address))
        gaps = core.Intersection(outline(address)).Difference(union(found.values()))
        assert gaps.Area() < 1e-6 * pixel(address) ** 2
    return found


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("kind", [maps.coverage, maps.cadastre, maps.lakes, maps.network], ids=lambda k: k.__name__)
def test_tiles_show_their_source(path, kind, place, seed):
    chance = np.random.default_rng([seed, *kind.__name__.encode(), *place.encode()])
    crs, corner, side = PLACES[place]
    shapes = [maps.geometry_of(placed(each, corner, side), kind in maps.LINES) for each in kind(chance) if each]
    dataset = read(write(path, shapes, crs=crs))
    spot = ogr.CreateGeometryFromWkt("POINT ({} {})".format(*chance.choice(support.vertices(shapes[0]))))
    spot.Transform(osr.CoordinateTransformation(crs_make(crs), crs_make("EPSG:4326")))
    source = {fid: projected(shape, crs, side / 200) for fid, shape in enumerate(shapes, 1)}
    west, east, _, _ = union(each.ConvexHull().Buffer(1) for each in source.values()).GetEnvelope()
    whole = max(int(np.log2(EQUATOR / (east - west))), 0)
    for zoom in {0, max(whole - 2, 0), whole, whole + 3}:
        is_coverage = kind in maps.COVERAGES + maps.CADASTRES
        assert check_tile(dataset, address_at(spot.GetX(), spot.GetY(), zoom), source, is_coverage)


def covered_share(dataset, address):
    return union(tile_shapes(dataset, address).values()).Intersection(outline(address)).Area() / outline(address).Area()


@pytest.mark.parametrize("crs, wkt", [
    ("EPSG:4326", box(170, -20, 190, -10)),
    ("EPSG:4326", multipolygon(box(170, -20, 180, -10), box(-180, -20, -170, -10))),
    ("EPSG:3857", box(18924313.4, -2273030.9, 21150703.3, -1118890.0)),
    ("EPSG:3832", box(2226389.8, -2258423.6, 4452779.6, -1111475.1)),
])
def test_the_antimeridian_leaves_no_edge(path, crs, wkt):
    dataset = read(write(path, [wkt], crs=crs))
    for longitude in (179.99, -179.99):
        address = address_at(longitude, -15, 8)
        assert tile_shapes(dataset, address)[1].Contains(outline(address, 7))
    assert covered_share(dataset, (0, 0, 0)) == pytest.approx(20 / 360 * 1154141 / EQUATOR, rel=0.03)
    assert tile_shapes(dataset, address_at(0, -15, 3)) == {}


@pytest.mark.parametrize("crs, wkt", [
    ("EPSG:4326", box(-180, -90, 180, -70)), ("EPSG:3031", circle(0, 0, 2194494, 720))])
def test_a_cap_over_the_pole(path, crs, wkt):
    dataset = read(write(path, [wkt], crs=crs))
    assert covered_share(dataset, (0, 0, 0)) == pytest.approx(0.5 - 11068716 / EQUATOR, abs=1 / 512)
    assert [covered_share(dataset, (6, x, 63)) for x in (0, 31, 63)] == pytest.approx([1, 1, 1])


@pytest.mark.parametrize("crs", [
    "EPSG:32632", "EPSG:27700", "EPSG:3035", "ESRI:54009", "+proj=ortho +lat_0=50", "EPSG:4807"])
def test_tiles_beyond_the_area_of_a_crs(path, crs):
    """A projection gives errors or nonsense there. Nothing may be lost for that, and no ghost appear."""
    shape = ogr.CreateGeometryFromWkt(circle(2, 52, 3, 200))
    source = {1: projected(shape, "EPSG:4326", 1)}
    shape.Transform(osr.CoordinateTransformation(crs_make("EPSG:4326"), crs_make(crs)))
    dataset = read(write(path, [shape], crs=crs))
    for address in [(0, 0, 0), *((2, x, y) for x in range(4) for y in range(4)), address_at(2, 52, 6)]:
        check_tile(dataset, address, source, False)


def test_a_world_projection_with_its_own_edge(path):
    """Its edge runs through the Atlantic, in the middle of tiles."""
    crs, shapes = "+proj=robin +lon_0=150", [ogr.CreateGeometryFromWkt(box(x, -60, x + 40, 60)) for x in (-71, -29)]
    source = {fid: projected(shape, "EPSG:4326", 1) for fid, shape in enumerate(shapes, 1)}
    for shape in shapes:
        shape.Segmentize(0.5)
        shape.Transform(osr.CoordinateTransformation(crs_make("EPSG:4326"), crs_make(crs)))
    dataset = read(write(path, shapes, crs=crs))
    for address in ((0, 0, 0), address_at(-30, 10, 3)):
        assert list(check_tile(dataset, address, source, False)) == [1, 2]


@pytest.mark.parametrize("crs", ["ESRI:54009", "ESRI:54030"])
def test_a_world_map_whose_edge_is_the_antimeridian(path, crs):
    shape = ogr.CreateGeometryFromWkt(box(-180, -80, 180, 80))
    shape.Segmentize(0.5)
    shape.Transform(osr.CoordinateTransformation(crs_make("EPSG:4326"), crs_make(crs)))
    dataset = read(write(path, [shape], crs=crs))
    assert covered_share(dataset, (0, 0, 0)) == pytest.approx(2 * 15538711 / EQUATOR, abs=2 / 512)
    assert covered_share(dataset, (3, 7, 3)) == pytest.approx(1, abs=1 / 512)


def test_tiny_cells_leave_no_gap(path):
    """Tile 0/0/0 has a unit of 0.088 degrees, and a side between two panes at the equator."""
    nodes = (np.stack(np.mgrid[:60, -30:31], -1) + np.random.default_rng(1).uniform(-0.3, 0.3, (60, 61, 2))) * 0.26
    rings = [nodes[[i, i + 1, i + 1, i, i], [j, j, j + 1, j + 1, j]] for i, j in np.ndindex(59, 60)]
    cells = [maps.geometry_of([[ring]], False) for ring in rings]
    dataset = read(write(path, [*cells, "POINT (-170 -85)", "POINT (170 85)"], crs="EPSG:4326"))
    features = decode(tile_row(dataset, (0, 0, 0))[0])["a"]
    covered = union(each.GetGeometryRef() for each in features[:-2])
    assert (covered.GetGeometryName(), covered.GetGeometryCount()) == ("POLYGON", 1)


def test_no_line_is_lost_between_panes(path):
    latitudes = np.degrees(np.arctan(np.sinh(np.linspace(-3.1, 3.1, 9000))))
    lines = [f"LINESTRING ({i % 35 * 10 - 175} {y},{i % 35 * 10 - 167} {y})" for i, y in enumerate(latitudes)]
    assert len(decode(tile_row(read(write(path, lines, crs="EPSG:4326")), (0, 0, 0))[0])["a"]) == len(lines)


@pytest.mark.parametrize("crs, place, stray", [
    ("EPSG:4326", "9 50", "-9999 -9999"), ("EPSG:4326", "9 50", "-3.4e38 -3.4e38"),
    ("EPSG:32632", "500000 5538630", "500000 165538630")])
def test_a_stray_point_spoils_no_tile(path, crs, place, stray):
    dataset = read(write(path, [f"POINT ({place})", f"POINT ({stray})"], crs=crs))
    assert [list(tile_shapes(dataset, address_at(9, 50, zoom))) for zoom in (0, 9)] == [[1], [1]]


def test_a_river_thinner_than_a_pixel_stays_whole(path):
    dataset = read(write(path, ["POLYGON ((1 1,40 30,40 30.001,1 1.001,1 1))"], crs="EPSG:4326"))
    (river,) = tile_shapes(dataset, (0, 0, 0)).values()
    assert len(support.vertices(river)) < 200 and union([river]).GetGeometryName() == "POLYGON"
    assert river.Boundary().Length() > 2 * 5.4e6


@pytest.fixture
def varied(path):
    dataset = support.create(path)
    flag = support.field_make("flag", ogr.OFTInteger, ogr.OFSTBoolean)
    kinds = {"n": ogr.OFTInteger64, "r": ogr.OFTReal, "s": ogr.OFTString, "day": ogr.OFTDate, "time": ogr.OFTTime,
             "at": ogr.OFTDateTime, "list": ogr.OFTStringList, "blob": ogr.OFTBinary}
    layer = support.layer_make(dataset, "all kinds", crs="EPSG:4326", fields=[flag, *kinds.items()])
    support.add(layer, "POINT Z (10 50 3)", 7, flag=1, n=-2**40, r=0.5, s="Tromsø", day="2020/01/02", time="03:04:05",
                at="2020/01/02 03:04:05+01", list=["a", 'b"'], blob=b"\0\1")
    collection = f"GEOMETRYCOLLECTION (LINESTRING (11 50,12 51),{box(11, 52, 12, 53)})"
    support.add(layer, collection, 8, n=3, s=b"caf\xe9", r=None)
    support.add(layer, "CIRCULARSTRING (13 50,14 51,15 50)", -5, n=4)
    support.add(layer, None, 9)
    support.add(support.layer_make(dataset, "b", crs="EPSG:3857"), "POINT (1200000 6500000)")
    support.add(support.layer_make(dataset, "table", ogr.wkbNone))
    support.close(dataset)
    return path


# The ids and values of its first layer in a tile. A negative FID gives no id, and the collection gives two features.
VARIED_ROWS = [
    (None, {"n": 4}),
    (7, {"flag": True, "n": -2**40, "r": 0.5, "s": "Tromsø", "day": "2020-01-02", "time": "03:04:05",
         "at": "2020-01-02T03:04:05+01:00", "list": '[ "a", "b\\"" ]'}),
    *[(8, {"n": 3, "s": "café"})] * 2,
]


def test_layers_ids_and_values_in_gdals_decoder(varied):
    mvt, resolution = tile_row(read(varied), (4, 8, 5))
    assert resolution == pytest.approx(EQUATOR / 16 / 512)
    layers = decode(mvt)
    assert list(layers) == ["all kinds", "b"]
    values = [{key: value for key, value in each.items().items() if value is not None} for each in layers["all kinds"]]
    assert [(each.pop("mvt_id", None), each) for each in values] == VARIED_ROWS


@pytest.mark.skipif(not DECODER.exists(), reason="needs npm's @mapbox/vector-tile, which tests/run installs")
def test_ids_values_and_types_in_mapboxs_decoder(varied):
    mvt, _ = tile_row(read(varied), (4, 8, 5))
    done = subprocess.run(["node", DECODER, "4", "8", "5"], input=mvt, capture_output=True, check=True)
    features = json.loads(done.stdout)["all kinds"]
    assert [(each.get("id"), each["properties"]) for each in features] == VARIED_ROWS
    assert [each["geometry"]["type"] for each in features] == ["LineString", "Point", "Polygon", "LineString"]
    assert features[1]["geometry"]["coordinates"] == pytest.approx([10, 50], abs=22.5 / 4096)


def test_a_list_with_numbers_that_are_not_finite_is_json(path):
    dataset = support.create(path)
    layer = support.layer_make(dataset, crs="EPSG:4326", fields=[("v", ogr.OFTRealList)])
    support.add(layer, "POINT (10 50)", v=[np.nan, 1.5, np.inf, -np.inf])
    (feature,) = decode(tile_row(dataset, (0, 0, 0))[0])["a"]
    assert json.loads(feature["v"]) == [None, 1.5, None, None]


def test_named_layers_filters_and_ignored_fields(varied):
    dataset = read(varied, RESOLUTION=9)
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter("n < 0")
    layer.SetIgnoredFields([name for name in support.names(layer) if name != "s"])
    layers = decode(tile_row(dataset, (4, 8, 5), '"all kinds"')[0])
    assert {name: [each.items() for each in found] for name, found in layers.items()} == {
        "all kinds": [{"mvt_id": 7, "s": "Tromsø"}]}
    assert list(decode(tile_row(dataset, (4, 8, 5), 'b, "all kinds";')[0])) == ["b", "all kinds"]
    assert tile_row(dataset, (4, 1, 1))[0] == b""


def test_a_tile_shows_unpublished_edits(varied):
    dataset = support.update(varied)
    dataset.GetLayer(0).DeleteFeature(8)
    assert [each["mvt_id"] for each in decode(tile_row(dataset, (0, 0, 0))[0])["all kinds"]] == [None, 7]


@pytest.mark.parametrize("text, cause", [
    ("", "is no tile's address"), ("1/2", "is no tile's address"), ("1/0/-1", "is no tile's address"),
    ("1/0/0.5", "is no tile's address"), ("1/0/99999999999", "is no tile's address"),
    ("1/2/0", "no tile 1/2/0: .* from 0 to 1"), ("31/0/0", "no zoom 31"), ("0/0/0 c", "no layer 'c'"),
    ("0/0/0 table", "'table' has no geometry"), ("0/0/0 b, b", "one layer twice"), ("0/0/0 b,", "form is"),
    ("0/0/0 all kinds", "quote a name"),
])
def test_bad_statements(varied, text, cause):
    with refused(cause):
        read(varied).ExecuteSQL("PSTX TILE " + text)


@pytest.mark.parametrize("crs, cause", [
    (None, "'a' has no CRS"), ('LOCAL_CS["site",UNIT["metre",1]]', "cannot transform")])
def test_a_layer_with_no_place_on_earth(path, crs, cause):
    with refused(cause):
        tile_row(read(write(path, ["POINT (1 1)"], crs=crs)), (0, 0, 0))


def crowd_write(path, wkts, text_bytes):
    """The last is the most important. Random text does not compress."""
    chance, dataset = random.Random(1), support.create(path)
    fields = [("rank", ogr.OFTInteger), ("text", ogr.OFTString)]
    layer = support.layer_make(dataset, crs="EPSG:4326", fields=fields, options=["PRIORITY_FIELD=rank"])
    for rank, wkt in enumerate(wkts):
        support.add(layer, wkt, rank=rank, text=chance.randbytes(text_bytes).hex())
    support.close(dataset)
    return read(path)


@pytest.mark.parametrize("count, text_bytes", [(5000, 200), (20000, 30)], ids=["few", "a crowd"])
def test_the_grid_coarsens_until_the_tile_fits(path, count, text_bytes):
    points = np.random.default_rng(1).uniform(1, 40, (count, 2))
    dataset = crowd_write(path, [f"POINT ({x} {y})" for x, y in points], text_bytes)
    mvt, resolution = tile_row(dataset, (3, 4, 3))
    assert 125_000 < len(gzip.compress(mvt)) <= 500_000
    assert resolution / pixel((3, 4, 3)) in (2, 4, 8, 16, 32)
    ranks = [each["rank"] for each in decode(mvt)["a"]]
    assert max(ranks) == count - 1 and np.mean(ranks) > 0.55 * count
    dataset.GetLayer(0).SetIgnoredFields(["text"])
    assert tile_row(dataset, (3, 4, 3))[1] == pixel((3, 4, 3))


def test_where_no_grid_helps_the_least_important_go(path):
    mvt, _ = tile_row(crowd_write(path, [box(1, 1, 40, 40)] * 40, 20_000), (3, 4, 3))
    ranks = [each["rank"] for each in decode(mvt)["a"]]
    assert 300_000 < len(gzip.compress(mvt)) <= 500_000 and ranks == list(range(40 - len(ranks), 40))


def test_bare_points_beside_long_texts_do_not_coarsen_a_tile(path):
    """The texts take most of the room, and a finer grid adds none."""
    support.close(crowd_write(path, [box(x, 1, x + 9, 40) for x in np.linspace(1, 30, 100)], 2500))
    dataset = support.update(path)
    for x, y in np.random.default_rng(1).uniform(1, 40, (13000, 2)):
        support.add(dataset.GetLayer(0), f"POINT ({x} {y})")
    assert tile_row(dataset, (3, 4, 3))[1] == pixel((3, 4, 3))


def test_a_feature_that_can_never_fit_takes_no_other_with_it(path):
    support.close(crowd_write(path, [box(1, 1, 40, 40)], 600_000))
    dataset = support.update(path)
    support.add(dataset.GetLayer(0), box(2, 2, 30, 30))
    assert list(tile_shapes(dataset, (3, 4, 3))) == [2]


def test_points_on_one_spot_all_come_from_zoom_14(path):
    dataset = read(write(path, ["POINT (10 50)"] * 3, crs="EPSG:4326"))
    counts = {zoom: len(tile_shapes(dataset, address_at(10, 50, zoom))) for zoom in (0, 13, 14, 30)}
    assert counts == {0: 1, 13: 1, 14: 3, 30: 3}
