"""What VALID makes of features that touch, overlap, cross or are thin, on cases with known answers."""

import numpy as np
import pytest
from osgeo import ogr

import maps
from support import answer, box, circle, union, vertices, write

ANGLES = [0, 0.01, *np.linspace(0.1, 1.5, 15).round(1)]


def geometries(features, lines=False):
    return [maps.geometry_of(feature, lines) for feature in features]


def assert_watertight(polygons):
    """Their union is one polygon without holes."""
    assert [part.GetGeometryCount() for part in ogr.ForceToMultiPolygon(union(polygons))] == [1]


def count(found):
    return sum(len(vertices(geometry)) for geometry in found)


def buffers(random, number, side, radius):
    return geometries([[maps.blob(random, radius, centre, 32, 0)]] for centre in random.uniform(0, side, (number, 2)))


def turned(angle, rings):
    return geometries([[maps.closed(np.array(ring, float) @ maps.rotation(angle))]] for ring in rings)


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("r", [0.5, 1.3, 4])
def test_corners_on_a_neighbours_edge(path, angle, r):
    field = [[(0, 0), (200, 0), (200, 50), (0, 50)]]
    plots = [[(x, 50), (x + 25, 50), (x + 25, 90), (x, 90)] for x in range(0, 200, 25)]
    found = answer(write(path, turned(angle, field + plots)), RESOLUTION=r).values()
    assert_watertight(found)
    assert sum(g.GetArea() for g in found) == pytest.approx(union(found).GetArea(), abs=1e-6)


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("r", [0.5, 1.3])
def test_houses_that_share_part_of_a_wall(path, angle, r):
    houses = [[(x, x / 4), (x + 12, x / 4), (x + 12, x / 4 + 20), (x, x / 4 + 20)] for x in range(0, 120, 12)]
    found = list(answer(write(path, turned(angle, houses)), RESOLUTION=r).values())
    for house, next_door in zip(found, found[1:]):
        wall = house.Intersection(next_door)
        assert wall.GetDimension() == 1 and wall.Length() > 17 - 2 * r


def staggered_plots():
    corners = [(x - 5 * (y % 20 > 0), y) for y in range(0, 100, 10) for x in range(0, 100, 10)]
    return turned(0.35, [[(x, y), (x + 10, y), (x + 10, y + 10), (x, y + 10)] for x, y in corners])


@pytest.mark.parametrize("r", [0.1, 0.4, 1])
def test_cadastre_within_a_larger_polygon_stays_watertight(path, r):
    found = answer(write(path, [box(-200, -200, 200, 200), *staggered_plots()]), RESOLUTION=r)
    assert_watertight(list(found.values())[1:])


@pytest.mark.parametrize("r", [0.1, 0.4, 1])
def test_cadastre_under_a_river_stays_together(path, r):
    x = np.arange(-10, 130)
    river = maps.geometry_of([[np.column_stack([x, 30 + 35 * np.sin(x / 8)])]], True).Buffer(4, 16)
    river, *plots = answer(write(path, [river, *staggered_plots()]), RESOLUTION=r).values()
    assert sum(g.GetArea() for g in plots) == pytest.approx(union(plots).GetArea(), abs=1e-6)
    parts = maps.feature_of(ogr.ForceToMultiPolygon(union(plots)))
    holes = [maps.geometry_of([[hole]], False) for part in parts for hole in part[1:]]
    assert all(river.Contains(hole) for hole in holes)


@pytest.mark.parametrize("seed", range(12))
def test_road_over_a_border_does_not_part_the_neighbours(path, seed):
    random = np.random.default_rng(seed)
    border = np.column_stack([500 + np.cumsum(random.normal(0, 3, 101)), np.arange(0, 1001, 10)])
    sides = geometries([[maps.closed(np.vstack([border, [[x, 1000], [x, 0]]]))]] for x in (0, 1000))
    road = maps.geometry_of([[border[10:90] + random.normal(0, 1, (80, 1)) * [1, 0]]], True).Buffer(1.5, 1)
    found = answer(write(path, [*sides, road]), RESOLUTION=4)
    assert_watertight([found[1], found[2]])


@pytest.mark.parametrize("r", [3, 4, 5, 8])
def test_pond_with_a_thin_canal_on_a_land_polygon_stays(path, r):
    pond = ogr.CreateGeometryFromWkt(circle(200, 1500, 15, 40))
    water = pond.Union(ogr.CreateGeometryFromWkt(box(200, 1500, 2800, 1501)))
    found = answer(write(path, [box(0, 0, 3000, 3000), water]), RESOLUTION=r, SMALL_FEATURES="DROP")
    assert found[2].Contains(pond.Buffer(-r))


def test_overlapping_squares_keep_four_corners_each(path):
    found = answer(write(path, [box(0, 0, 60, 60), box(30, 30, 90, 90)]), RESOLUTION=1)
    assert [len(vertices(geometry)) for geometry in found.values()] == [5, 5]


@pytest.mark.parametrize("number, side", [(30, 3000), (300, 3000), (600, 500)], ids=["few", "many", "a pile"])
@pytest.mark.parametrize("r", [0.5, 20])
def test_buffers_do_not_grow(path, number, side, r):
    sources = buffers(np.random.default_rng(1), number, side, 300)
    found = answer(write(path, sources), RESOLUTION=r).values()
    assert len(found) == number and count(found) <= count(sources) * (1 if r < 1 else 0.6)
    for source, geometry in zip(sources, found):
        assert geometry.IsValid() and geometry.SymDifference(source).GetArea() < 2 * np.pi * 300 * r


