"""PSTX CROSSINGS, against brute force in exact fractions and against GEOS."""

import collections
import itertools
import math
import random
from fractions import Fraction

import pytest
from osgeo import ogr

from support import add, box, close, create, from_wkt, layer_make, path_text, read, refused, run, statement, update


def wkt_of(paths):
    """Closed paths become the rings of a polygon if all are closed, and lines otherwise."""
    kind = "POLYGON" if all(len(p) > 3 and p[0] == p[-1] for p in paths) else "MULTILINESTRING"
    return kind + "(" + ",".join(map(path_text, paths)) + ")"


def line(points):
    """Keeps every bit, which WKT may not."""
    geometry = ogr.Geometry(ogr.wkbLineString)
    for x, y in points:
        geometry.AddPoint_2D(x, y)
    return geometry


def write_pair(path, a, b, options=()):
    dataset = create(path)
    for name, wkts in (("a", a), ("b", b)):
        layer = layer_make(dataset, name, options=options)
        for fid, wkt in enumerate(wkts, 1):
            add(layer, wkt, fid)
    close(dataset)
    return path


def crossings(path, spatial_filter=None, text="PSTX CROSSINGS a, b", **options):
    dataset = read(path, **options)
    result = dataset.ExecuteSQL(text, from_wkt(spatial_filter))
    found = [(f.GetFID(), f.GetField(0), f.GetField(1), *f.GetGeometryRef().GetPoint_2D()) for f in result]
    dataset.ReleaseResultSet(result)
    assert [row[0] for row in found] == list(range(1, len(found) + 1))
    return sorted(row[1:] for row in found)


