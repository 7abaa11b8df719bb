"""PSTX ARCS, exact and simplified, against brute force and GEOS."""

import collections
import itertools
import math
import random

import pytest
from osgeo import ogr

from support import add, box, circle, close, from_wkt, path_text, read, refused, statement, update, write

Arc = collections.namedtuple("Arc", "left right start end points")


def arcs_read(path, spatial_filter=None, text="PSTX ARCS a", **options):
    dataset = read(path, **options)
    result = dataset.ExecuteSQL(text, from_wkt(spatial_filter))
    found = {f.GetFID(): Arc(*f.items().values(), tuple(f.GetGeometryRef().GetPoints())) for f in result}
    dataset.ReleaseResultSet(result)
    assert list(found) == list(range(1, len(found) + 1))
    return list(found.values())


def features_read(path, spatial_filter=None, **options):
    dataset = read(path, **options)
    dataset.GetLayer(0).SetSpatialFilter(from_wkt(spatial_filter))
    return {f.GetFID(): f.GetGeometryRef().Clone() for f in dataset.GetLayer(0)}


def members(shape, name):
    """The geometries of this type in a shape, at any depth. Rings do not count."""
    if shape.GetGeometryName() == name:
        return [shape.Clone()]
    return [] if shape.GetGeometryName() == "POLYGON" else [m for part in shape for m in members(part, name)]


def segments(points):
    return list(zip(points, points[1:]))


def length(arcs):
    return sum(math.dist(*s) for points in {arc.points for arc in arcs} for s in segments(points))


def border(arcs, fid):
    """The feature's segments, each with the feature on its left."""
    return [s for arc in arcs for side, way in ((arc.left, 1), (arc.right, -1)) if side == fid
            for s in segments(arc.points[::way])]


def winding(edges, x, y):
    """How often the edges wind anticlockwise around a point."""
    return sum((1 if y0 > y1 else -1) for (x0, y0), (x1, y1) in edges
               if (y0 <= y) != (y1 <= y) and x0 + (y - y0) * (x1 - x0) / (y1 - y0) < x)


def check_topology(arcs):
    """Checks that arcs meet only at their nodes, and that those are numbered from 1. Takes borders or lines, not both.

    Gives the nodes where just two arcs meet. Only the end of a source line can be one.
    """
    nodes = {(n, p) for arc in arcs for n, p in ((arc.start, arc.points[0]), (arc.end, arc.points[-1]))}
    assert sorted(n for n, _ in nodes) == list(range(1, len({p for _, p in nodes}) + 1))
    distinct = {arc.points for arc in arcs}
    inner = [p for points in distinct for p in points[1:-1]]
    assert len(set(inner)) == len(inner) and not set(inner) & {p for _, p in nodes}
    edges = [frozenset(s) for points in distinct for s in segments(points)]
    assert len(set(edges)) == len(edges) and all(len(edge) == 2 for edge in edges)
    degrees = collections.Counter(p for points in distinct for p in (points[0], points[-1]))
    return {p for p, degree in degrees.items() if degree == 2} - {a[0] for a in distinct if a[0] == a[-1]}


def check_against_geos(arcs, features):
    """Rebuilds each feature, which must be a valid polygon, from its arcs. No border may be in two arcs."""
    assert not check_topology(arcs)
    boundaries = ogr.Geometry(ogr.wkbMultiLineString)
    for fid, shape in features.items():
        edges = ogr.Geometry(ogr.wkbMultiLineString)
        for arc in arcs:
            if fid in (arc.left, arc.right):
                edges.AddGeometry(from_wkt("LINESTRING" + path_text(arc.points)))
        sides, faces, rebuilt = border(arcs, fid), edges.Polygonize(), ogr.Geometry(ogr.wkbMultiPolygon)
        for face in faces:
            if winding(sides, *face.PointOnSurface().GetPoint_2D()) == 1:
                rebuilt.AddGeometry(face)
        assert rebuilt.SymDifference(shape).GetArea() < 1e-9
        for ring in members(shape.Boundary(), "LINESTRING"):
            boundaries.AddGeometry(ring)
    assert {fid for arc in arcs for fid in arc[:2]} - {None} <= set(features)
    assert length(arcs) == pytest.approx(boundaries.Union(boundaries).Length(), rel=1e-12)


