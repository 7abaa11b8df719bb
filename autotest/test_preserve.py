"""Promises Q1 to Q6 of METHOD=PRESERVE, judged by brute force and by GEOS. PSTX_TEST_SCALE multiplies the seeds."""

import collections
import itertools

import numpy as np
import pytest
from osgeo import ogr

import maps
import support
from support import answer, box, circle, configured, explain, file_rows, from_wkt, read, seeds, with_holes, write

SEEDS = seeds(3)
TANGLED = (maps.buffers, maps.tracks, maps.scribbles, maps.tangles)


def preserved(path, r, window=None, **options):
    return answer(path, window, RESOLUTION=repr(r), METHOD="PRESERVE", **options)


def paths_of(geometry):
    if geometry.GetGeometryCount() or not geometry.GetPointCount():
        return [path for member in geometry for path in paths_of(member)]
    return [np.array(geometry.GetPoints())]


def numbered(geometry):
    """With each vertex's position in its path as its Z, so that an answer tells which it has kept."""
    geometry.Set3D(True)
    for member in geometry:
        numbered(member)
    for i in range(geometry.GetPointCount()):
        geometry.SetPoint(i, geometry.GetX(i), geometry.GetY(i), i)
    return geometry


def check_path(source, path, r):
    """A path is some of its source's vertices, in order and with both ends, and stays within r of the others."""
    kept = path[:, 2].astype(int)
    assert (source[kept] == path).all() and (np.diff(kept) > 0).all(), "Q1"
    assert (kept[0], kept[-1]) == (0, len(source) - 1), "Q1"
    if len(source) > 1:
        span = np.searchsorted(kept, np.arange(len(source)), "right").clip(1, len(kept) - 1)
        a, b, at = (xy[:, :2] @ [1, 1j] for xy in (path[span - 1], path[span], source))
        along = (((at - a) * (b - a).conj()).real / np.maximum(abs(b - a) ** 2, 1e-300)).clip(0, 1)
        assert abs(a + along * (b - a) - at).max() <= r * (1 + 1e-9), "Q2"


def check_shared_vertices(sources, paths):
    """All paths through a vertex keep it, or else none does and it is no junction."""
    users, neighbours = collections.defaultdict(set), collections.defaultdict(set)
    for source, path in zip(sources, paths):
        places, kept = [tuple(v) for v in source[:, :2]], {tuple(v) for v in path[:, :2]}
        for place in places:
            users[place].add(place in kept)
        for a, b in zip(places, places[1:]):
            neighbours[a] |= {b} - {a}
            neighbours[b] |= {a} - {b}
    for place, keeps in users.items():
        assert keeps == {True} or (keeps == {False} and len(neighbours[place]) == 2), "Q3"


def check_pairs(random, source, output):
    """Valid features that are near each other meet and touch as their sources do."""
    valid = [fid for fid in source if source[fid].IsValid()]
    boxes = {fid: np.reshape(source[fid].GetEnvelope(), (2, 2)) for fid in valid}
    near = [(a, b) for a, b in itertools.combinations(valid, 2)
            if (boxes[a][:, 0] <= boxes[b][:, 1]).all() and (boxes[b][:, 0] <= boxes[a][:, 1]).all()]
    for a, b in random.permutation(near)[:60]:
        assert output[a].Intersects(output[b]) == source[a].Intersects(source[b]), "Q3, Q4"
        assert not source[a].Touches(source[b]) or output[a].Touches(output[b]), "Q4"


def vertices_inside(geometry, window):
    points = np.vstack([np.zeros((0, 2)), *(path[:, :2] for path in paths_of(geometry))])
    return {tuple(v) for v in points[((points > window[:2]) & (points < window[2:])).all(1)]}


