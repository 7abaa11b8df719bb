"""A stray is a feature far from all others, such as a point at a no-data value. It must not change their cost or shape.

Costs are what PSTX EXPLAIN counts. Answers are compared with those of a file that has no tiers, or no strays.
"""

import itertools

import numpy as np
import pytest
from osgeo import ogr

import maps
from maps import walks
from support import (GRID_METHODS, add, answer_wkbs, as_unsimplified, box, circle, close, explain, feature_make, read,
                     statement, update, verify, write)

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


def posts(low, high):
    """Two points that set the extent. P10 pins vertices to its edge, so a stray would change any that lay there."""
    return [f"POINT({low} {low})", f"POINT({high} {high})"]


def tracks():
    return walks(40, 2000, 1e-3, 10) + posts(-3, 13)


def with_vertex(wkt, x, y):
    return f"{wkt[:-1]},{x} {y})"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write(tmp_path_factory.mktemp("clean") / "a.pstx", tracks())


@EACH_STRAY
def test_strays_slow_no_other_window(path, clean, strays):
    write(path, tracks() + strays)
    verify(read(path))
    view = {"window": (0, 0, 10, 10), "RESOLUTION": 0.02, "METHOD": "DRAW"}
    assert explain(path, **view)["bytes_read"] <= 1.2 * explain(clean, **view)["bytes_read"]
    assert answer_wkbs(path, **view) == answer_wkbs(clean, **view)


@pytest.mark.parametrize("far, spoilt, factor", [(1e9, 1, 1.5), (1e9, 40, 2), (NO_DATA, 1, 3), (1e308, 1, 3)])
def test_a_stray_vertex_slows_at_most_its_own_line(tmp_path, clean, far, spoilt, factor):
    wkts = [with_vertex(wkt, far, far) for wkt in tracks()[:spoilt]] + tracks()[spoilt:]
    path, plain = write(tmp_path / "a.pstx", wkts), write(tmp_path / "plain.pstx", wkts, options=["TIERS=NO"])
    verify(read(path))
    view = {"window": (0, 0, 10, 10), "RESOLUTION": 0.02, "METHOD": "DRAW"}
    assert explain(path, **view)["bytes_read"] <= factor * explain(clean, **view)["bytes_read"]
    assert answer_wkbs(path, **view) == answer_wkbs(plain, **view)


@GRID_METHODS
def test_stray_members_show_in_every_tier(tmp_path, method):
    """No row can be set apart, so the tiers have dots far from all else."""
    members = "GEOMETRYCOLLECTION({0},POINT(1e9 {1}),LINESTRING(-1e9 {1},-1e9 {1}.001))"
    wkts = [members.format(wkt, i) for i, wkt in enumerate(tracks())]
    path, plain = write(tmp_path / "a.pstx", wkts), write(tmp_path / "plain.pstx", wkts, options=["TIERS=NO"])
    verify(read(path))
    for x, r, small in itertools.product([-1e9, 0, 1e9], [0.02, 3], ["KEEP", "THIN"]):
        view = {"window": (x - 50, -50, x + 50, 50), "RESOLUTION": r, "METHOD": method, "SMALL_FEATURES": small}
        assert explain(path, **view)["tier"] > 0
        assert answer_wkbs(path, **view) == answer_wkbs(plain, **view) != []


@GRID_METHODS
@EACH_STRAY
def test_strays_leave_the_rest_simplified(path, clean, method, strays):
    write(path, tracks() + strays)
    options = {"RESOLUTION": 0.02, "METHOD": method}
    assert answer_wkbs(path, **options) == answer_wkbs(clean, **options) + as_unsimplified(strays, len(tracks()) + 1)
    if len(strays) < 10:  # thousands of strays are most of the answer, and so of its cost
        assert explain(path, **options)["bytes_read"] <= 1.3 * explain(clean, **options)["bytes_read"]


