"""The edges of the extent and of the globe (P10), winding (P11) and parallels (P12), on cases with known answers."""

import numpy as np
import pytest
from osgeo import ogr, osr

import maps
from support import GRID_METHODS, answer, box, circle, crs_make, explain, run, vertices, write

RESOLUTIONS = pytest.mark.parametrize("r", [0.09, 0.37, 1, 2.9])


def all_vertices(found):
    return np.vstack([vertices(geometry) for geometry in found.values()])


def polygon(points):
    return maps.geometry_of([[maps.closed(np.array(points, float))]], False)


def world():
    """A polar cap, a land that the antimeridian cuts in two, and specks beside that line and at a pole."""
    x, y = np.linspace(-180, 180, 3000), np.linspace(60, 70, 500)
    cap = polygon([*zip(x, -70 + 3 * np.sin(x / 9)), (180, -90), (-180, -90)])
    east = polygon([*zip(170 + np.sin(y), y), (180, 70), (180, 60)])
    west = polygon([*zip(-170 + np.sin(y), y), (-180, 70), (-180, 60)])
    specks = [box(179.9999, -17, 180, -16.9999), box(-180, -17, -179.9999, -16.9999), box(0, 89.9999, 0.0001, 90)]
    return [cap, east, west, *specks, "LINESTRING(179.9999 5,180 5)", "LINESTRING(-180 20,-180 30,-150 31)"]


@GRID_METHODS
@RESOLUTIONS
@pytest.mark.parametrize("window", [None, (150, -95, 185, 95), (-180, -90, 180, 90)], ids=str)
def test_world_keeps_its_edges(path, method, r, window):
    found = answer(write(path, world(), crs="EPSG:4326"), window, RESOLUTION=r, METHOD=method, SMALL_FEATURES="KEEP")
    assert {1, 2, 4, 7} <= set(found)
    assert (abs(all_vertices(found)) <= [180, 90]).all()
    assert [180, -90] in vertices(found[1]).tolist()
    seam = ogr.CreateGeometryFromWkt("LINESTRING(180 60,180 70)")
    assert found[2].Boundary().Intersection(seam).Length() >= 10 - 2 * r
    assert method == "DRAW" or all(geometry.IsValid() for geometry in found.values())


@GRID_METHODS
def test_export_to_web_mercator_smears_nothing(tmp_path, method):
    source, target = write(tmp_path / "a.pstx", world()[1:5], crs="EPSG:4326"), tmp_path / "a.gpkg"
    run("ogr2ogr", "-oo", "RESOLUTION=10km", "-oo", f"METHOD={method}", "-t_srs", "EPSG:3857", target, source)
    widths = [np.ptp(vertices(geometry)[:, 0]) for geometry in answer(target).values()]
    assert len(widths) == 4 and max(widths) < 1.3e6


@GRID_METHODS
@RESOLUTIONS
def test_extent_off_the_grid(path, method, r):
    corners = [[0.123, -7.77], [100.456, -7.77], [100.456, 51.001], [0.123, 51.001]]
    found = answer(write(path, [polygon(corners), box(100.4559, 9, 100.456, 9.0001)]), RESOLUTION=r, METHOD=method)
    assert found[1].Equals(ogr.ForceTo(polygon(corners), found[1].GetGeometryType()))
    assert (all_vertices(found) <= corners[2]).all()


@GRID_METHODS
@pytest.mark.parametrize("crs, limits", [("EPSG:4326", (180, 90)), ("EPSG:4807", (200, 100))], ids=["degrees", "grads"])
@pytest.mark.parametrize("sign", [1, -1])
def test_layer_under_4r_stays_on_the_globe(path, method, crs, limits, sign):
    corner = sign * np.array(limits, float)
    source = polygon(corner - sign * np.array([[0, 0], [0.01, 0], [0.01, 0.01]]))
    found = answer(write(path, [source], crs=crs), RESOLUTION=0.7, METHOD=method)
    assert found[1].GetArea() > 0 and (abs(vertices(found[1])) <= limits).all()


@GRID_METHODS
def test_latitude_first(path, method):
    crs = crs_make("EPSG:4326")
    crs.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
    found = answer(write(path, [box(89.99, 179.99, 90, 180)], crs=crs), RESOLUTION=0.7, METHOD=method)
    assert (vertices(found[1]) <= [90, 180]).all()


@GRID_METHODS
@RESOLUTIONS
def test_layer_past_180_crosses_it_only_where_its_source_does(path, method, r):
    sources = [box(160, 0, 180, 20), box(180, 30, 200, 50), box(170, -40, 190, -20), box(179.999, 60, 180, 60.001)]
    found = answer(write(path, sources, crs="EPSG:4326"), RESOLUTION=r, METHOD=method)
    assert vertices(found[1])[:, 0].max() == 180 == vertices(found[2])[:, 0].min()
    assert found[3].GetEnvelope()[:2] == pytest.approx((170, 190), abs=r)
    assert vertices(found[4])[:, 0].max() <= 180