def bricks(seed):
    """A coverage with holes and islands, whose neighbours have different vertices on their sloping borders."""
    generator, wkts = random.Random(seed), []

    def ring(x0, y0, x1, y1):
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]
        points = [(u[0] + (v[0] - u[0]) * i / 64, u[1] + (v[1] - u[1]) * i / 64) for u, v in segments(corners)
                  for i in [0] + sorted(generator.sample(range(64), generator.choice((0, 2, 60))))]
        start = generator.randrange(len(points))
        points = (points[start:] + points[:start + 1])[::generator.choice((1, -1))]
        return path_text((x + y / 2, y + x / 4) for x, y in points)

    for y in range(0, 40, 8):
        for x0, x1 in segments([0] + sorted(generator.sample(range(4, 40, 4), 4)) + [40]):
            holes = [ring(x0 + 1, y + 1, x1 - 1, y + 7)] * (generator.random() < 0.3)
            wkts.append("POLYGON(" + ",".join([ring(x0, y, x1, y + 8)] + holes) + ")")
            wkts += ["POLYGON(" + ring(x0 + 1, y + 1, x1 - 1, y + 7) + ")"] * (holes != [] and x0 % 8 == 0)
    return wkts


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spatial_filter, options", [
    (None, {}), (box(10, 9, 30, 31), {}), (box(10, 9, 30, 31), {"CLIP": "YES"}),
    ("POLYGON((5 5,50 20,20 40,5 5))", {}), ("POLYGON((5 5,50 20,20 40,5 5))", {"CLIP": "YES"})])
def test_coverage_against_geos(path, seed, spatial_filter, options):
    arcs = arcs_read(write(path, bricks(seed)), spatial_filter, **options)
    assert len({arc.points for arc in arcs}) == len(arcs) > 20
    check_against_geos(arcs, features_read(path, spatial_filter, **options))


def test_overlapping_polygons_against_geos(path):
    generator = random.Random(1)
    write(path, [circle(generator.uniform(0, 40), generator.uniform(0, 40), 9, 5 + 30 * i) for i in range(12)])
    check_against_geos(arcs_read(path), features_read(path))


def lattice_ring(generator, size, count):
    points = [(generator.randint(0, size), generator.randint(0, size)) for _ in range(generator.randint(3, count))]
    return points + points[:1]


@pytest.mark.parametrize("size, count, seeds", [(2, 5, 40), (5, 6, 15), (3, 200, 1)])
def test_tangles_against_brute_force(path, size, count, seeds):
    """Rings cross, repeat and turn back. Each arc has on its sides just the features that end there."""
    for seed in range(seeds):
        generator = random.Random(seed)
        features = {fid: [[lattice_ring(generator, size, count) for _ in range(generator.randint(1, 2))]
                          for _ in range(generator.randint(1, 2))] for fid in (1, 2, 3)}
        arcs = arcs_read(write(path, [
            "MULTIPOLYGON(" + ",".join("(" + ",".join(map(path_text, rings)) + ")" for rings in polygons) + ")"
            for polygons in features.values()]))
        assert not check_topology(arcs), seed
        edges = {fid: [[s for ring in rings for s in segments(ring)] for rings in features[fid]] for fid in features}

        def covering(x, y):
            return {fid for fid in features if any(winding(polygon, x, y) % 2 for polygon in edges[fid])}

        for points, repeats in itertools.groupby(arcs, lambda arc: arc.points):
            (x0, y0), (x1, y1) = generator.choice(segments(points))
            x, y, step = 0.6131 * x0 + 0.3869 * x1, 0.6131 * y0 + 0.3869 * y1, 1e-9 / math.hypot(x1 - x0, y1 - y0)
            left, right = (covering(x - way * (y1 - y0), y + way * (x1 - x0)) for way in (step, -step))
            assert [arc[:2] for arc in repeats] == list(
                itertools.zip_longest(sorted(left - right), sorted(right - left))), seed
        borders = {fid: border(arcs, fid) for fid in features}
        for _ in range(40):
            x, y = generator.uniform(0, size), generator.uniform(0, size)
            assert [winding(borders[fid], x, y) for fid in features] == [fid in covering(x, y) for fid in features]