def check_windows(random, path, r, whole):
    """A window, a cut and an attribute filter each give the vertices that the whole layer does."""
    low = random.uniform(0, 70, 2)
    window = (*low, *(low + random.uniform(1, 60, 2)))
    wkbs = {fid: geometry.ExportToIsoWkb() for fid, geometry in whole.items()}
    uncut, cut = preserved(path, r, window, CLIP="NO"), preserved(path, r, window, MARGIN=0)
    assert all(geometry.ExportToIsoWkb() == wkbs[fid] for fid, geometry in uncut.items()), "Q5"
    for fid, geometry in whole.items():
        inside = vertices_inside(geometry, window)
        assert not inside or fid in uncut, "P7"
        if geometry.IsValid():
            assert inside == (vertices_inside(cut[fid], window) if fid in cut else set()), "Q5"
            if geometry.GetDimension() == 2:
                assert fid not in cut or cut[fid].IsValid(), "Q4"
                area = geometry.Intersection(ogr.CreateGeometryFromWkt(box(*window))).Area()
                assert (cut[fid].Area() if fid in cut else 0) == pytest.approx(area, abs=1e-6)
    dataset = read(path, RESOLUTION=repr(r), METHOD="PRESERVE")
    dataset.GetLayer(0).SetAttributeFilter("n % 3 = 1")
    assert {fid: wkb for fid, _, wkb in support.rows(dataset.GetLayer(0))} == {
        fid: wkb for fid, wkb in wkbs.items() if fid % 3 == 1}, "Q5"


@pytest.mark.parametrize("seed", SEEDS)
@maps.EACH_KIND
def test_promises(path, kind, seed):
    """The finer resolutions give many cells, and the coarser ones many pockets."""
    random = np.random.default_rng([seed, *kind.__name__.encode()])
    source = dict(enumerate((numbered(maps.geometry_of(each, kind in maps.LINES)) for each in kind(random) if each), 1))
    write(path, source.values())
    for r in (float(2 ** random.uniform(-6, -3)), float(2 ** random.uniform(-2, 5))):
        output = preserved(path, r)
        assert list(output) == list(source)
        before, after = ([each for whole in side.values() for each in paths_of(whole)] for side in (source, output))
        assert len(before) == len(after), "Q1"
        for old, new in zip(before, after):
            check_path(old, new, r)
        check_shared_vertices(before, after)
        with support.messages():
            for fid, geometry in source.items():
                assert output[fid].GetGeometryType() == geometry.GetGeometryType(), "Q1"
                assert output[fid].IsValid() or not geometry.IsValid(), "Q4"
                assert kind not in maps.LINES or output[fid].IsSimple() or not geometry.IsSimple(), "Q4"
            if kind not in TANGLED:
                check_pairs(random, source, output)
            check_windows(random, path, r, output)


def wkts_of(path, wkts, r=1, window=None, **options):
    return [each.ExportToIsoWkt() for each in preserved(write(path, wkts), r, window, **options).values()]


@pytest.mark.parametrize("wkt, expected", [
    ("LINESTRING ZM (1 1 5 6,2 1.1 7 8,3 1 9 10,3 9 0 0)", "LINESTRING ZM (1 1 5 6,3 1 9 10,3 9 0 0)"),
    ("LINESTRING M (1 1 5,1 1 6,2 1.1 7,3 1 9,3 9 0)", "LINESTRING M (1 1 5,1 1 6,3 1 9,3 9 0)"),
    ("POLYGON ((1 1,1 1.1,1.1 1.1,1.1 1,1 1))", "POLYGON ((1 1,1.0 1.1,1.1 1.1,1.1 1.0,1 1))"),
    ("GEOMETRYCOLLECTION (POINT (7 7),GEOMETRYCOLLECTION (LINESTRING (1 1,2 1.1,3 1,3 9),POLYGON EMPTY))",
     "GEOMETRYCOLLECTION (POINT (7 7),GEOMETRYCOLLECTION (LINESTRING (1 1,3 1,3 9),POLYGON EMPTY))"),
    ("LINESTRING EMPTY", "LINESTRING EMPTY"),
    ("CURVEPOLYGON EMPTY", "POLYGON EMPTY"),
    ("MULTICURVE ((1 1,2 1.1,3 1,3 9))", "MULTILINESTRING ((1 1,3 1,3 9))"),
    ("MULTISURFACE (((0 0,9 0,9 9,0 0)),CURVEPOLYGON (COMPOUNDCURVE ((10 0,19 0,19 9,10 0))))",
     "MULTIPOLYGON (((0 0,9 0,9 9,0 0)),((10 0,19 0,19 9,10 0)))"),
    ("GEOMETRYCOLLECTION (LINESTRING (0 0,9 0),POINT EMPTY,POINT (3 5))",) * 2,
    ("POLYGON ((0 0,9 0,9 9,0 9))", "POLYGON ((0 0,9 0,9 9,0 9,0 0))"),
])
def test_types_and_ordinates_stay(path, wkt, expected):
    assert wkts_of(path, [wkt]) == [expected]