@pytest.mark.parametrize("kind, window", [(ogr.wkbPoint, (170, 0, 190, 20)), (ogr.wkbUnknown, (0, 0, 20, 20))])
def test_layer_past_180_is_drawn_no_finer_where_nothing_can_cross_it(path, kind, window):
    write(path, ["POINT(0 0)", "POINT(200 20)"], kind=kind, crs="EPSG:4326")
    assert explain(path, window, RESOLUTION=1, METHOD="DRAW")["grid"] == 1


@pytest.mark.parametrize("seed", range(25))
def test_coverage_cut_at_180_stays_on_its_sides(path, seed):
    random = np.random.default_rng(seed)
    plots = [[[ring * [0.25, 1.7] + [167.5, -85] for ring in part] for part in plot] for plot in maps.cadastre(random)]
    halves = [ogr.CreateGeometryFromWkt(box(x, -90, x + 180, 90)) for x in (0, 180)]
    pieces = [maps.geometry_of(plot, False).Intersection(half) for plot in plots for half in halves]
    write(path, [piece for piece in pieces if not piece.IsEmpty()], crs="EPSG:4326")
    for r in (0.4, 0.75, 1.4, 3):
        found = answer(path, RESOLUTION=r)
        assert found
        for geometry in found.values():
            west, east, _, _ = geometry.GetEnvelope()
            assert not west < 180 < east


@pytest.mark.parametrize("seed", range(20))
def test_edges_that_graze_the_extent_stay_valid(path, seed):
    """Moving a vertex onto the extent's edge must not sweep its edges over the holes beside them."""
    random = np.random.default_rng(seed)
    left = random.uniform(0, 1)
    shell = maps.closed(np.array([[left, 0], [100, 0], [100, 100], [left + 3, 100]]))
    tips = [np.array([left + 0.03 * y + random.uniform(0.01, 0.4), y]) for y in range(10, 90, 7)]
    source = maps.geometry_of([[shell, *(maps.closed(tip + [[0, 0], [9, 2], [9, -2]]) for tip in tips)]], False)
    assert source.IsValid()
    (found,) = answer(write(path, [source]), RESOLUTION=random.uniform(0.5, 1.5)).values()
    assert found.IsValid() and found.GetEnvelope()[0] == left
    assert found.GetArea() == pytest.approx(source.GetArea(), rel=0.03)


@GRID_METHODS
@pytest.mark.parametrize("r", [1, 1e-14], ids=["simplified", "finer than any grid"])
@pytest.mark.parametrize("window", [None, (-60, -60, 0, 60)], ids=str)
@pytest.mark.parametrize("turn", [1, -1])
def test_shells_wind_anticlockwise_and_holes_clockwise(path, method, r, window, turn):
    random = np.random.default_rng(1)
    source = maps.geometry_of([[maps.blob(random, 40, (0, 0))[::turn], maps.blob(random, 9, (-20, 0))[::turn]]], False)
    found = answer(write(path, [source, circle(-50, 0, 0.01, 9)]), window, RESOLUTION=r, METHOD=method)
    parts = [part for geometry in found.values() for part in maps.feature_of(ogr.ForceToMultiPolygon(geometry))]
    assert [[np.sign(maps.twice_area(ring)) for ring in part] for part in parts] == [[1, -1], [1]]


@GRID_METHODS
@pytest.mark.parametrize("crs", ["EPSG:3995", "EPSG:3978", "ESRI:54009"])
@pytest.mark.parametrize("r", [0.02, 0.3])
def test_parallels_and_meridians_stay_curves(path, method, crs, r):
    source = ogr.CreateGeometryFromWkt(box(-140, 49, -60, 75))
    source.Segmentize(0.01)
    (found,) = answer(write(path, [source], crs="EPSG:4326"), RESOLUTION=r, METHOD=method).values()
    assert method == "DRAW" or len(vertices(found)) < 200
    for geometry in (source, found):
        geometry.Transform(osr.CoordinateTransformation(crs_make("EPSG:4326"), crs_make(crs)))
    outline = found.Boundary()
    points = [ogr.CreateGeometryFromWkt(f"POINT({x} {y})") for x, y in vertices(source)[::50]]
    assert max(outline.Distance(point) for point in points) < 3 * r * 111320


def test_thin_polygon_along_a_parallel_keeps_its_vertices(path):
    strip = ogr.CreateGeometryFromWkt(box(-123, 49, -95, 49.001))
    strip.Segmentize(1)
    write(path, [strip, box(-130, 20, -129, 21), box(-60, 60, -59, 61)], crs="EPSG:4326")
    found = answer(path, RESOLUTION=0.005)
    assert abs(np.diff(vertices(found[1])[:, 0])).max() < 1.25


def test_projected_straight_edges_lose_all_their_vertices(path):
    source = ogr.CreateGeometryFromWkt(box(0, 0, 8000, 3000))
    source.Segmentize(1)
    (found,) = answer(write(path, [source], crs="EPSG:32632"), RESOLUTION=2).values()
    assert len(vertices(found)) == 5