def check_outlines(path, rings):
    """The rings, bit for bit, make polygons whose arcs close and keep their area."""
    shapes = [ogr.Geometry(ogr.wkbPolygon) for _ in rings]
    for shape, points in zip(shapes, rings):
        ring = ogr.Geometry(ogr.wkbLinearRing)
        for x, y in points + points[:1]:
            ring.AddPoint_2D(x, y)
        shape.AddGeometry(ring)
    arcs = arcs_read(write(path, shapes))
    assert not check_topology(arcs)
    for fid, shape in enumerate(shapes, 1):
        sides = border(arcs, fid)
        assert sorted(s[0] for s in sides) == sorted(s[1] for s in sides)
        assert sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in sides) / 2 == pytest.approx(shape.GetArea())


@pytest.mark.parametrize("count, slope, seeds", [(2, 1 / 3, 10), (4, 1e-9, 3), (4, -1e9 / 7, 3), (16, 1 / 3, 1)])
def test_borders_that_nearly_coincide(path, count, slope, seeds):
    """Every vertex is within a rounding of the neighbours' edges."""
    for generator in map(random.Random, range(seeds)):
        steps = [[0] + sorted(generator.uniform(0, 9) for _ in range(20)) + [9] for _ in range(count)]
        check_outlines(path, [[(t, 0.1 + t * slope) for t in steps[i]] + [(4.5, (9 + i) * (-1)**i)]
                              for i in range(count)])


def test_borders_that_cross_between_neighbouring_doubles(path):
    """The rings are tangled on the lattice of the doubles themselves."""
    for generator in map(random.Random, range(30)):
        rings = [[(2**52 + x, 2**52 + y) for x, y in lattice_ring(generator, 6, 8)] for _ in range(5)]
        arcs = arcs_read(write(path, ["POLYGON(" + path_text(ring) + ")" for ring in rings]))
        assert arcs and not check_topology(arcs)
        for sides in (border(arcs, fid) for fid in range(1, 6)):
            assert sorted(s[0] for s in sides) == sorted(s[1] for s in sides)


def test_borders_through_nearly_one_point(path):
    def spoke(angle, way):
        return 0.3 + way * math.cos(angle), 0.7 + way * math.sin(angle)

    check_outlines(path, [[spoke(i / 10, 1), spoke(i / 10, -1), spoke(i / 10 + 0.01, -1)] for i in range(31)])