@GRID_METHODS
@pytest.mark.parametrize("make", [maps.coverage, maps.lakes, maps.combs, maps.network])
def test_strays_change_no_other_feature(tmp_path, method, make):
    random = np.random.default_rng(3)
    wkts = maps.wkts_of(make, random)
    wkts += walks(300, 3, 0.2, 100) + posts(-20, 120)
    strays = [box(40, 1e12, 50, 2e12), "POINT(45 -1e20)"]
    path = write(tmp_path / "a.pstx", strays + wkts)
    without = write(tmp_path / "without.pstx", [None] * len(strays) + wkts)
    windows = [HUGE, (30, -1e300, 60, 1e300)]
    for window, clip, small, where in itertools.product(windows, ["YES", "NO"], ["KEEP", "THIN"], [None, "n % 3 > 0"]):
        options = {"RESOLUTION": 2, "METHOD": method, "CLIP": clip, "SMALL_FEATURES": small}
        expected = as_unsimplified(strays, 1) + answer_wkbs(without, window, where, **options)
        assert answer_wkbs(path, window, where, **options) == expected


def test_two_strays_do_not_outvote_one_polygon(tmp_path):
    wkts = [circle(5e5, 6e6, 10, 100), "MULTIPOINT(499980 5999980,500020 6000020)"]
    strays = ["POINT(0 0)", "LINESTRING(0 0,1 1)"]
    path, without = write(tmp_path / "a.pstx", wkts + strays), write(tmp_path / "without.pstx", wkts)
    assert answer_wkbs(path, RESOLUTION=0.01) == answer_wkbs(without, RESOLUTION=0.01) + as_unsimplified(strays, 3)


def test_an_invalid_stray_is_made_valid(path):
    write(path, tracks() + ["POLYGON((1e9 0,2e9 1e9,2e9 0,1e9 1e9,1e9 0))"])
    stray = ogr.CreateGeometryFromWkb(answer_wkbs(path, RESOLUTION=0.02)[-1][1])
    assert stray.IsValid() and stray.GetArea() == 0.5e18


def test_strays_get_arcs_and_nodes_of_their_own(tmp_path):
    def arcs(name, wkts, **options):
        dataset = read(write(tmp_path / name, wkts), **options)
        result = dataset.ExecuteSQL("PSTX ARCS a")
        found = [(*arc.items().values(), arc.GetGeometryRef().ExportToWkt()) for arc in result]
        dataset.ReleaseResultSet(result)
        return found

    wkts = maps.wkts_of(maps.coverage, np.random.default_rng(1))
    wkts += posts(-20, 120)
    strays = STRAYS["polygons"] + STRAYS["line"] + STRAYS["no_data"]
    near, far = arcs("near.pstx", wkts, RESOLUTION=1), arcs("far.pstx", [None] * len(wkts) + strays)
    nodes = max(max(start, end) for _, _, start, end, _ in near)
    far = [(left, right, start + nodes, end + nodes, wkt) for left, right, start, end, wkt in far]
    assert len(far) == 4 and arcs("both.pstx", wkts + strays, RESOLUTION=1) == near + far


@pytest.mark.parametrize("crossing", ["LINESTRING(5 5,1e9 1e9)", box(-1e9, -1e9, 1e9, 1e9), "MULTIPOINT(5 5,1e9 5)"])
def test_a_feature_that_reaches_out_keeps_all_exact(path, clean, crossing):
    write(path, tracks() + [crossing])
    assert answer_wkbs(path, RESOLUTION=0.02) == as_unsimplified(tracks() + [crossing], 1)
    assert answer_wkbs(path, where=f"n <= {len(tracks())}", RESOLUTION=0.02) == answer_wkbs(clean, RESOLUTION=0.02)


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
        verify(read(path))
        assert answer_wkbs(path) == answer_wkbs(plain)
        assert answer_wkbs(path, **options) == answer_wkbs(plain, **options)
        assert explain(path, **options)["bytes_read"] <= 3 * explain(clean, **options)["bytes_read"]
        statement(update(path), "PSTX VACUUM")