SURFACES = ["TRIANGLE ((0 0,9 0,0 9,0 0))", "TIN Z (((0 0 1,9 0 2,0 9 3,0 0 1)))",
            "POLYHEDRALSURFACE Z (((0 0 0,9 0 0,9 9 9,0 0 0)))"]  # GDAL's SQLite dialect takes none of these
OTHER_TYPES = ["CURVEPOLYGON ((0 0,9 0,0 9,0 0))", "MULTICURVE M ((0 0 1,9 9 2))", "POLYGON ((0 0,9 0,0 9,0 0))",
               "LINESTRING Z (0 0 1,9 9 2)"]


@pytest.mark.parametrize("wkt, dialect", [*itertools.product(SURFACES + OTHER_TYPES, [None, "OGRSQL"]),
                                          *itertools.product(OTHER_TYPES, ["SQLITE"])])
def test_the_declared_type_is_that_of_the_features(path, wkt, dialect):
    dataset = read(write(path, [wkt], kind=from_wkt(wkt).GetGeometryType()), RESOLUTION=1, METHOD="PRESERVE")
    layer = dataset.ExecuteSQL("SELECT * FROM a", dialect=dialect) if dialect else dataset.GetLayer(0)
    for window in (None, box(-1, -1, 5, 5), None):
        layer.SetSpatialFilter(from_wkt(window))
        declared = layer.GetGeomType()
        assert [feature.GetGeometryRef().GetGeometryType() for feature in layer] == [declared]
    if dialect:
        dataset.ReleaseResultSet(layer)


def test_a_curve_comes_linear(path):
    (line,) = preserved(write(path, ["CIRCULARSTRING Z (1 1 7,11 11 7,21 1 7)"]), 0.5).values()
    points = np.array(line.GetPoints())
    assert line.GetGeometryType() == ogr.wkbLineString25D and 5 < len(points) < 30
    assert points[[0, -1]].tolist() == [[1, 1, 7], [21, 1, 7]]
    assert np.hypot(*(points[:, :2] - (11, 1)).T) == pytest.approx(10)


def test_a_bridge_gains_no_junction_and_a_corner_stays_on_its_edge(path):
    road, bridge, lane = "LINESTRING (0 5,2 5,4 5.5,6 5.5,8 5,10 5)", "LINESTRING (5 0,5 10)", "LINESTRING (1 5,1 0)"
    assert wkts_of(path, [road, bridge, lane], r=50) == ["LINESTRING (0 5,2 5,4.0 5.5,6.0 5.5,10 5)", bridge, lane]


@pytest.mark.parametrize("small, specks, points", [("KEEP", 3, 2), ("THIN", 1, 1), ("DROP", 0, 1)])
def test_small_features(path, small, specks, points):
    """A speck that touches something stays, and so does a hole with something in it."""
    land = with_holes(box(0, 0, 50, 50), box(9, 9, 9.5, 9.5), box(20, 20, 20.9, 20.9))
    wkts = [land, box(50, 10, 50.1, 10.1), "POINT (20.5 20.5)", *(box(x, 3, x + 0.1, 3.1) for x in (60.2, 60.4, 60.6))]
    output = preserved(write(path, wkts + ["POINT (70.2 3.2)", "POINT (70.4 3.4)"]), 1, SMALL_FEATURES=small)
    assert list(output) == [1, 2, 3, *[4, 5, 6][:specks], *[7, 8][:points]]
    assert output[1].GetGeometryCount() == (2 if small == "DROP" else 3)


@pytest.mark.parametrize("angle", np.linspace(0.1, 3, 8))
def test_a_junction_that_was_rounded_stays_closed(path, angle):
    turn = maps.rotation(angle)
    lines = [[[0, 0], [1, -0.8], [2, 0]], [[0.7, -0.56], [0.7, -20]], [[-99, -99], [-99, 99], [99, 99], [99, -99]]]
    wkbs = [maps.geometry_of([[(np.array(line) @ turn + 300).round(3)]], True) for line in lines]
    output = preserved(write(path, wkbs), 1)
    assert output[1].Distance(output[2]) < 0.002


