"""P8 where one feature could spoil it for the rest: a long one under CLIP=NO, and strays far from all others.

Costs are what PSTX EXPLAIN counts. Answers are compared with those of a file that has no tiers, or no strays.
"""

import functools
import itertools

import maps
import numpy as np
import pytest
from osgeo import ogr
from support import add, box, circle, close, feature_make, read, statement, update, write

BOTH = pytest.mark.parametrize("method", ["VALID", "DRAW"])
HUGE = (-1e300, -1e300, 1e300, 1e300)
NO_DATA = -3.4e38
STRAYS = {
    "point": ["POINT(1e9 1e9)"],
    "no_data": [f"POINT({NO_DATA} {NO_DATA})"],
    "largest": ["POINT(1e308 5)"],
    "several": ["POINT(1e9 1e9)", "POINT(-1e12 3)", "POINT(4 1e308)", f"POINT({NO_DATA} 2)", "POINT(-1e308 -1e308)"],
    "most": [f"POINT({NO_DATA} {NO_DATA})"] * 3000,
    "line": ["LINESTRING(1e9 1e9,1.5e9 2e9,3e9 1e9)"],
    "polygons": [box(1e15, 0, 2e15, 1e15), box(2e15, 0, 3e15, 1e15)],
}
EACH_STRAY = pytest.mark.parametrize("strays", STRAYS.values(), ids=STRAYS)


def line(points):
    return "LINESTRING(" + ",".join(f"{x!r} {y!r}" for x, y in np.asarray(points).tolist()) + ")"


@functools.lru_cache
def walks(count, length, stride, side):
    """Random walks that start in the square from 0 to `side`."""
    random = np.random.default_rng(count)
    starts = random.uniform(0, side, (count, 2))
    return [line(start + np.cumsum(random.normal(0, stride, (length, 2)), axis=0)) for start in starts]


def posts(low, high):
    """Two points that set the extent. What lies on its edge stays there, and so would differ beside a stray."""
    return [f"POINT({low} {low})", f"POINT({high} {high})"]


def tracks():
    return walks(40, 2000, 1e-3, 10) + posts(-3, 13)


def with_vertex(wkt, x, y):
    return f"{wkt[:-1]},{x} {y})"


def cost(path, window=None, **options):
    dataset = read(path, **options)
    return statement(dataset, "PSTX EXPLAIN a", window and box(*window))[0]


def answer(path, window=None, where=None, **options):
    """Each feature's FID and WKB, in the order given."""
    dataset = read(path, **options)
    layer = dataset.GetLayer(0)
    layer.SetAttributeFilter(where)
    if window:
        layer.SetSpatialFilterRect(*window)
    return [(feature.GetFID(), bytes(feature.GetGeometryRef().ExportToIsoWkb())) for feature in layer]


def exactly(wkts, first_fid):
    """What `answer` gives for geometry that is not simplified."""
    shapes = [ogr.CreateGeometryFromWkt(wkt) for wkt in wkts]
    multi = {ogr.wkbLineString: ogr.ForceToMultiLineString, ogr.wkbPolygon: ogr.ForceToMultiPolygon}
    shapes = [multi.get(shape.GetGeometryType(), ogr.Geometry.Clone)(shape) for shape in shapes]
    return [(fid, bytes(shape.ExportToIsoWkb())) for fid, shape in enumerate(shapes, first_fid)]


def verify(path):
    assert statement(read(path), "PSTX VERIFY") == [{"status": "ok"}]


@pytest.fixture(scope="module")
def streets(tmp_path_factory):
    """One long line across many short ones."""
    wkts = ["LINESTRING(0 0,1000 1000)", *walks(30000, 8, 0.05, 1000)]
    return write(tmp_path_factory.mktemp("streets") / "a.pstx", wkts)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clean") / "a.pstx", tracks())


@BOTH
@pytest.mark.parametrize("window, r", [((499, 499, 501, 501), 0.002), ((400, 400, 680, 680), 0.01)])
def test_a_long_feature_does_not_read_the_layer(streets, method, window, r):
    clipped, whole = (cost(streets, window, RESOLUTION=r, METHOD=method, CLIP=clip) for clip in ("YES", "NO"))
    assert whole["features"] == clipped["features"]
    assert whole["bytes_read"] <= 2 * clipped["bytes_read"]
    assert whole["runs_reported"] <= 2 * clipped["runs_reported"]


def test_nor_does_it_where_it_is_too_long_for_a_grid(streets):
    window = (499, 499, 501, 501)
    clipped, whole = (cost(streets, window, RESOLUTION=1e-6, CLIP=clip) for clip in ("YES", "NO"))
    assert whole["bytes_read"] <= 2 * clipped["bytes_read"]
    assert answer(streets, window, RESOLUTION=1e-6, CLIP="NO")[:1] == exactly(["LINESTRING(0 0,1000 1000)"], 1)