def area(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def lies_on(p, segment):
    return min(segment) <= p <= max(segment) and area(*segment, p) == 0


def common_points(s, t):
    """Where two segments cross, or else those of their ends that lie on both."""
    before, after = area(*t, s[0]), area(*t, s[1])
    if before * after < 0 and area(*s, t[0]) * area(*s, t[1]) < 0:
        return [tuple(u + (v - u) * Fraction(before, before - after) for u, v in zip(*s))]
    return [p for p in s if lies_on(p, t)] + [p for p in t if lies_on(p, s)]


def segments_by_cell(paths):
    """Lattice segments, under each unit cell that their box meets."""
    cells = collections.defaultdict(set)
    for path in paths:
        for segment in zip(path, path[1:]):
            for cell in itertools.product(*(range(min(v), max(v) + 1) for v in zip(*segment))):
                cells[cell].add(tuple(sorted(segment)))
    return cells


def directions_at(p, cells):
    """The directions, in lowest terms, in which the cells' segments leave a point."""
    found = set()
    for u, v in cells.get((math.floor(p[0]), math.floor(p[1])), ()):
        if u != v and lies_on(p, (u, v)):
            step = math.gcd(v[0] - u[0], v[1] - u[1])
            dx, dy = (v[0] - u[0]) // step, (v[1] - u[1]) // step
            found |= {way for way, end in (((dx, dy), v), ((-dx, -dy), u)) if end != p}
    return found


def is_wholly_on(path, cells):
    """Whether the cells' segments cover the path. Overlaps end at lattice points, so it tests each step between two."""
    for u, v in zip(path, path[1:]):
        steps = math.gcd(v[0] - u[0], v[1] - u[1])
        for i in range(steps):
            way = ((v[0] - u[0]) // steps, (v[1] - u[1]) // steps)
            if way not in directions_at((u[0] + i * way[0], u[1] + i * way[1]), cells):
                return False
    return True


def meetings(a, b):
    """The points that CROSSINGS must give for two features: where they meet, but not inside a stretch they share.

    A closed path that is shared all round has no such point, and gives its first vertex.
    """
    of_a, of_b = segments_by_cell(a), segments_by_cell(b)
    pairs = {(s, t) for cell in of_a.keys() & of_b.keys() for s in of_a[cell] for t in of_b[cell]}
    points = {p for s, t in pairs for p in common_points(s, t)}
    ends = {p for p in points if len(directions_at(p, of_a) & directions_at(p, of_b)) != 2}
    return ends | {path[0] for paths, cells in ((a, of_b), (b, of_a)) for path in paths
                   if path[0] == path[-1] and len(set(path)) > 1 and is_wholly_on(path, cells)}


def brute_force(a, b):
    """Takes each layer as the paths of each FID."""
    return sorted((i, j, float(x), float(y)) for i in a for j in b if a is not b or i < j
                  for x, y in meetings(a[i], b[j]))


def walk(generator, size, length):
    points = [(generator.randrange(size), generator.randrange(size))]
    for _ in range(length):
        points.append(tuple(min(max(v + generator.randint(-2, 2), 0), size) for v in points[-1]))
    return points


def feature_random(generator, size, length, earlier):
    """Some paths follow earlier ones, in part or backwards."""
    paths = []
    for _ in range(generator.randint(1, 3)):
        path = walk(generator, size, generator.randint(1, length))
        if earlier and generator.random() < 0.4:
            model = generator.choice(earlier)[::generator.choice((1, -1))]
            path = generator.choice((model, model[generator.randrange(len(model) - 1):]))
        if generator.random() < 0.5 and max(abs(u - v) for u, v in zip(path[0], path[-1])) < 9:
            path = path + path[:1]
        paths.append(path)
    earlier += paths
    return paths


@pytest.mark.parametrize("size, length, count, seeds", [(3, 5, 7, 20), (7, 25, 3, 6), (40, 400, 2, 3)])
def test_lattices_against_brute_force(path, size, length, count, seeds):
    for seed in range(seeds):
        generator, earlier = random.Random(seed), []
        a, b = ({fid: feature_random(generator, size, length, earlier) for fid in range(1, count + 1)} for _ in "ab")
        write_pair(path, map(wkt_of, a.values()), map(wkt_of, b.values()))
        expected = brute_force(a, b)
        assert expected and crossings(path) == expected, seed
        assert crossings(path, text="PSTX CROSSINGS b, a") == sorted((j, i, x, y) for i, j, x, y in expected)
        assert crossings(path, text="PSTX CROSSINGS a, a") == brute_force(a, a), seed
        for _, _, x, y in generator.choices(expected, k=4):
            left, bottom, right, top = x - generator.randrange(3), y - generator.randrange(3), x + 0.5, y + 1
            assert crossings(path, box(left, bottom, right, top)) == [
                row for row in expected if left <= row[2] <= right and bottom <= row[3] <= top], seed


@pytest.mark.parametrize("seed", range(4))
def test_lines_that_retrace_themselves_against_brute_force(path, seed):
    """Each goes to and fro on three stretches of one road, and crosses the road between them."""
    generator = random.Random(seed)
    a, b = ({1: [[(t, 2 * t) for t in generator.sample(range(start, start + 16), 12)] for start in (0, 15, 34)]
             + [[(t, 2 * t + 3), (t + 1, 2 * t)] for t in generator.sample(range(50), 5)]} for _ in "ab")
    write_pair(path, map(wkt_of, a.values()), map(wkt_of, b.values()))
    assert crossings(path) == brute_force(a, b) != []


def test_parts_and_history_do_not_matter(path, tmp_path):
    generator, earlier, layers = random.Random(5), [], {"a": {}, "b": {}}
    write_pair(path, [], [])
    for count in (9, 4, 2, 1):
        dataset = update(path)
        for name, features in layers.items():
            for fid in generator.sample(sorted(features), len(features) // 4):
                dataset.GetLayer(name).DeleteFeature(fid)
                del features[fid]
            for fid in generator.sample(sorted(set(range(99)) - set(features)), count):
                features[fid] = feature_random(generator, 30, generator.choice((9, 9, 200)), earlier)
                add(dataset.GetLayer(name), wkt_of(features[fid]), fid)
        close(dataset)
    expected = brute_force(layers["a"], layers["b"])
    assert len(expected) > 100 and crossings(path) == expected
    run("ogr2ogr", "-preserve_fid", "-lco", "TIERS=NO", tmp_path / "fresh.pstx", path)
    assert crossings(tmp_path / "fresh.pstx") == crossings(path, RESOLUTION=5) == expected


ZIGZAG = [(2 * i, 2 * (i % 2)) for i in range(701)]
RING = ZIGZAG + [(1400, -9), (0, -9), (0, 0)]


def with_middles(path):
    return [p for u, v in zip(path, path[1:]) for p in (u, ((u[0] + v[0]) / 2, (u[1] + v[1]) / 2))] + path[-1:]


@pytest.mark.parametrize("a, b, points", [
    ("LINESTRING(0 0,2 2)", "LINESTRING(0 2,2 0)", [(1, 1)]),
    ("LINESTRING ZM(0 0 1 2,1 1 3 4,1 1 5 6,2 2 7 8)", "LINESTRING(0 2,1 1,2 0)", [(1, 1)]),
    ("LINESTRING(0 0,9 0)", "LINESTRING(3 0,3 0)", [(3, 0)]),
    ("LINESTRING(0 0,9 0)", "LINESTRING(3 0)", [(3, 0)]),
    ("LINESTRING(0 0,9 0)", "GEOMETRYCOLLECTION(POINT(3 0),LINESTRING(4 -1,4 1))", [(4, 0)]),
    ("LINESTRING(0 0,9 0)", "MULTILINESTRING((1 0,5 0),(5 0,8 0),(2 -1,3 1),(4 0,4 1))", [(1, 0), (8, 0)]),
    ("LINESTRING(-1 0,1 0)", "CIRCULARSTRING(0 0,1 1,0 2)", [(0, 0)]),
    ("LINESTRING(1 1,2 2)", box(0, 0, 9, 9), []),
    (None, "LINESTRING EMPTY", []),
    (box(0, 0, 2, 2), "LINESTRING(1 0,0 0,0 1)", [(0, 1), (1, 0)]),
    (box(0, 0, 2, 2), box(0, 0, 2, 2), [(0, 0)]),
    (box(0, 0, 2, 2), "POLYGON((2 2,2 0,0 0,0 2,2 2))", [(0, 0), (2, 2)]),
    (wkt_of([ZIGZAG]), wkt_of([with_middles(ZIGZAG)[-2:2:-1]]), [(3, 1), (1399, 1)]),
    (wkt_of([RING]), wkt_of([with_middles(RING)[::-1]]), [(0, 0)]),
    (wkt_of([RING]), wkt_of([RING[600:] + RING[1:600]]), [RING[599], RING[600]]),
], ids=range(15))
def test_cases(path, a, b, points):
    write_pair(path, [a], [b])
    assert crossings(path) == [(1, 1, x, y) for x, y in points]
    assert crossings(path, box(-0.5, -0.5, 0.5, 0.5)) == [(1, 1, 0, 0)] * points.count((0, 0))


@pytest.mark.parametrize("offset, scale, flatness", [
    (0, 1, 1), (2.6e6, 1, 1), (0, 1, 1e-15), (7, 1e-14, 1), (0, 1.7e308, 1), (0, 1e-300, 1), (0, 1e150, 1e-9)])
def test_points_are_correctly_rounded(path, offset, scale, flatness):
    generator = random.Random(1)

    def point():
        x, y = generator.uniform(-1, 1), generator.uniform(-1, 1)
        return offset + scale * x, offset + scale * (x * (1 - flatness) + y * flatness)

    a, b = ([(point(), point()) for _ in range(25)] for _ in "ab")
    exact = [[[tuple(map(Fraction, p)) for p in segment] for segment in side] for side in (a, b)]
    expected = {(i, j, float(x), float(y)) for i, s in enumerate(exact[0], 1) for j, t in enumerate(exact[1], 1)
                for x, y in common_points(s, t)}
    assert len(expected) > 50 and crossings(write_pair(path, map(line, a), map(line, b))) == sorted(expected)


def test_many_tiles_against_geos(path):
    generator = random.Random(2)

    def wander(steps):
        start = generator.uniform(0, 300), generator.uniform(0, 300)
        return line(itertools.accumulate(
            range(steps), lambda p, _: (p[0] + generator.uniform(-1, 1), p[1] + generator.uniform(-1, 1)),
            initial=start))

    a, b = [wander(65) for _ in range(2600)], [wander(500) for _ in range(12)]
    found, boxes, expected = crossings(write_pair(path, a, b)), [g.GetEnvelope() for g in a], []
    for j, other in enumerate(b, 1):
        left, right, bottom, top = other.GetEnvelope()
        for i, (x0, x1, y0, y1) in enumerate(boxes, 1):
            if x0 <= right and left <= x1 and y0 <= top and bottom <= y1 and a[i - 1].Intersects(other):
                shared = ogr.ForceToMultiPoint(a[i - 1].Intersection(other))
                expected += [(i, j, *p.GetPoint_2D()) for p in shared]
    assert len(found) > 1000 and sum(found, ()) == pytest.approx(sum(sorted(expected), ()), abs=1e-9)
    shape = "POLYGON((0 0,300 20,100 290,0 0),(90 90,150 90,120 150,90 90))"
    polygon = ogr.CreateGeometryFromWkt(shape)
    inside = [row for row in found if polygon.Intersects(ogr.CreateGeometryFromWkt(f"POINT({row[2]} {row[3]})"))]
    assert 0 < len(inside) < len(found) and crossings(path, shape) == inside


def test_one_pair_with_more_crossings_than_a_tile_holds(path):
    comb = [(i, 1000 * ((i + end) % 2) - 1) for i in range(500) for end in (0, 1)]
    dataset = read(write_pair(path, [wkt_of([comb])], [wkt_of([[(y, x) for x, y in comb]])]))
    result = dataset.ExecuteSQL("PSTX CROSSINGS a, b")
    assert result.GetFeatureCount() == 500 * 500
    dataset.ReleaseResultSet(result)


def test_many_features_at_one_place(path):
    assert crossings(write_pair(path, ["LINESTRING(0 0,0 0)"] * 70000, ["LINESTRING(-1 -1,1 1)"])) == [
        (fid, 1, 0, 0) for fid in range(1, 70001)]


def test_result_rewinds_and_seeks(path):
    dataset = read(write_pair(path, [wkt_of([ZIGZAG])], ["LINESTRING(0 1,1400 1)"]))
    result = dataset.ExecuteSQL("PSTX CROSSINGS a, b")
    whole = [feature.ExportToJson() for feature in result]
    assert len(whole) == result.GetFeatureCount() == 700 and [f.ExportToJson() for f in result] == whole
    for position in (600, 3):
        result.SetNextByIndex(position)
        assert result.GetNextFeature().ExportToJson() == whole[position]
    dataset.ReleaseResultSet(result)


def test_names_and_errors(path):
    dataset = create(path)
    add(layer_make(dataset, "roads, main"), "LINESTRING(0 0,2 2)", 7)
    add(layer_make(dataset, 'the "river"'), "LINESTRING(0 2,2 0)", 2**40)
    layer_make(dataset, "table", ogr.wkbNone)
    close(dataset)
    assert crossings(path, text='PSTX CROSSINGS "roads, main","the ""river"""') == [(7, 2**40, 1, 1)]
    for text, pattern in (('"roads, main"', "a, b"), ('"roads, main", rivers', "no layer 'rivers'"),
                          ('"roads, main", table', "no geometry")):
        with refused(pattern):
            statement(read(path), "PSTX CROSSINGS " + text)