def test_a_house_on_the_side_of_a_cell_keeps_its_corners(path):
    ring = np.array([[-0.05, 0], [0.05, 0], [4.5, 0], [4.5, 9], [0.05, 9], [-0.05, 9], [-4.5, 9], [-4.5, 0]])
    ring += (8192, 100)
    write(path, [maps.geometry_of([[maps.closed(ring)]], False), "POINT (0 0)", "POINT (20000 2000)"])
    assert preserved(path, 10)[1].Area() == pytest.approx(81)


def corner_count(geometry):
    points = support.vertices(geometry)[:-1, :2] @ (1, 1j)
    edges = np.roll(points, -1) - points
    return int((abs(np.angle(edges / np.roll(edges, 1))) > np.arctan(1 / 20)).sum())


def test_rings_across_cells_keep_four_corners(path):
    """Each has a few corners, and more vertices along its sides. The side of a cell is at x = 8192."""
    random = np.random.default_rng(1)
    rings = []
    for row in range(1500):
        count, size = random.integers(4, 7), random.choice([3, 15, 60])
        angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
        corners = maps.closed(np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.3, 1, (count, 1)))
        places = np.sort([*range(count), *random.uniform(0, count, random.integers(0, 12))])
        ring = np.column_stack([np.interp(places, range(count + 1), axis) for axis in corners.T])
        ring = np.roll(ring, random.integers(len(ring)), axis=0) * size
        ring += (8192 + random.uniform(-size, size), 200 * row)
        rings.append(maps.geometry_of([[maps.closed(ring)]], False))
    write(path, [*rings, "POINT (0 -999)", "POINT (20000 400000)"])
    exact, output = preserved(path, 0), preserved(path, 10)
    for fid in range(1, len(rings) + 1):
        assert corner_count(output[fid]) >= min(4, corner_count(exact[fid])), fid


def test_a_ring_that_dips_into_a_cell_gets_no_corners_back_there(path):
    """Its stretch below y = 0 has two corners, from which it leaves on ways that need two more to meet."""
    dip = "100 9,101 -1,102 -2,104 -2.6,106 -2.8,108 -2.6,110 -2,111 -1,112 9"
    wkts = [f"POLYGON ((0 500,{dip},200 500,0 500))", "POINT (-999 -999)", "POINT (999 999)"]
    kept = "POLYGON ((0 500,100 9,101 -1,111 -1,112 9,200 500,0 500))"
    assert preserved(write(path, wkts), 10)[1].ExportToWkt() == kept


def test_a_parked_logger_is_simplified(path):
    track = maps.geometry_of([[np.random.default_rng(1).normal(500, 5, (4000, 2))]], True)
    assert len(support.vertices(preserved(write(path, [track]), 100)[1])) < 20


def test_points_that_are_far_apart_are_not_thinned(path):
    assert list(preserved(write(path, ["POINT (0 0)", "POINT (4194304 0)"]), 0.001, SMALL_FEATURES="THIN")) == [1, 2]


@pytest.mark.parametrize("is_pond", [True, False])
def test_a_dropped_speck_at_the_corner_of_the_cut(path, is_pond):
    """The feature is large, so what it covers is told from the cut's lowest corner."""
    random = np.random.default_rng(1)
    land, speck = maps.blob(random, 5000, (0, 0), 20000, 0), maps.blob(random, 0.4, (100, 100), 1000, 0)
    parts = [[land, speck]] if is_pond else [[land + (20000, 0)], [speck]]
    write(path, [maps.geometry_of(parts, False), "POINT (0 0)"])
    for x, y in itertools.product(np.linspace(99.65, 100.35, 5), repeat=2):
        cut = preserved(path, 1, (x, y, x + 50, y + 50), SMALL_FEATURES="DROP", MARGIN=0)
        assert [each.Area() for each in cut.values()] == pytest.approx([2500] if is_pond else [])