@BOTH
def test_a_huge_feature_comes_whole_from_a_tier(path, method):
    write(path, [circle(0, 0, 1000, 100000)])
    whole = cost(path, (990, -10, 1010, 10), RESOLUTION=5, METHOD=method, CLIP="NO")
    assert whole["tier"] > 0 and whole["bytes_read"] <= cost(path)["bytes_read"] / 20


@pytest.mark.parametrize("make", [maps.coverage, maps.nested_islands, maps.lakes, maps.spiral, maps.network])
@pytest.mark.parametrize("seed", range(2))
def test_unclipped_features_are_as_if_alone(tmp_path, make, seed):
    """Among many others their own runs are read. Alone, and with no filter, they are searched for."""
    random = np.random.default_rng(seed)
    wkts = [maps.geometry_of(feature, make in maps.LINES).ExportToWkt() for feature in make(random)]
    crowded = write(tmp_path / "crowded.pstx", wkts + walks(3000, 8, 0.3, 100))
    compared = 0
    for method, r in itertools.product(["VALID", "DRAW"], [0.01, 0.3, 2]):
        x, y = random.uniform(20, 70, 2)
        options = {"RESOLUTION": r, "METHOD": method, "SMALL_FEATURES": "KEEP"}
        found = answer(crowded, (x, y, x + 15, y + 15), f"n <= {len(wkts)}", CLIP="NO", **options)
        chosen = ",".join(["0", *(str(fid) for fid, _ in found)])
        assert found == answer(crowded, None, f"n IN ({chosen})", **options)
        compared += len(found)
    assert compared


@EACH_STRAY
def test_strays_slow_no_other_window(path, clean, strays):
    write(path, tracks() + strays)
    verify(path)
    view = {"window": (0, 0, 10, 10), "RESOLUTION": 0.02, "METHOD": "DRAW"}
    assert cost(path, **view)["bytes_read"] <= 1.2 * cost(clean, **view)["bytes_read"]
    assert answer(path, **view) == answer(clean, **view)


@pytest.mark.parametrize("far, spoilt, factor", [(1e9, 1, 1.5), (1e9, 40, 2), (NO_DATA, 1, 3), (1e308, 1, 3)])
def test_a_stray_vertex_slows_at_most_its_own_line(tmp_path, clean, far, spoilt, factor):
    wkts = [with_vertex(wkt, far, far) for wkt in tracks()[:spoilt]] + tracks()[spoilt:]
    path, plain = write(tmp_path / "a.pstx", wkts), write(tmp_path / "plain.pstx", wkts, options=["TIERS=NO"])
    verify(path)
    view = {"window": (0, 0, 10, 10), "RESOLUTION": 0.02, "METHOD": "DRAW"}
    assert cost(path, **view)["bytes_read"] <= factor * cost(clean, **view)["bytes_read"]
    assert answer(path, **view) == answer(plain, **view)


@BOTH
def test_stray_members_show_in_every_tier(tmp_path, method):
    """No row can be set apart, so the tiers have dots far from all else."""
    members = "GEOMETRYCOLLECTION({0},POINT(1e9 {1}),LINESTRING(-1e9 {1},-1e9 {1}.001))"
    wkts = [members.format(wkt, i) for i, wkt in enumerate(tracks())]
    path, plain = write(tmp_path / "a.pstx", wkts), write(tmp_path / "plain.pstx", wkts, options=["TIERS=NO"])
    verify(path)
    for x, r, small in itertools.product([-1e9, 0, 1e9], [0.02, 3], ["KEEP", "THIN"]):
        view = {"window": (x - 50, -50, x + 50, 50), "RESOLUTION": r, "METHOD": method, "SMALL_FEATURES": small}
        assert cost(path, **view)["tier"] > 0
        assert answer(path, **view) == answer(plain, **view) != []


@BOTH
@EACH_STRAY
def test_strays_leave_the_rest_simplified(path, clean, method, strays):
    write(path, tracks() + strays)
    options = {"RESOLUTION": 0.02, "METHOD": method}
    assert answer(path, **options) == answer(clean, **options) + exactly(strays, len(tracks()) + 1)
    if len(strays) < 10:
        assert cost(path, **options)["bytes_read"] <= 1.3 * cost(clean, **options)["bytes_read"]


@BOTH
@pytest.mark.parametrize("make", [maps.coverage, maps.lakes, maps.combs, maps.network])
def test_strays_change_no_other_feature(tmp_path, method, make):
    random = np.random.default_rng(3)
    wkts = [maps.geometry_of(feature, make in maps.LINES).ExportToWkt() for feature in make(random)]
    wkts += walks(300, 3, 0.2, 100) + posts(-20, 120)
    strays = [box(40, 1e12, 50, 2e12), "POINT(45 -1e20)"]
    path = write(tmp_path / "a.pstx", strays + wkts)
    without = write(tmp_path / "without.pstx", [None] * len(strays) + wkts)
    windows = [HUGE, (30, -1e300, 60, 1e300)]
    for window, clip, small, where in itertools.product(windows, ["YES", "NO"], ["KEEP", "THIN"], [None, "n % 3 > 0"]):
        options = {"RESOLUTION": 2, "METHOD": method, "CLIP": clip, "SMALL_FEATURES": small}
        assert answer(path, window, where, **options) == exactly(strays, 1) + answer(without, window, where, **options)