def test_buffers_clipped_by_one_border_do_not_grow(path):
    town = ogr.CreateGeometryFromWkt("POLYGON((0 0,1000 100,900 1000,-100 900,0 0))")
    sources = [buffer.Intersection(town) for buffer in buffers(np.random.default_rng(1), 300, 1000, 300)]
    assert count(answer(write(path, sources), RESOLUTION=5).values()) <= count(sources)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("r", [0.2, 1])
def test_coverage_with_sliver_overlaps_stays_watertight(path, seed, r):
    sources = [plot.Buffer(0.01, 1) for plot in geometries(maps.cadastre(np.random.default_rng(seed)))]
    assert_watertight(sources)
    assert_watertight(answer(write(path, sources), RESOLUTION=r).values())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("number", [2, 150])
def test_coverage_under_buffers_stays_one(path, seed, number):
    random = np.random.default_rng(seed)
    plots = geometries(maps.coverage(random))
    found = list(answer(write(path, plots + buffers(random, number, 100, 15)), RESOLUTION=0.5).values())[: len(plots)]
    assert_watertight(found)
    assert sum(g.GetArea() for g in found) == pytest.approx(union(found).GetArea(), abs=1e-6)


def trips(random, number):
    x = np.linspace(0, 5000, 500)
    road = np.column_stack([x, 200 * np.sin(x / 700)])
    return [road + random.normal(0, 3, road.shape) for _ in range(number)]


def test_tracks_thin_as_geos_thins_them(path):
    sources = geometries(([[trip]] for trip in trips(np.random.default_rng(1), 100)), lines=True)
    found = answer(write(path, sources), RESOLUTION=20).values()
    assert len(found) == 100 and count(found) < 2 * count(source.Simplify(20) for source in sources)


def test_true_junctions_hold_among_tracks(path):
    lines = trips(np.random.default_rng(1), 100)
    spurs = [np.array([lines[i][40 * i + 7], [400 * i, 900]]) for i in range(10)]
    found = answer(write(path, geometries(([[line]] for line in lines + spurs), lines=True)), RESOLUTION=20)
    for i in range(10):
        assert vertices(found[101 + i])[0].tolist() in vertices(found[1 + i]).tolist()


@pytest.mark.parametrize("length", [40, 65, 66, 90, 127], ids="out and back in {} vertices".format)
def test_track_that_turns_back_stays_on_the_one_that_it_follows(path, length):
    lines = trips(np.random.default_rng(1), 30)
    out = lines[7][20 : 20 + length]
    lines.append(np.vstack([out, out[-2::-1]]))
    found = answer(write(path, geometries(([[line]] for line in lines), lines=True)), RESOLUTION=20)
    assert set(map(tuple, vertices(found[31]))) <= set(map(tuple, vertices(found[8])))


@pytest.mark.parametrize("r", [50, 100, 190])
@pytest.mark.parametrize("sway, slope", [(0, 0), (0, 0.26), (300, 0)], ids=["canal", "slanted canal", "river"])
def test_thin_polygon_stays_one_continuous_shape(path, r, sway, slope):
    x = np.linspace(0, 5000, 250)
    course = maps.geometry_of([[np.column_stack([x, sway * np.sin(x / 400) + slope * x])]], True)
    sources = [course.Buffer(5, 2), box(-900, -2000, -500, -1500), box(5500, 2000, 5900, 2500)]
    found = ogr.ForceToMultiPolygon(answer(write(path, sources), RESOLUTION=r, SMALL_FEATURES="KEEP")[1])
    assert found.IsValid() and [part.GetGeometryCount() for part in found] == [1]
    assert found.Buffer(r).Contains(sources[0]) and sources[0].Buffer(r).Contains(found)
    assert found.GetArea() > 0.2 * r * course.Length(), "it has tapered"


def test_thin_polygon_leaves_its_neighbours_their_room(path):
    sources = [box(0, 1000, 5000, 1010), box(0, 0, 2000, 1000), box(0, 1010, 2000, 2000)]
    found = answer(write(path, sources), RESOLUTION=100, SMALL_FEATURES="KEEP")
    assert found[1].GetEnvelope()[1] == 5000
    assert sum(g.GetArea() for g in found.values()) == pytest.approx(union(found.values()).GetArea())


def test_short_thin_polygon_is_a_mark(path):
    found = answer(write(path, [box(0, 0, 150, 1), circle(900, 900, 300, 20)]), RESOLUTION=100, SMALL_FEATURES="KEEP")
    assert np.ptp(vertices(found[1]), axis=0).max() <= 50


@pytest.mark.parametrize("x", [1000, 1013.7, 1015.9, 1031])
@pytest.mark.parametrize("is_stub", [False, True], ids=["between two roads", "from the middle of one"])
def test_collapsed_line_touches_the_lines_that_it_joined(path, x, is_stub):
    link = f"LINESTRING({x} 500,{x + 2} 501)"
    if is_stub:
        roads = [f"LINESTRING(0 490,{x} 500,3000 480)"]
    else:
        roads = [f"LINESTRING(0 0,{x} 500)", f"LINESTRING({x + 2} 501,3000 0)"]
    found = answer(write(path, [link, *roads, "LINESTRING(0 -900,3000 2000)"]), RESOLUTION=100, SMALL_FEATURES="KEEP")
    assert all(found[1].Intersects(found[2 + i]) for i in range(len(roads)))