def test_a_cut_through_a_hole_that_touches_its_shell(path):
    shell, hole = "(0 0 1,0 50 2,0 90 3,90 90 4,90 0 5,0 0 1)", "(0 50 2,60 20 8,60 80 8,0 50 2)"
    bow_tie = "POLYGON M ((0 100 0,20 110 0,20 100 0,0 110 0,-90 105 0,0 100 0))"
    output = preserved(write(path, [f"POLYGON M ({shell},{hole})", bow_tie]), 1, (-9, -9, 30, 120), MARGIN=0)
    assert output[1].IsValid() and output[1].Area() == 30 * 90 - 30 * 15
    rings = [polygon.GetGeometryRef(0) for polygon in output[1]]
    assert [maps.twice_area(xy) < 0 for xy in map(support.vertices, rings)] == [True, True]
    on_left = {ring.GetY(i): ring.GetM(i) for ring in rings for i in range(ring.GetPointCount()) if not ring.GetX(i)}
    assert on_left == {0: 1, 50: 2, 90: 3}
    with support.messages():
        assert not output[2].IsValid()


def test_a_layer_is_declared_multi_only_while_it_is_cut(path):
    dataset = read(write(path, ["POLYGON Z ((0 0 1,9 0 2,9 9 3,0 0 1))"], kind=ogr.wkbPolygon25D), RESOLUTION=1,
                   METHOD="PRESERVE")
    layer = dataset.GetLayer(0)
    for spatial_filter, kind in ((None, ogr.wkbPolygon25D), (box(1, 1, 5, 5), ogr.wkbMultiPolygon25D)) * 2:
        layer.SetSpatialFilter(from_wkt(spatial_filter))
        assert [layer.GetGeomType()] == [feature.GetGeometryRef().GetGeometryType() for feature in layer] == [kind]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """An island of 700,000 vertices, and a thousand islets in its lake."""
    random = np.random.default_rng(1)
    island = [[maps.blob(random, 48, count=700_000, roughness=2e-5), maps.blob(random, 30, count=5000, roughness=1e-4)]]
    islets = [circle(32 + i % 32 * 1.1, 32 + i // 32 * 1.1, 0.3, 40) for i in range(1000)]
    return write(tmp_path_factory.mktemp("large") / "a.pstx", [maps.geometry_of(island, False), *islets])


@pytest.mark.parametrize("r", [0.01, 1.0])
def test_threads_and_crowded_cells_change_nothing(large, r):
    """At the coarser resolution, all is in one cell, which is halved."""
    whole = file_rows(large, RESOLUTION=r, METHOD="PRESERVE")
    with configured("GDAL_NUM_THREADS", "3"):
        assert file_rows(large, RESOLUTION=r, METHOD="PRESERVE") == whole
    island, window = ogr.CreateGeometryFromWkb(whole[0][2]), (60, 60, 99, 99)
    assert island.IsValid() and len(support.vertices(island)) < 7000
    assert vertices_inside(preserved(large, r, window)[1], window) == vertices_inside(island, window) != set()


def test_a_window_reads_only_what_is_near(large):
    near, whole = (explain(large, each, RESOLUTION=0.002, METHOD="PRESERVE") for each in ((97, 49.5, 99, 50.5), None))
    assert (near["features"], whole["features"], whole["tier"]) == (1, 1001, 0)
    assert near["bytes_read"] < whole["bytes_read"] / 20 and 4 < near["vertices"] < whole["vertices"] / 50


def test_counting_seeking_and_arrow_agree_with_reading(large):
    dataset = read(large, RESOLUTION=0.05, METHOD="PRESERVE")
    layer = dataset.GetLayer(0)
    for window in (None, ogr.CreateGeometryFromWkt(box(40, 40, 85, 60))):
        layer.SetSpatialFilter(window)
        found = support.rows(layer)
        assert layer.GetFeatureCount() == len(found) > 100
        for position in (90, 3, 50):
            layer.SetNextByIndex(position)
            assert support.row(layer.GetNextFeature()) == found[position]
        layer.ResetReading()
        wkbs = [bytes(wkb) for batch in layer.GetArrowStreamAsNumPy() for wkb in batch["geom"]]
        assert wkbs == [wkb for _, _, wkb in found]


def test_arcs_are_those_of_the_answer(path, tmp_path):
    write(path, [maps.geometry_of(each, False) for each in maps.coverage(np.random.default_rng(5))])
    simplified = write(tmp_path / "b.pstx", preserved(path, 2).values())

    def arcs(dataset):
        result = dataset.ExecuteSQL("PSTX ARCS a")
        found = support.rows(result)
        dataset.ReleaseResultSet(result)
        return found

    assert arcs(read(path, RESOLUTION=2, METHOD="PRESERVE")) == arcs(read(simplified)) != arcs(read(path))