def test_two_strays_do_not_outvote_one_polygon(tmp_path):
    wkts = [circle(5e5, 6e6, 10, 100), "MULTIPOINT(499980 5999980,500020 6000020)"]
    strays = ["POINT(0 0)", "LINESTRING(0 0,1 1)"]
    path, without = write(tmp_path / "a.pstx", wkts + strays), write(tmp_path / "without.pstx", wkts)
    assert answer(path, RESOLUTION=0.01) == answer(without, RESOLUTION=0.01) + exactly(strays, 3)


def test_an_invalid_stray_is_made_valid(path):
    write(path, tracks() + ["POLYGON((1e9 0,2e9 1e9,2e9 0,1e9 1e9,1e9 0))"])
    stray = ogr.CreateGeometryFromWkb(answer(path, RESOLUTION=0.02)[-1][1])
    assert stray.IsValid() and stray.GetArea() == 0.5e18


def test_strays_get_arcs_and_nodes_of_their_own(tmp_path):
    def arcs(name, wkts, **options):
        dataset = read(write(tmp_path / name, wkts), **options)
        result = dataset.ExecuteSQL("PSTX ARCS a")
        found = [(*arc.items().values(), arc.GetGeometryRef().ExportToWkt()) for arc in result]
        dataset.ReleaseResultSet(result)
        return found

    wkts = [maps.geometry_of(feature, False).ExportToWkt() for feature in maps.coverage(np.random.default_rng(1))]
    wkts += posts(-20, 120)
    strays = STRAYS["polygons"] + STRAYS["line"] + STRAYS["no_data"]
    near, far = arcs("near.pstx", wkts, RESOLUTION=1), arcs("far.pstx", [None] * len(wkts) + strays)
    nodes = max(max(start, end) for _, _, start, end, _ in near)
    far = [(left, right, start + nodes, end + nodes, wkt) for left, right, start, end, wkt in far]
    assert len(far) == 4 and arcs("both.pstx", wkts + strays, RESOLUTION=1) == near + far


@pytest.mark.parametrize("crossing", ["LINESTRING(5 5,1e9 1e9)", box(-1e9, -1e9, 1e9, 1e9), "MULTIPOINT(5 5,1e9 5)"])
def test_a_feature_that_reaches_out_keeps_all_exact(path, clean, crossing):
    write(path, tracks() + [crossing])
    assert answer(path, RESOLUTION=0.02) == exactly(tracks() + [crossing], 1)
    assert answer(path, where=f"n <= {len(tracks())}", RESOLUTION=0.02) == answer(clean, RESOLUTION=0.02)


@pytest.mark.parametrize("r", [1e-6, 1e-12])
def test_features_spread_too_wide_for_a_grid_stay_exact(streets, r):
    assert answer(streets, where="n > 1", RESOLUTION=r) == exactly(walks(30000, 8, 0.05, 1000), 2)


@pytest.mark.parametrize("seed", range(3))
def test_edits_with_strays_leave_answers_and_costs(tmp_path, clean, seed):
    """Strays come and go, over commits, rollbacks and a vacuum. A file written at once is the oracle."""
    random = np.random.default_rng(seed)
    strays = STRAYS["several"] + STRAYS["line"] + STRAYS["polygons"]
    wkts = [str(wkt) for wkt in random.permutation(tracks() + strays)]
    path, plain = write(tmp_path / "a.pstx", []), write(tmp_path / "plain.pstx", wkts, options=["TIERS=NO"])
    dataset = update(path)
    layer = dataset.GetLayer(0)
    for fids in np.array_split(random.permutation(len(wkts)) + 1, 4):
        for fid in fids.tolist():
            add(layer, wkts[fid - 1], fid)
        dataset.StartTransaction()  # a savepoint, since the features above are not committed
        for wkt in strays + tracks()[:3]:
            add(layer, wkt)
        layer.DeleteFeature(int(fids[0]))  # writes the parts, which the savepoint shares
        dataset.RollbackTransaction()
        layer.SetFeature(feature_make(layer, "POINT(7e30 7e30)", int(fids[1])))
        layer.SyncToDisk()
        layer.SetFeature(feature_make(layer, wkts[fids[1] - 1], int(fids[1])))
    close(dataset)
    options = {"RESOLUTION": 0.02, "METHOD": "DRAW"}
    for _ in range(2):
        verify(path)
        assert answer(path) == answer(plain)
        assert answer(path, **options) == answer(plain, **options)
        assert cost(path, **options)["bytes_read"] <= 3 * cost(clean, **options)["bytes_read"]
        statement(update(path), "PSTX VACUUM")