def lattice_steps(paths):
    """Cuts segments at every lattice point."""
    for (x0, y0), (x1, y1) in (sorted(s) for points in paths for s in segments(points) if s[0] != s[1]):
        count = math.gcd(int(x1 - x0), int(y1 - y0))
        yield from segments([(x0 + (x1 - x0) // count * i, y0 + (y1 - y0) // count * i) for i in range(count + 1)])


@pytest.mark.parametrize("seed", range(10))
def test_lines_against_brute_force(path, seed):
    generator = random.Random(seed)
    lines = [lattice_ring(generator, 5, 6)[:-1] for _ in range(8)]
    arcs = arcs_read(write(path, ["LINESTRING" + path_text(points) for points in lines]))
    assert check_topology(arcs) <= {points[end] for points in lines for end in (0, -1)}
    assert len({arc.points for arc in arcs}) == len(arcs) and {arc[:2] for arc in arcs} == {(None, None)}
    assert {p for arc in arcs for p in arc.points} == {p for points in lines for p in points}
    assert sorted(lattice_steps(arc.points for arc in arcs)) == sorted(set(lattice_steps(lines)))


def trips(generator, count, heading):
    """To and fro along one road, with a few turns off it. Some come several times, in either direction."""
    found = []
    for _ in range(count):
        places = [(t, generator.choice([0] * 9 + [1])) for t in generator.sample(range(60), generator.randint(3, 6))]
        points = [(heading[0] * t - heading[1] * off, heading[1] * t + heading[0] * off) for t, off in places]
        found += [points[::generator.choice((1, -1))] for _ in range(generator.choice((1, 1, 1, 12)))]
    return found


@pytest.mark.parametrize("heading", [(1, 0), (0, -1), (3, 7)])
@pytest.mark.parametrize("seed", range(3))
def test_stacked_lines_against_brute_force(path, seed, heading):
    lines = trips(random.Random(seed), 12, heading)
    arcs = arcs_read(write(path, ["LINESTRING" + path_text(points) for points in lines]))
    ends = {points[end] for points in lines for end in (0, -1)}
    assert check_topology(arcs) <= ends <= {arc.points[end] for arc in arcs for end in (0, -1)}
    vertices = {p for points in lines for p in points}
    assert {p for arc in arcs for p in arc.points} == vertices
    assert sorted(lattice_steps(arc.points for arc in arcs)) == sorted(set(lattice_steps(lines)))
    for segment in (s for arc in arcs for s in segments(arc.points)):
        assert {p for step in lattice_steps([segment]) for p in step} & vertices == set(segment)


@pytest.mark.parametrize("heading", [(1, 0), (3, 7)])
def test_stacked_rings_against_geos(path, heading):
    """Triangles stand on both sides of one road, with vertices of their own on it. Some come many times."""
    generator, wkts = random.Random(2), []
    for _ in range(12):
        places = [(t, 0) for t in sorted(generator.sample(range(60), 5))] + [(30, generator.choice((-16, 8, 32)))]
        ring = [(heading[0] * t - heading[1] * off, heading[1] * t + heading[0] * off) for t, off in places]
        wkts += ["POLYGON(" + path_text((ring + ring[:1])[::generator.choice((1, -1))]) + ")"
                 for _ in range(generator.choice((1, 9)))]
    check_against_geos(arcs_read(write(path, wkts)), features_read(path))


def test_repeating_every_line_changes_no_arc(path, tmp_path):
    generator = random.Random(3)
    wkts = ["LINESTRING" + path_text(lattice_ring(generator, 9, 9)[:-1]) for _ in range(8)]
    assert arcs_read(write(path, wkts * 20)) == arcs_read(write(tmp_path / "once.pstx", wkts))


@pytest.mark.parametrize("wkts, expected", [
    ([box(0, 0, 1, 1), box(1, 0, 2, 1)],
     ["1 - 1 1,0 1,0 0,1 0", "1 2 1 0,1 1", "2 - 1 0,2 0,2 1,1 1"]),
    (["POLYGON Z((0 0 5,0 1 5,0 1 6,1 0 5,0 0 5))"], ["- 1 0 0,0 1,1 0,0 0"]),
    ([box(0, 0, 1, 1)] * 2, ["1 - 0 0,1 0,1 1,0 1,0 0", "2 - 0 0,1 0,1 1,0 1,0 0"]),
    (["POLYGON((0 0,2 0,5 -1,2 0,0 2,0 0))"], ["1 - 0 0,2 0,0 2,0 0"]),
    (["POLYGON((0 0,2 2,2 0,0 2,0 0))"], ["1 - 1 1,0 2,0 0,1 1", "- 1 1 1,2 2,2 0,1 1"]),
    (["MULTIPOLYGON(((0 0,1 0,0 1,0 0)),((1 0,1 1,0 1,1 0)))"], ["1 - 0 0,1 0,1 1,0 1,0 0"]),
    (["LINESTRING(0 0,2 2)", "LINESTRING(0 2,2 0)"], ["- - 0 0,2 2", "- - 0 2,2 0"]),
    (["LINESTRING(0 0,2 0)", "LINESTRING(1 0,1 1)"], ["- - 0 0,1 0", "- - 1 0,2 0", "- - 1 0,1 1"]),
    (["LINESTRING(0 0,1 0)", "LINESTRING(1 0,2 0,3 0,2 0)"], ["- - 0 0,1 0", "- - 1 0,2 0", "- - 2 0,3 0"]),
    (["LINESTRING(0 0,1 0)", "POLYGON((0 0,2 0,0 2,0 0))"], ["2 - 0 0,2 0,0 2,0 0", "- - 0 0,1 0"]),
    ([None, "POINT(1 1)", "LINESTRING(1 1,1 1)", "POLYGON EMPTY", "POLYGON((0 0,1 1,0 0,0 0))"], []),
], ids=["neighbours", "clockwise", "twins", "spike", "bow-tie", "parts", "bridge", "tee", "ends", "along", "nothing"])
def test_cases(path, wkts, expected):
    assert [f"{arc.left or '-'} {arc.right or '-'} " + ",".join(f"{x:g} {y:g}" for x, y in arc.points)
            for arc in arcs_read(write(path, wkts))] == expected


def test_window_inside_a_polygon(path):
    write(path, [circle(0, 0, 100, 999)])
    assert [len(arc.points) for arc in arcs_read(path, box(0, 0, 1, 2))] == [1000]
    assert length(arcs_read(path, box(0, 0, 1, 2), CLIP="YES")) == 6
    assert arcs_read(path, box(200, 0, 201, 1)) == arcs_read(path, box(200, 0, 201, 1), CLIP="YES") == []


def test_history_does_not_matter(path, tmp_path):
    wkts = bricks(7)
    dataset = update(write(path, [wkt if i % 3 else circle(9, 9, 9, 9) for i, wkt in enumerate(wkts)]))
    for i in range(0, len(wkts), 3):
        dataset.GetLayer(0).DeleteFeature(i + 1)
        add(dataset.GetLayer(0), wkts[i], i + 1)
        dataset.FlushCache()
    close(dataset)
    assert arcs_read(path) == arcs_read(write(tmp_path / "fresh.pstx", wkts, options=["TIERS=NO"]))


@pytest.mark.parametrize("spatial_filter", [None, box(10, 9, 30, 31), "POLYGON((5 5,50 20,20 40,5 5))"])
@pytest.mark.parametrize("options", [
    {"RESOLUTION": 0.05}, {"RESOLUTION": 0.7, "CLIP": "NO"}, {"RESOLUTION": 0.7, "MARGIN": 2},
    {"RESOLUTION": 3, "SMALL_FEATURES": "DROP"}, {"RESOLUTION": 3, "SMALL_FEATURES": "THIN"}])
def test_simplified_arcs_are_the_segments_of_valid(path, spatial_filter, options):
    generator = random.Random(4)
    wkts = bricks(4) + [circle(generator.uniform(0, 60), generator.uniform(0, 50), 0.01 * 3**(i % 7), 40)
                        for i in range(21)]
    wkts += ["LINESTRING" + path_text((x / 4, y + math.sin(x / 9) * y / 9) for x in range(240))
             for y in range(0, 50, 9)]
    arcs = arcs_read(write(path, wkts + ["LINESTRING(20 20,20.001 20)"]), spatial_filter, **options)
    features = features_read(path, spatial_filter, **options)
    assert len(arcs) > 10 and arcs == arcs_read(path, spatial_filter, METHOD="DRAW", **{
        "SMALL_FEATURES": "KEEP", **options})
    assert {fid for arc in arcs for fid in arc[:2]} - {None} <= set(features)
    for fid, shape in features.items():
        assert sorted(border(arcs, fid)) == sorted(
            s for polygon in members(shape, "POLYGON") for ring in polygon for s in segments(ring.GetPoints())), fid
    assert {frozenset(s) for arc in arcs if arc[:2] == (None, None) for s in segments(arc.points)} == {
        frozenset(s) for shape in features.values() for part in members(shape, "LINESTRING")
        for s in segments(part.GetPoints())}


def test_names_and_errors(path):
    write(path, [box(0, 0, 1, 1)], name='my "land", 2')
    assert len(arcs_read(path, text='PSTX ARCS "my ""land"", 2"')) == 1
    for text, pattern in (("PSTX ARCS", "PSTX ARCS layer"), ("PSTX ARCS land", "no layer 'land'")):
        with refused(pattern):
            statement(read(path), text)


def test_a_resolution_finer_than_any_grid_gives_the_exact_arcs(path):
    write(path, [box(0, 0, 1, 1), box(1, 0, 2, 1)])
    arcs = statement(read(path, RESOLUTION=1e-300), "PSTX ARCS a")
    assert len(arcs) == 3 and arcs == statement(read(path), "PSTX ARCS a")


def test_splits_that_multiply_are_refused(path):
    ring = [
        "9.70494400263487e-280 -2.0349165139403852e+236",
        "8.35e-322 509.1814584570521",
        "3.2623733049965e-311 1.8470894367932905e-305",
        "-1.158165076482217e-106 1.2614072623864063e-119",
        "50.99606152439117 503.934001953125",
    ]
    write(path, [f"POLYGON(({','.join(ring + ring[:1])}))"])
    with refused("rounding error"):
        statement(read(path), "PSTX ARCS a")
